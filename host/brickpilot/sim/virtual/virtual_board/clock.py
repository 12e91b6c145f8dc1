"""The board's `time`. Its ticks wrap round soon after the start, as after days of running."""

from world_wire import brick

PERIOD = 1 << 30
FIRST_TICK = PERIOD - 9000
CALL = 20  # µs for one round of a loop in Python that reads the clock


def ticks_ms() -> int:
    brick().charge_arithmetic()
    return (FIRST_TICK + brick().now // 1000) % PERIOD


def ticks_us() -> int:
    brick().spend(CALL)
    return (FIRST_TICK * 1000 + brick().now) % PERIOD


def ticks_diff(later: int, earlier: int) -> int:
    return (later - earlier + PERIOD // 2) % PERIOD - PERIOD // 2


def sleep_ms(milliseconds: int) -> None:
    brick().sleep(1000 * milliseconds)


def sleep_us(microseconds: int) -> None:
    brick().spend(microseconds)
