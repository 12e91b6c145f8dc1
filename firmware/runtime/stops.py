"""The ways in which a mission ends early. The message is the reason that the user reads."""

BUTTON_STOP = "stopped by a button on the robot"


class Fault(Exception):
    """The hardware failed, or the car no longer trusts what it knows."""


class Abort(Exception):
    """Somebody told the car to stop."""


class NoSlot(Exception):
    """The search ended without a gap that fits."""


def ending(error: BaseException) -> tuple[str, str]:
    """The outcome and the reason."""
    if isinstance(error, (KeyboardInterrupt, SystemExit)):
        return "aborted", "the program was interrupted"
    for kind, outcome in ((NoSlot, "no_slot"), (Abort, "aborted"), (Fault, "fault")):
        if isinstance(error, kind):
            return outcome, str(error)
    return "fault", "the firmware failed: %r" % error
