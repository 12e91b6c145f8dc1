"""The part of `machine` that outlives a program: the watchdog, timers and resets."""

from world_wire import brick

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

PWRON_RESET, HARD_RESET, WDT_RESET, SOFT_RESET = 1, 2, 3, 5
LONGEST_RP2040_TIMEOUT = 8388  # ms
WATCHDOG_CONTROL, WATCHDOG_ENABLE = 0x40058000, 1 << 30
QUEUE = 8  # callbacks that can wait for the interpreter


class _Chip:
    def __init__(self) -> None:
        self.is_esp32 = brick().wiring["board"] == "nano_esp32"
        self.cause = PWRON_RESET
        self.timeout = 0  # µs; zero while the watchdog is off
        self.fed_at = 0
        self.timers = []  # type: list[Timer]
        self.runs_callbacks = True  # not inside a callback, nor in a driver that has hung
        brick().on_wake.append(self._pass_time)

    def soft_reset(self) -> None:
        """Timers end, and the watchdog runs on. An RP2040 also keeps its cause."""
        self.timers = []
        if self.is_esp32:
            self.cause = SOFT_RESET

    def hard_reset(self, cause: int) -> None:
        """The pins float, and not one more line of the program runs."""
        self.cause = cause
        self.on_hard_reset()
        brick()._requests.close()
        while True:
            brick()._replies.read(1)

    def on_hard_reset(self) -> None:
        """For whoever starts the board again."""

    def _pass_time(self) -> None:
        if self.runs_callbacks:
            self.runs_callbacks = False
            for timer in self.timers[:]:
                timer.catch_up()
            self.runs_callbacks = True
        if self.timeout and brick().now - self.fed_at > self.timeout:
            self.hard_reset(WDT_RESET)


class WDT:
    """It has no method that stops it. Making it again sets a new timeout."""

    def __init__(self, id: int = 0, timeout: int = 5000) -> None:
        if id != 0 or timeout <= 0:
            raise ValueError("no such WDT, or its timeout is too short")
        if timeout > LONGEST_RP2040_TIMEOUT and not chip.is_esp32:
            raise ValueError("timeout exceeds 8388")
        chip.timeout = 1000 * timeout
        self.feed()

    def feed(self) -> None:
        chip.fed_at = brick().now


class Timer:
    """An RP2040 has only the virtual timer -1, and an ESP32 only its four real ones."""

    ONE_SHOT, PERIODIC = 0, 1

    def __init__(self, id: int = -1, **settings: "Any") -> None:
        if id not in (range(4) if chip.is_esp32 else (-1,)):
            raise ValueError("Timer doesn't exist")
        if settings:
            self.init(**settings)

    def init(self, *, mode: int = PERIODIC, period: int, callback: "Any") -> None:
        self.deinit()
        self._mode, self._period, self._callback = mode, 1000 * period, callback
        self._due = brick().now + self._period
        chip.timers.append(self)

    def deinit(self) -> None:
        if self in chip.timers:
            chip.timers.remove(self)

    def catch_up(self) -> None:
        if brick().now < self._due:
            return
        missed = (brick().now - self._due) // self._period + 1
        self._due += missed * self._period
        if self._mode == self.ONE_SHOT:
            self.deinit()
            missed = 1
        for _ in range(min(missed, QUEUE)):
            self._callback(self)


class _Registers:
    """Only the one that switches an RP2040's watchdog on and off."""

    def __getitem__(self, address: int) -> int:
        self._check(address)
        return WATCHDOG_ENABLE if chip.timeout else 0

    def __setitem__(self, address: int, value: int) -> None:
        self._check(address)
        if not value & WATCHDOG_ENABLE:
            chip.timeout = 0

    def _check(self, address: int) -> None:
        if chip.is_esp32 or address != WATCHDOG_CONTROL:
            chip.hard_reset(HARD_RESET)


def reset_cause() -> int:
    return chip.cause


def reset() -> None:
    """An RP2040 resets itself through its watchdog, and cannot tell the two apart."""
    chip.hard_reset(HARD_RESET if chip.is_esp32 else WDT_RESET)


chip = _Chip()
mem32 = _Registers()
