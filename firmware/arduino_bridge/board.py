"""An Arduino-class board with whatever the profile says is fitted."""

import time

from machine import UART, Pin

from firmware.arduino_bridge.parts import Battery, Encoder, Motor, Mpu6050, Sonar
from firmware.common.kinds import Settings
from firmware.rover.hardware import Hardware
from firmware.runtime.console import Console
from firmware.runtime.stops import Fault

LONGEST_SIGHTINGS = 256  # bytes


class Board(Hardware):
    def __init__(self, profile: Settings) -> None:
        self._profile = profile
        self._pins = pins = profile["pins"]
        # First of all, so that no input of the H-bridge floats.
        self._motors = (Motor(pins["left_motor"]), Motor(pins["right_motor"]))
        self._battery = Battery(pins["battery"]) if pins["battery"] else None
        self._button = None if pins["button"] is None else Pin(pins["button"], Pin.IN, Pin.PULL_UP)
        self._then = time.ticks_ms()
        self._unread = b""

    def console(self) -> Console:
        if not self._profile["wifi"]:
            return Console()
        from firmware.arduino_bridge.wifi import WifiConsole

        return WifiConsole(self._profile["wifi"])

    def connect(self) -> None:
        pins, eye = self._pins, self._pins["eye"]
        sides = [pins["left_encoder"], pins["right_encoder"]]
        self._encoders = [Encoder(side) for side in sides if side]
        self._imu = Mpu6050(pins["imu"]) if pins["imu"] else None
        self._eye = UART(eye["bus"], 115200, tx=Pin(eye["tx"]), rx=Pin(eye["rx"])) if eye else None
        self._sonars = [
            Sonar(name, pins[name + "_sonar"], self._profile["temperature"])
            for name in ("left", "right", "front")
            if pins[name + "_sonar"]
        ]

    def elapsed(self) -> int:
        now, then = time.ticks_ms(), self._then
        self._then = now
        return int(time.ticks_diff(now, then))  # the ticks wrap round

    def wait(self, milliseconds: int) -> None:
        time.sleep_ms(milliseconds)

    def power(self, left: float, right: float) -> None:
        self._motors[0].power(left)
        self._motors[1].power(right)

    def stop(self) -> None:
        self.power(0.0, 0.0)

    def rolled(self) -> tuple[float, float] | None:
        if not self._encoders:
            return None
        per_metre = self._profile["counts_per_metre"]
        return self._encoders[0].count / per_metre, self._encoders[1].count / per_metre

    def inertial(self, dt: float) -> tuple[float, float, float] | None:
        return self._imu.read() if self._imu else None

    def ping(self, sonar: int) -> int:
        if not self._sonars:
            raise Fault("this mission needs three sonars, and the profile has none")
        return self._sonars[sonar].ping()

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
