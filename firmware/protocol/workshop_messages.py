"""What a robot reports to `doctor` and `calibrate`."""

from .messages import FINE, MILLI

MOTOR_PORTS, SENSOR_PORTS = ("A", "B", "C", "D"), ("S1", "S2", "S3", "S4")
NOTHING = "nothing"  # on a port

# From a rover, at every tick of an order.
SIDES = (
    ("order", 1),
    ("t", MILLI),
    ("dt", MILLI),
    ("left", FINE),  # how far each encoder says that it has rolled
    ("right", FINE),
    ("turned", FINE),
    ("left_duty", MILLI),  # since the tick before
    ("right_duty", MILLI),
    ("seen", 1),  # sightings by the eye
)
SIDES_FORMAT = b"sides" + b" %d" * len(SIDES)
MOTOR_KEYS = ("top_speed", "time_constant", "dead_band", "kp", "ki", "kd")
