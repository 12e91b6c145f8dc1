"""The host's half of the corridor mission: it only listens."""

from brickpilot.config.mission import Mission
from brickpilot.config.rover import RoverProfile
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
) -> Run:
    session = Session(link, writer, profile, mission, progress)
    session.listen()
    session.conclude()
    return sum_up(writer)
