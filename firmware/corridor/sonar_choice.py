"""Which sonar faces the wall, on a robot with fewer than three. The host asks too, before a run."""

from ..common.kinds import Settings


def sonar_for(profile: Settings, options: list[str]) -> str:
    """Raises a ValueError, with the reason, if this robot cannot do as it is asked."""
    sides = [side for side in ("right", "left") if side in profile["sonar_places"]]
    side = options[1] if len(options) > 1 else profile["corridor"]["side"]
    if profile["board"] != "ev3":
        raise ValueError(
            "a board needs three sonars to follow a wall; it lacks the memory to use one"
        )
    if options[0] != "default":
        raise ValueError("the paper's method needs three sonars; use the default method")
    if not sides:
        raise ValueError("following a wall needs a sonar that faces left or right")
    if side != "nearer" and side not in sides:
        raise ValueError(
            "its sonar faces %s, so it cannot keep a wall on its %s" % (sides[0], side)
        )
    if "imu" not in profile["fitted"]:
        raise ValueError("following a wall with fewer than three sonars needs a gyro")
    return str(sides[0] if side == "nearer" else side)
