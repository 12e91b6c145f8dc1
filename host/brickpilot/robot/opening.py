"""Turns a `--robot` value into an open link."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from brickpilot.addresses import without_password
from brickpilot.config.editing import AnyProfile
from brickpilot.config.mission import Mission
from brickpilot.config.rover import RoverProfile
from brickpilot.errors import BrickpilotError
from brickpilot.robot.links.base import Link
from brickpilot.robot.simulated.options import SimOptions

if TYPE_CHECKING:
    from brickpilot.robot.links.board import Board
    from brickpilot.robot.links.ev3dev import Ev3dev
    from brickpilot.robot.links.usb import UsbBrick

FORMS = "sim, ssh://robot@HOST, usb:, serial:PORT, tcp://HOST:PORT or exec:COMMAND"


def kind_of(robot: str) -> str:
    """All that may be stored about a robot: the rest may hold a password."""
    kind, colon, rest = robot.partition(":")
    takes_more = kind in ("ssh", "tcp", "serial", "exec")
    if not ((takes_more and colon) or robot == "sim" or (kind == "usb" and not rest)):
        raise BrickpilotError(f"--robot {without_password(robot)}: no such robot. Use {FORMS}.")
    return kind


def open_board(robot: str, warn: Callable[[str], None] | None = None) -> "Board":
    """`warn` hears what to know before the board's files are changed."""
    if kind_of(robot) != "serial":
        raise BrickpilotError(
            "A board is flashed over USB: --robot serial:PORT, or serial: to find it."
        )
    from brickpilot.robot.links.board import Board

    return Board(robot.partition(":")[2], warn)


def open_brick(robot: str) -> "Ev3dev | UsbBrick":
    """A brick that takes programs."""
    kind = kind_of(robot)
    if kind == "ssh":
        from brickpilot.robot.links.ev3dev import Ev3dev

        return Ev3dev(robot)
    if kind == "usb":
        from brickpilot.robot.links.usb import UsbBrick

        return UsbBrick()
    raise BrickpilotError(
        f"--robot {kind} takes no uploads. Use ssh://robot@HOST or usb:, or copy the files that "
        "`brickpilot bundle` writes."
    )


def open_robot(
    robot: str, files: dict[str, str], profile: AnyProfile, mission: Mission, sim: SimOptions
) -> Link:
    """Starts the bundle in `files`. Serial, TCP and exec robots have a bundle of their own."""
    kind, rest = kind_of(robot), robot.partition(":")[2]
    if kind == "sim":
        from brickpilot.robot.simulated.link import open_simulation

        return open_simulation(files, profile, mission, sim)
    if sim != SimOptions(after=sim.after):
        raise BrickpilotError(
            "--scene, --seed, --runtime, --alone, --car, --plug and --real-time need --robot sim."
        )
    if kind == "exec":
        from brickpilot.robot.links.process import ProcessLink

        return ProcessLink(rest)
    rover = profile.rover if isinstance(profile, RoverProfile) else None
    if kind == "serial":
        from brickpilot.robot.links.streams import SerialLink

        return SerialLink(rest, restart=rover is not None and rover.board != "ev3")
    if kind == "tcp":
        from brickpilot.robot.links.tcp import TcpLink

        return TcpLink(robot, rover.wifi.token if rover and rover.wifi else None)
    if rover and rover.board != "ev3":
        raise BrickpilotError(f'{profile.path}: for an EV3, set board = "ev3"')
    brick = open_brick(robot)
    try:
        return brick.start(files)
    except BaseException:
        brick.close()
        raise
