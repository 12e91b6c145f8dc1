"""The host's half of the corridor mission: it listens, and then draws the plan."""

from dataclasses import replace

from brickpilot.config.mission import Mission
from brickpilot.config.rover import RoverProfile
from brickpilot.corridor.floor_plan import FloorPlan
from brickpilot.corridor.maps import map_of_run
from brickpilot.report.summary import sum_up
from brickpilot.robot.links.base import Link
from brickpilot.robot.session import Progress, Session
from brickpilot.runs.folder import Run, RunWriter


def drive_corridor(
    link: Link,
    writer: RunWriter,
    profile: RoverProfile,
    mission: Mission,
    progress: Progress = lambda _: None,
) -> tuple[Run, FloorPlan | None]:
    session = Session(link, writer, profile, mission, progress)
    session.listen()
    session.conclude()
    run = sum_up(writer)
    plan = map_of_run(run, mission.method)
    if plan:
        reason = "; ".join(filter(None, [run.summary["reason"], plan.warning]))
        writer.update(map=plan.verdict(), reason=reason)
    return replace(run, summary=writer.summary), plan
