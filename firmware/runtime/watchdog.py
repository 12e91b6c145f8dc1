"""What the loop asks of a watchdog. An EV3 has none, and keeps the answers here."""


class Watchdog:
    is_fitted = False

    def check_last_run(self) -> None:
        """Raises a Fault if this program starts only because the watchdog ended the last one."""

    def start(self) -> None:
        """From now on it must be fed every tick."""

    def check(self) -> None:
        """Raises a Fault if it has had to stop the motors."""

    def feed(self, driving: bool) -> None:
        """`driving` is whether the motors have power now."""

    def release(self) -> None:
        """With the motors off. It needs no more feeding."""
