"""The board's `machine`: pins, PWM, echo pulses, I2C registers and a UART."""

import struct

from world_wire import ACCELERATION, BATTERY, BUTTON, GYRO, SIGHTINGS, SONARS, brick

from virtual_board import edges, resets
from virtual_board.edges import block, plugged
from virtual_board.resets import PWRON_RESET, WDT, WDT_RESET, Timer, reset, reset_cause  # noqa: F401

EIO = 5
SIDES, SONAR_NAMES = ("left", "right"), ("left", "right", "front")
IMU_SLOT, FIRST_SONAR_SLOT = 2, 3
BURST = 450  # µs from the trigger to the echo pin's rise
NO_ECHO = 38000
RINGING = 20000  # for so long, another sonar hears this one's ping
USB_FRAME = 0x50110048
IS_ESP32 = brick().wiring["board"] == "nano_esp32"
VERSION = tuple(brick().wiring["micropython"] or (1, 26))


class _Board:
    def __init__(self) -> None:
        self.wiring = brick().wiring
        self.levels = {}  # type: dict[int, float]
        self.triggered = [-2 * NO_ECHO] * 3
        self.widths = [0] * 3
        self._motors = [self.wiring[name + "_motor"] for name in SIDES]
        self._sonars = [self.wiring[name + "_sonar"] for name in SONAR_NAMES]

    def drive(self, number: int, level: float) -> None:
        before, self.levels[number] = self.levels.get(number, 0), level
        for side in (0, 1):
            pins = self._motors[side]
            if number == pins["forward"] or number == pins["backward"] or number == pins["enable"]:
                duty = self.levels.get(pins["forward"], 0) - self.levels.get(pins["backward"], 0)
                enabled = 1 if pins["enable"] is None else self.levels.get(pins["enable"], 0)
                brick().set_duty(side, round(1000 * duty * enabled))
        sonar = self.sonar(number, "trigger")
        if sonar >= 0 and before and not level:
            width = brick().readings[SONARS + sonar]
            width = width if width > 0 else NO_ECHO
            if brick().now - max(self.triggered) < RINGING:
                width = min(width, 600 + brick().now % 5000)
            self.triggered[sonar], self.widths[sonar] = brick().now, width

    def sonar(self, number: int, role: str) -> int:
        for index in (0, 1, 2):
            pins = self._sonars[index]
            if pins and pins[role] == number and plugged(FIRST_SONAR_SLOT + index):
                return index
        return -1

    def echo(self, sonar: int) -> tuple[int, int]:
        """In how many microseconds its echo pin rises, and falls."""
        if brick().readings[SONARS + sonar] < 0:
            return 0, 1 << 29
        rise = self.triggered[sonar] + BURST - brick().now
        return rise, rise + self.widths[sonar]


class Pin:
    IN, OUT, PULL_UP, PULL_DOWN = 0, 1, 1, 2
    IRQ_RISING, IRQ_FALLING = edges.RISING, edges.FALLING

    def __init__(
        self, id: int, mode: int = -1, pull: int = -1, *, value: int | None = None
    ) -> None:
        self.id, self._sonar = id, _board.sonar(id, "echo")
        if mode == self.OUT:
            _board.drive(id, 1 if value else 0)
        elif pull == self.PULL_UP:
            _board.levels[id] = 1

    def value(self, level: int | None = None) -> int | None:
        if level is not None:
            _board.drive(self.id, 1 if level else 0)
            return None
        if self.id in edges.levels:
            return edges.levels[self.id]
        if self.id in _board.levels and self.id != _board.wiring["button"]:
            return int(_board.levels[self.id])
        if self.id == _board.wiring["button"]:
            return int(not brick().readings[BUTTON])
        rise, fall = self.pulse()
        return int(rise <= 0 < fall)

    def pulse(self) -> tuple[int, int]:
        is_echo = self._sonar >= 0 and plugged(FIRST_SONAR_SLOT + self._sonar)
        return _board.echo(self._sonar) if is_echo else (0, 0)

    def irq(self, handler, trigger: int, **options: bool) -> None:  # type: ignore[no-untyped-def]
        if set(options) - ({"wake"} if IS_ESP32 else {"hard"}):
            raise TypeError("extra keyword arguments given")
        edges.handlers[self.id] = (handler, self, trigger, options.get("hard", False))


class PWM:
    def __init__(self, dest: Pin, *, freq: int, duty_u16: int) -> None:
        if VERSION < (1, 21) and not IS_ESP32:
            raise TypeError("function doesn't take keyword arguments")
        self._id = dest.id
        self.duty_u16(duty_u16)

    def duty_u16(self, value: int) -> None:
        if not isinstance(value, int) or not 0 <= value <= 65535:
            raise ValueError("duty_u16 must be from 0 to 65535")
        _board.drive(self._id, value / 65535)


