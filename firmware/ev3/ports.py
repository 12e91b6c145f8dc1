"""Finds what is plugged into each port of an EV3, for `brickpilot doctor`.

Both runtimes refuse, with an OSError, to open a device on a port that has none or another one.
NXT sensors are not looked for: some of their classes accept an empty port, and others change
how the port is wired until a later program changes it back.
"""

from pybricks.ev3devices import GyroSensor, Motor, UltrasonicSensor
from pybricks.parameters import Port

from ..common.kinds import Robot  # noqa: F401
from ..protocol.workshop_messages import MOTOR_PORTS, NOTHING

MOTORS = [("motor", Motor)]  # type: list[tuple[str, Robot]]
SENSORS = [("sonar", UltrasonicSensor), ("gyro", GyroSensor)]  # type: list[tuple[str, Robot]]
try:
    from pybricks.ev3devices import ColorSensor, InfraredSensor, TouchSensor

    SENSORS += [("touch", TouchSensor), ("colour", ColorSensor), ("infrared", InfraredSensor)]
except ImportError:
    pass  # a build without these can still drive the robot


def device_on(port: str) -> str:
    """Opening a motor lets it coast, so call this only once the run is over."""
    for device, kind in MOTORS if port in MOTOR_PORTS else SENSORS:
        try:
            kind(getattr(Port, port))
        except (OSError, RuntimeError):
            continue
        return device
    return NOTHING
