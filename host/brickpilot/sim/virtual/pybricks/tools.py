from world_wire import brick


def wait(time: float) -> None:
    brick().sleep(max(0, int(time)) * 1000)


class StopWatch:
    def __init__(self) -> None:
        self._started = brick().now
        self._paused_at = None  # type: int | None

    def time(self) -> int:
        brick().charge_arithmetic()
        brick().spend(10)
        return (self._now() - self._started) // 1000

    def pause(self) -> None:
        self._paused_at = self._now()

    def resume(self) -> None:
        self._started += brick().now - self._now()
        self._paused_at = None

    def reset(self) -> None:
        self._started = self._now()

    def _now(self) -> int:
        return brick().now if self._paused_at is None else self._paused_at
