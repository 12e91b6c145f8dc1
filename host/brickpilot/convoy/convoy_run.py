"""A convoy's robots and its run folder: the leader's records on top, the others' in robot-N."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from typing import Any

from brickpilot_firmware.protocol.messages import DRIVING

from brickpilot.config.mission import Mission
from brickpilot.config.rover import RoverProfile
from brickpilot.config.scene import Scene
from brickpilot.errors import BrickpilotError
from brickpilot.files.output import write_bytes
from brickpilot.report.summary import sum_up
from brickpilot.robot.links.base import Link
from brickpilot.robot.multi_robot_session import MultiRobotSession
from brickpilot.robot.opening import kind_of, open_robot
from brickpilot.robot.session import Session
from brickpilot.robot.simulated.options import SimOptions
from brickpilot.runs.folder import Run, RunWriter, check_writable, load_run, tum_lines
from brickpilot.runs.telemetry import track_of
from brickpilot.sim.judging import convoy as marks


@dataclass(frozen=True)
class ConvoySetup:
    """`robots` are the real boards' addresses. If there are none, `count` robots are simulated."""

    profile: RoverProfile
    count: int
    method: str = "default"
    robots: list[str] = field(default_factory=list)
    scene: Scene = field(default_factory=Scene)
    seed: int = 0
    loss: float = 0.0
    delay: float = 0.0
    silent: dict[int, tuple[float, float]] = field(default_factory=dict)
    real_time: bool = False


@contextmanager
def assembled(setting: ConvoySetup, folder: Path, job: str) -> Iterator[MultiRobotSession]:
    check_writable(folder)
    kinds = [kind_of(robot) for robot in setting.robots]
    if set(kinds) & {"sim", "ssh", "usb"}:
        raise BrickpilotError("A convoy is all sim, or all boards: serial:, tcp:// or exec:.")
    with ExitStack() as stack:
        members: list[tuple[Link, RoverProfile]] = []
        if setting.robots:
            links = [
                open_robot(r, {}, setting.profile, Mission("convoy"), SimOptions())
                for r in setting.robots
            ]
            members += [(stack.enter_context(link), setting.profile) for link in links]
        else:
            from brickpilot.convoy import simulated

            conditions = simulated.Conditions(
                setting.seed, radio=simulated.Radio(setting.loss, setting.delay, setting.silent)
            )
            members += simulated.open_convoy(
                stack, setting.profile, setting.count, setting.scene, conditions, setting.real_time
            )
        sessions = []
        for number, (link, profile) in enumerate(members):
            facts: dict[str, Any] = {
                "mission": job,
                "method": setting.method,
                "robot": (kinds or ["sim"])[0],
            }
            writer = stack.enter_context(
                RunWriter(folder / f"robot-{number}" if number else folder, profile, **facts)
            )
            mission = Mission("convoy", setting.method, number=number)
            sessions.append(Session(link, writer, profile, mission, lambda _: None))
        team = MultiRobotSession(sessions)
        with team.running():
            yield team


def _left_behind(runs: list[Run]) -> str | None:
    """Names a follower that never moved, although the robot ahead drove well clear of it."""
    convoy = runs[0].rover.rover.convoy
    driven = [run.telemetry.columns()["travelled"].max(initial=0.0) for run in runs]
    for number, (ahead, own) in enumerate(pairwise(driven), 1):
        if own < 0.05 and ahead > 3 * convoy.speed * convoy.delay:
            return f"robot {number} never set off; check that it hears and sees robot {number - 1}"
    return None


def sum_up_convoy(team: MultiRobotSession, failure: str | None = None, **facts: Any) -> Run:
    runs, writer = [sum_up(session.run) for session in team.sessions], team.sessions[0].run
    for number, run in reversed(list(enumerate(runs))):
        if run.summary["outcome"] == "fault" or "button" in run.summary["reason"]:
            facts |= {
                "outcome": run.summary["outcome"],
                "reason": f"robot {number}: {run.summary['reason']}",
            }
    if "outcome" not in facts and not team.interrupted:
        failure = failure or _left_behind(runs)
    if failure:
        facts |= {"outcome": "fault", "reason": failure}
    estimates = []
    for number, run in enumerate(runs):
        ticks = run.telemetry.columns()
        estimates.append(track_of(ticks)[ticks["phase"] == DRIVING])
        write_bytes(writer.folder / f"estimate-{number}.tum", tum_lines(estimates[-1].tolist()))
    truths = [run.truth for run in runs if run.truth is not None]
    for number, truth in enumerate(truths):
        write_bytes(writer.folder / f"truth-{number}.tum", tum_lines(truth.tolist()))
    if truths:
        gap = marks.least_gap(truths, runs[0].rover.rover.radius)
        verdicts = [
            run.summary["truth"] for run in runs if "clearance" in run.summary.get("truth", {})
        ]
        clearance = min((verdict["clearance"] for verdict in verdicts), default=None)
        facts["truth"] = {
            "contact": any(room is not None and room <= 0 for room in (gap, clearance)),
            "clearance": clearance,
            "least_gap": gap,
            "path_errors": marks.path_errors(truths),
            "localization_errors": marks.localization_errors(truths, estimates),
        }
    writer.update(robots=len(runs), **facts)
    return load_run(writer.folder)
