"""The host's half of parking: it plans when the robot asks."""

from brickpilot_firmware.parking import parking_messages
from brickpilot_firmware.protocol.wire import Frame

from brickpilot.config.editing import AnyProfile
from brickpilot.config.mission import Mission
from brickpilot.errors import BrickpilotError
from brickpilot.parking.planning import plan_parking
from brickpilot.report.summary import sum_up
from brickpilot.robot.links.base import Link
from brickpilot.robot.session import Progress, Session
from brickpilot.runs.folder import Run, RunWriter


def leave_mission(parked: Run) -> Mission:
    """Side sonars cannot see the ends of a gap from inside it, so the run must tell."""
    telemetry, mission = parked.telemetry, parked.telemetry.mission
    if not mission or mission.name != "park" or mission.leave or telemetry.outcome != "done":
        raise BrickpilotError(f"{parked.folder}: this run did not end with the car parked")
    if telemetry.slot is None or not telemetry.ticks or mission.method != "default":
        raise BrickpilotError(f"{parked.folder}: this run has no measured gap to leave")
    x, y, heading = telemetry.ticks.last[2:5]
    situation = parking_messages.pack_situation((x, y, heading), telemetry.slot)
    return Mission("leave", bay=mission.bay, situation=tuple(situation.split()))


def park(
    link: Link,
    run: RunWriter,
    profile: AnyProfile,
    mission: Mission,
    progress: Progress = lambda _: None,
) -> Run:
    session = Session(link, run, profile, mission, progress)

    def answer(frame: Frame) -> None:
        if frame.kind != b"ask":
            return
        try:
            pose, slot = parking_messages.unpack_situation(frame.fields()[1:])
        except (ValueError, OverflowError):
            return
        path = plan_parking(session.profile.settings, slot, pose, mission.bay)
        session.send(
            "answer", f"{frame.fields()[0]} {parking_messages.pack_path(path) if path else ''}"
        )

    session.listen(answer)
    session.conclude()
    return sum_up(run)
