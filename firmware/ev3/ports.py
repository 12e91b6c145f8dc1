"""Finds what is plugged into each port of an EV3, for `brickpilot doctor`.

Both runtimes refuse, with an OSError, to open a device on a port that has none or another one.
NXT sensors are not looked for: some of their classes accept an empty port, and others change
how the port is wired until a later program changes it back.
"""

from pybricks import ev3devices
from pybricks.parameters import Port

from ..protocol.workshop_messages import MOTOR_PORTS, NOTHING, SENSOR_PORTS
from ..runtime.host_link import HostLink

MOTORS = (("motor", "Motor"),)
SENSORS = (
    ("sonar", "UltrasonicSensor"),
    ("gyro", "GyroSensor"),
    ("touch", "TouchSensor"),
    ("colour", "ColorSensor"),
    ("infrared", "InfraredSensor"),
)


def report_ports(link: HostLink) -> None:
    """Call it with the motors off. Each port is told at once: on ev3dev, one that another program
    has set up for an NXT sensor takes 15 s, and the host must not give up meanwhile."""
    for port in MOTOR_PORTS + SENSOR_PORTS:
        device = _device_on(port, MOTORS if port in MOTOR_PORTS else SENSORS)
        link.announce("port", "%s %s" % (port, device))


def _device_on(port: str, candidates: tuple[tuple[str, str], ...]) -> str:
    for device, class_name in candidates:
        try:
            getattr(ev3devices, class_name)(getattr(Port, port))
        except (OSError, AttributeError):  # a build of Pybricks may leave a class out
            continue
        return device
    return NOTHING