class _Rp2040Adc:
    _range = 3.3  # V

    def __init__(self, pin: Pin) -> None:
        if pin.id not in (range(1, 21) if IS_ESP32 else range(26, 30)):
            raise ValueError("Pin doesn't have ADC capabilities")
        self._id = pin.id

    def read_u16(self) -> int:
        divider = _board.wiring["battery"]
        if not divider or divider["pin"] != self._id:
            return 0
        volts = brick().readings[BATTERY] / 1000 * 3.3 / divider["full_scale"]
        return min(65535, int(volts / self._range * 65535)) & 0xFFF0


class _Esp32Adc(_Rp2040Adc):
    ATTN_11DB = 3
    _range = 0.95

    def atten(self, attenuation: int) -> None:
        self._range = (0.95, 1.25, 1.75, 3.1)[attenuation]

    def read_uv(self) -> int:
        return round(self.read_u16() / 65535 * self._range * 1000) * 1000


def time_pulse_us(pin: Pin, pulse_level: int, timeout_us: int = 1000000) -> int:
    """Like the real one it never raises: -2 if no pulse began, and -1 if it did not end."""
    rise, fall = pin.pulse()
    if fall <= 0:
        block(timeout_us)
        return -2
    width = fall - max(rise, 0)
    block(max(rise, 0) + min(width, timeout_us))
    return width if width <= timeout_us else -1


class I2C:
    """With an MPU6050 on it, which starts asleep and at its finest ranges."""

    def __init__(self, id: int, *, sda: Pin, scl: Pin, freq: int = 400000) -> None:
        if id > 1 or not (IS_ESP32 or (sda.id % 4, scl.id % 4) == (2 * id, 2 * id + 1)):
            raise ValueError("bad SCL pin")
        self._found = {"bus": id, "sda": sda.id, "scl": scl.id}
        self._registers = {0x6B: 0x40, 0x75: 0x68}

    def writeto_mem(self, addr: int, memaddr: int, buf: bytes) -> None:
        self._select(addr)
        self._registers[memaddr] = buf[0]

    def readfrom_mem(self, addr: int, memaddr: int, nbytes: int) -> bytes:
        self._select(addr)
        registers, readings = self._registers, brick().readings
        if memaddr != 0x3B or registers[0x6B] & 0x40:
            return bytes([registers.get(memaddr + index, 0) for index in range(nbytes)])
        per_g = (16384 >> (registers.get(0x1C, 0) >> 3 & 3)) / 9807
        per_degree = 131 / (1 << (registers.get(0x1B, 0) >> 3 & 3)) / 1000
        ax, ay, turning = readings[ACCELERATION], readings[ACCELERATION + 1], readings[GYRO + 1]
        values = (ax * per_g, ay * per_g, 9807 * per_g, 0, 0, 0, turning * per_degree)
        return struct.pack(">7h", *[max(-32768, min(32767, round(value))) for value in values])[
            :nbytes
        ]

    def _select(self, address: int) -> None:
        self._found["address"] = address
        block(400)
        brick().read_anything(0)
        if self._found != _board.wiring["imu"] or not plugged(IMU_SLOT):
            raise OSError(EIO)


class UART:
    """With a camera module on it that reports the tags of other robots."""

    def __init__(self, id: int, baudrate: int, *, tx: Pin, rx: Pin) -> None:
        if not (IS_ESP32 or ((tx.id + 4) % 16 & 11, (rx.id + 4) % 16 & 11) == (8 * id, 8 * id + 1)):
            raise ValueError("bad TX pin")
        self._waiting = b""
        if {"bus": id, "tx": tx.id, "rx": rx.id} == _board.wiring["eye"]:
            brick().on_wake.append(self._receive)

    def _receive(self) -> None:
        seen = brick().readings[SIGHTINGS:]
        for index in range(0, len(seen), 3):
            self._waiting = (self._waiting + b"%d %d %d\n" % tuple(seen[index : index + 3]))[:256]

    def any(self) -> int:
        return len(self._waiting)

    def read(self, nbytes: int) -> bytes | None:
        data, self._waiting = self._waiting[:nbytes], self._waiting[nbytes:]
        return data or None


class _Registers:
    """A computer on an RP2040's USB port starts a frame each millisecond."""

    def __getitem__(self, address: int) -> int:
        if address == USB_FRAME and not IS_ESP32:
            return brick().now // 1000 % 2048 if _board.wiring["computer"] else 0
        return resets.mem32[address]

    def __setitem__(self, address: int, value: int) -> None:
        resets.mem32[address] = value


_board = _Board()
mem32 = _Registers()
if IS_ESP32 and VERSION >= (1, 26):
    Encoder = edges.Encoder
ADC = _Esp32Adc if IS_ESP32 else _Rp2040Adc
