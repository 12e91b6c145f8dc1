"""The host's half of a convoy: it steers the leader and gives orders. Poses pass it by."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from brickpilot_firmware.common.kinds import Pose
from brickpilot_firmware.protocol.messages import pack

from brickpilot.errors import BrickpilotError
from brickpilot.robot.multi_robot_session import MultiRobotSession, await_start
from brickpilot.robot.session import Session

PERIOD = 0.1
SETTLED_AFTER = 1.5  # s in which nobody has moved
SETTLING_PATIENCE = 10.0  # s for each robot, once the leader has finished
EVENTS = ("leave", "join", "split", "merge")


Command = tuple[float, float] | None


class Pilot(Protocol):
    def command(self, now: float, session: Session) -> Command:
        """A speed and a rate of turn; None once it has finished."""


def pose_of(session: Session) -> Pose:
    x, y, heading = (
        session.telemetry.ticks.last[2:5] if session.telemetry.ticks else (0.0, 0.0, 0.0)
    )
    return x, y, heading


@dataclass(frozen=True)
class Event:
    time: float  # since the leader set off
    action: str
    robot: int


def parse_event(text: str, count: int) -> Event:
    match = re.fullmatch(
        rf"([0-9]+\.?[0-9]*)[ :]+({'|'.join(EVENTS)})[ :]+([0-9]{{1,3}})", text.strip().lower()
    )
    if not match or not 0 < int(match[3]) < count:
        raise BrickpilotError(
            f"--event {text}: give a time, {' or '.join(EVENTS)}, and a "
            f"follower from 1 to {count - 1}: '20 leave 1'"
        )
    return Event(float(match[1]), match[2], int(match[3]))


class Formation:
    """Who is behind whom. The first line is the original leader's."""

    def __init__(self, count: int) -> None:
        self.lines = [list(range(count))]

    def apply(self, event: Event) -> str:
        """Returns the order for that robot."""
        robot, line = event.robot, next((line for line in self.lines if event.robot in line), None)
        leads = line is not None and line[0] == robot
        if event.action in ("leave", "split") and line and not leads:
            if event.action == "leave":
                line.remove(robot)
                return "leave"
            self.lines.insert(self.lines.index(line) + 1, line[line.index(robot) :])
            del line[line.index(robot) :]
            return "lead"
        if event.action == "join" and line is None:
            self.lines[-1].append(robot)
            return f"follow {self.lines[-1][-2]}"
        if event.action == "merge" and line and leads:
            ahead = self.lines[self.lines.index(line) - 1]
            self.lines.remove(line)
            ahead += line
            return f"follow {ahead[-len(line) - 1]}"
        needs = {"join": "have left", "merge": "have split off"}.get(event.action, "be following")
        raise BrickpilotError(
            f"--event: to {event.action} at {event.time:g} s, robot {robot} must {needs}"
        )


def check_events(events: list[Event], count: int) -> None:
    formation = Formation(count)
    for event in events:
        formation.apply(event)


def conduct(
    team: MultiRobotSession,
    pilot_for: Callable[[int], Pilot | None],
    events: list[Event],
    progress: Callable[[str], None] = lambda _: None,
    each_period: Callable[[], None] = lambda: None,
) -> None:
    """Steers the convoy until the leader has finished and all robots stand still. A robot that
    splits off gets a pilot of its own, and waits if there is none."""
    if not await_start(team):
        return
    formation, waiting = Formation(len(team.sessions)), list(events)
    pilots = {0: pilot_for(0)}
    began = moved_at = led_at = team.now
    while not (team.interrupted or team.ended_early):
        while waiting and waiting[0].time <= team.now - began:
            event = waiting.pop(0)
            team.order(event.robot, formation.apply(event))
            pilots[event.robot] = pilot_for(event.robot) if event.action == "split" else None
        for robot, pilot in pilots.items():
            if pilot:
                command = pilot.command(team.now - began, team.sessions[robot])
                team.sessions[robot].send("drive", pack(list(command or (0.0, 0.0))))
                pilots[robot] = pilot if command else None
        speeds = [abs(s.telemetry.ticks.last[5]) for s in team.sessions if s.telemetry.ticks]
        led_at = team.now if pilots[0] else led_at
        if team.now - led_at > SETTLING_PATIENCE * len(team.sessions):
            return
        if pilots[0] or max(speeds, default=0.0) > 0.02:
            moved_at = team.now
        elif team.now - moved_at > SETTLED_AFTER:
            return
        each_period()
        x, y, _ = pose_of(team.sessions[0])
        progress(f"{team.now - began:5.1f} s  the leader is at x {x:.2f} m, y {y:.2f} m")
        team.advance(PERIOD)
