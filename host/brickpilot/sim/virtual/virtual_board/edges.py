"""The encoders' two signals, and who notices their edges: counters always, handlers not."""

from world_wire import MOTORS, PLUGGED, brick

TYPE_CHECKING = False
if TYPE_CHECKING:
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


def _changes() -> list[tuple[int, int, int]]:
    """When which pin went to which level since the last call. Forwards, A leads B."""
    changes, since, span = [], _seen_until[0], brick().now - _seen_until[0]
    for side, pins in enumerate(_wires):
        old, new = _quarters[side], brick().readings[MOTORS + 2 * side]
        _quarters[side], count = new, abs(new - old)
        if pins and plugged(side):
            for step in range(count):
                quarter = (old + step if new > old else old - step - 1) & 3
                when = since + span * (2 * step + 1) // (2 * count)
                changes.append((when, pins[quarter & 1], int((quarter < 2) == (new > old))))
    _seen_until[0] = brick().now
    return sorted(changes) if handlers else changes


def _run(waiting: list[int]) -> None:
    for number in waiting[:QUEUE]:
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
            elif not (interrupts_off and number in waiting):  # a pin remembers one edge
                waiting.append(number)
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
