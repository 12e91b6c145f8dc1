"""The encoders' two signals, and who notices their edges: counters always, handlers not."""

from world_wire import MOTORS, PLUGGED, brick

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

RISING, FALLING = 8, 4
QUEUE = 8  # soft handlers that can wait for the interpreter

levels = {}  # type: dict[int, int]
counters = {}  # type: dict[int, Any]  # by pin; hardware, which sees every edge
handlers = {}  # type: dict[int, tuple[Any, Any, int, bool]]  # handler, pin, trigger, hard
_quarters = [0, 0]  # of a count
_deaf = []  # type: list[tuple[int, int, bool]]  # from, until, with interrupts off
_seen_until = [0]


def plugged(slot: int) -> bool:
    return bool(brick().readings[PLUGGED] >> slot & 1)


def block(microseconds: int, interrupts_off: bool = False) -> None:
    """Time spent in C, where no soft handler runs."""
    if handlers:
        _deaf.append((brick().now, brick().now + microseconds, interrupts_off))
    brick().spend(microseconds)


def _changes() -> "Iterator[list[int]]":
    """When which pin went to which level since the last call. Forwards, A leads B.
    One at a time, in the same list, because garbage would crowd the firmware's heap."""
    change = [0, 0, 0]
    since, span, _seen_until[0] = _seen_until[0], brick().now - _seen_until[0], brick().now
    ends = brick().readings[MOTORS : MOTORS + 3 : 2]
    for side in (0, 1):
        if not (_wires[side] and plugged(side)):
            _quarters[side] = ends[side]
    counts, done = [abs(ends[side] - _quarters[side]) for side in (0, 1)], [0, 0]
    for _ in range(sum(counts)):
        side = int((2 * done[0] + 1) * counts[1] > (2 * done[1] + 1) * counts[0])
        when = since + span * (2 * done[side] + 1) // (2 * counts[side])
        forwards = ends[side] > _quarters[side]
        quarter = (_quarters[side] - (not forwards)) & 3
        _quarters[side] += 1 if forwards else -1
        done[side] += 1
        change[0], change[1] = when, _wires[side][quarter & 1]
        change[2] = int((quarter < 2) == forwards)
        yield change


def _run(waiting: list[int]) -> None:
    for number in waiting:
        handlers[number][0](handlers[number][1])
    waiting.clear()


def _turn() -> None:
    waiting, until = [], 0  # type: tuple[list[int], int]
    for when, number, level in _changes():
        if waiting and when >= until:
            _run(waiting)
        levels[number] = level
        if number in counters:
            counters[number]()
        if number in handlers and handlers[number][2] & (RISING if level else FALLING):
            until, interrupts_off = _deaf_until(when)
            if not interrupts_off and (handlers[number][3] or not until):
                _run([number])
            elif len(waiting) < QUEUE and not (interrupts_off and number in waiting):
                waiting.append(number)  # with interrupts off, a pin remembers one edge
    _run(waiting)
    _deaf.clear()


def _deaf_until(when: int) -> tuple[int, bool]:
    for start, end, interrupts_off in _deaf:
        if start <= when < end:
            return end, interrupts_off
    return 0, False


class Encoder:
    """The ESP32's `machine.Encoder`. With one phase it counts A's edges while B is high."""

    def __init__(
        self, id: int, phase_a: "Any", phase_b: "Any", *, phases: int = 1, filter_ns: int = 0
    ) -> None:
        if not 0 <= id < 4:
            raise ValueError("invalid id")
        if phases != 1:
            raise NotImplementedError("only one phase is simulated")
        self._a, self._b, self._count = phase_a.id, phase_b.id, 0
        counters[self._a] = self._edge

    def _edge(self) -> None:
        if levels.get(self._b, 1):
            self._count += -1 if levels[self._a] else 1

    def value(self) -> int:
        return self._count


_wires = [brick().wiring[side + "_encoder"] for side in ("left", "right")]
levels.update({number: 0 for pins in _wires for number in pins or ()})
brick().on_wake.append(_turn)
