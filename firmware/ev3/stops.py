"""The ways in which a mission ends early. The message is the reason that the user reads."""


class Fault(Exception):
    """The hardware failed, or the car no longer trusts what it knows."""


class Abort(Exception):
    """Somebody told the car to stop."""


class NoSlot(Exception):
    """The search ended without a gap that fits."""
