"""The host's half of parking: it plans when the robot asks."""

from brickpilot.config.profile import Profile
from brickpilot.link.base import Link
from brickpilot.missions.session import Progress, Session
from brickpilot.missions.summary import sum_up
from brickpilot.planning.parking import plan_parking
from brickpilot.runs.folder import Run, RunWriter
from firmware.common import messages
from firmware.common.wire import Frame


def park(
    link: Link, run: RunWriter, profile: Profile, method: str, progress: Progress = lambda _: None
) -> Run:
    session = Session(link, run, profile, f"park {method}", progress)

    def answer(frame: Frame) -> None:
        if frame.kind != "ask":
            return
        try:
            pose, slot = messages.unpack_situation(frame.fields[1:])
        except (ValueError, OverflowError):
            return
        path = plan_parking(session.profile.settings, slot, pose)
        session.send("answer", f"{frame.fields[0]} {messages.pack_path(path) if path else ''}")

    session.listen(answer)
    session.conclude()
    return sum_up(run)
