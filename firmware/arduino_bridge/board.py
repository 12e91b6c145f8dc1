"""An Arduino-class board with whatever the profile says is fitted."""

import gc
import sys
import time

# Before any other import. Left alone, the compiler's waste fills the heap, and the program ends
# up strewn all over it, with no kilobyte free in one piece.
if hasattr(gc, "threshold"):
    gc.threshold(16 * 1024)

from machine import UART, Pin

from ..common.kinds import Settings, Socket
from ..rover.hardware import SONAR_NAMES, Hardware
from ..runtime.console import Console
from ..runtime.heap import keep_room
from ..runtime.stops import Fault
from .drivers import Battery, Motor, Mpu6050, Sonar
from .encoders import open_counter
from .flash_log import FlashLog
from .usb_console import UsbConsole

LONGEST_SIGHTINGS = 256  # bytes
LEAST_VERSION = (1, 21)
WRONG_PINS = "pins.%s does not suit this chip (%s); see docs/boards.md"


class Board(Hardware):
    def __init__(self, profile: Settings) -> None:
        self._profile = profile
        self._pins = pins = profile["pins"]
        self._motors = []  # type: list[Motor]
        self._battery = None
        self._refusal = ""  # for connect(), when there is a link to tell
        version = (sys.implementation.version[0], sys.implementation.version[1])
        # First of all, so that no input of the H-bridge floats.
        if version < LEAST_VERSION:
            for side in (pins["left_motor"], pins["right_motor"]):
                Pin(side["forward"], Pin.OUT, value=0)
                Pin(side["backward"], Pin.OUT, value=0)
            self._refusal = "this board has MicroPython %d.%d; install %d.%d or later" % (
                version + LEAST_VERSION
            )
        else:
            self._motors = [Motor(pins["left_motor"]), Motor(pins["right_motor"])]
            try:
                self._battery = Battery(pins["battery"]) if pins["battery"] else None
            except ValueError as error:
                self._refusal = WRONG_PINS % ("battery", error)
        self._log = FlashLog(profile["board"] == "nano_rp2040_connect")
        self._halts = 0
        self._button = None if pins["button"] is None else Pin(pins["button"], Pin.IN, Pin.PULL_UP)
        self._then = time.ticks_ms()
        self._running_for = 0
        self._unread = b""

    def console(self) -> Console:
        if not self._profile["wifi"]:
            return UsbConsole(self._profile["board"])
        from .wifi import WifiConsole

        return WifiConsole(self._profile["wifi"], self._profile["board"])

    def datagrams(self, port: int | None = None) -> Socket:
        from .wifi import Datagrams

        return Datagrams(port)

    def logbook(self) -> FlashLog:
        return self._log

    def remark(self) -> str:
        return self._log.trouble

    def connect(self) -> None:
        """Tries every part, so that one message names all that are missing."""
        if self._refusal:
            raise Fault(self._refusal)
        pins = self._pins
        sides = [pins["left_encoder"], pins["right_encoder"]]
        self._encoders = [open_counter(number, side) for number, side in enumerate(sides) if side]
        self._imu = None  # type: Mpu6050 | None
        self._eye = None  # type: UART | None
        self._sonars = {}  # type: dict[str, Sonar]
        self.missing, complaints = [], []
        for name in ("imu", "eye", "left_sonar", "right_sonar", "front_sonar"):
            try:
                if pins[name]:
                    self._connect(name, pins[name])
            except (Fault, ValueError) as error:
                self.missing.append(name)
                is_fault = isinstance(error, Fault)
                complaints.append(str(error) if is_fault else WRONG_PINS % (name, error))
        if complaints:
            raise Fault("; ".join(complaints))

    def _connect(self, name: str, pins: Settings) -> None:
        if name == "imu":
            self._imu = Mpu6050(pins)
        elif name == "eye":
            self._eye = UART(pins["bus"], 115200, tx=Pin(pins["tx"]), rx=Pin(pins["rx"]))
        else:
            polls = any([encoder.is_soft for encoder in self._encoders])
            facing = name.split("_")[0]
            self._sonars[facing] = Sonar(facing, pins, self._profile["temperature"], polls)
            self._sonars[facing].check()

    def tidy_heap(self) -> None:
        keep_room()

    def milliseconds(self) -> int:
        now = time.ticks_ms()
        self._running_for += int(time.ticks_diff(now, self._then))  # the ticks wrap round
        self._then = now
        return self._running_for

    def wait(self, milliseconds: int) -> None:
        time.sleep_ms(milliseconds)

    def rest(self, milliseconds: int) -> None:
        began = time.ticks_ms()
        self._log.use(milliseconds)
        super().rest(max(0, milliseconds - time.ticks_diff(time.ticks_ms(), began)))

    def power(self, left: float, right: float) -> None:
        self._motors[0].power(left)
        self._motors[1].power(right)

    def stop(self) -> None:
        for motor in self._motors:
            motor.power(0.0)

    def rolled(self) -> tuple[float, float] | None:
        if not self._encoders:
            return None
        per_metre = self._profile["counts_per_metre"]
        halted, self._halts = self._log.halts != self._halts, self._log.halts
        left, right = self._encoders
        return left.count(halted) / per_metre, right.count(halted) / per_metre

    def inertial(self, dt: float) -> tuple[float, float, float] | None:
        return self._imu.read() if self._imu else None

    def ping(self, sonar: int) -> int:
        if not self._sonars:
            raise Fault("this mission needs a sonar, and the profile has none")
        return self._sonars[SONAR_NAMES[sonar]].ping()

    def sightings(self) -> list[tuple[int, float, float]]:
        """The eye writes lines of a tag's number, millimetres, and milliradians to the left."""
        if not self._eye or not self._eye.any():
            return []
        lines = (self._unread + self._eye.read(self._eye.any())).split(b"\n")
        self._unread, seen = lines.pop()[-LONGEST_SIGHTINGS:], []
        for line in lines:
            try:
                number, distance, bearing = [int(word) for word in line.split()]
            except ValueError:
                continue
            seen.append((number, distance / 1000, bearing / 1000))
        return seen

    def button_pressed(self) -> bool:
        return self._button is not None and not self._button.value()

    def battery(self) -> float:
        return self._battery.volts() if self._battery else 0.0

    def show(self, outcome: str, reason: str) -> None:
        """There is no screen; the light stays on after anything but a good end."""
        if self._pins["light"] is not None:
            Pin(self._pins["light"], Pin.OUT, value=outcome != "done")
