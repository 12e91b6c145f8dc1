"""Finds what is plugged into each port of an EV3, for `brickpilot doctor`.

Both runtimes refuse, with an OSError, to open a device on a port that has none or another one.
NXT sensors are not looked for: some of their classes accept an empty port, and others change
how the port is wired until a later program changes it back.
"""

from pybricks import ev3devices
from pybricks.parameters import Port

from ..protocol.workshop_messages import MOTOR_PORTS, NOTHING

MOTORS = (("motor", "Motor"),)
SENSORS = (
    ("sonar", "UltrasonicSensor"),
    ("gyro", "GyroSensor"),
    ("touch", "TouchSensor"),
    ("colour", "ColorSensor"),
    ("infrared", "InfraredSensor"),
)


def device_on(port: str) -> str:
    """Opening a motor lets it coast, so call this only once the run is over."""
    for device, class_name in MOTORS if port in MOTOR_PORTS else SENSORS:
        try:
            getattr(ev3devices, class_name)(getattr(Port, port))
        except (OSError, AttributeError):  # a build of Pybricks may leave a class out
            continue
        return device
    return NOTHING
