"""Drivers for an H-bridge, an HC-SR04, an MPU6050 and the battery."""

import struct
import time

from machine import ADC, I2C, PWM, Pin, time_pulse_us

from ..common.kinds import Settings
from ..common.maths import DEGREE, sqrt
from ..runtime.stops import Fault

FULL = 65535
PWM_FREQUENCY = 20000  # above hearing


class Motor:
    """An H-bridge with PWM on both direction pins, or else on its `enable` pin."""

    def __init__(self, pins: Settings) -> None:
        self._enable = None if pins["enable"] is None else self._pwm(pins["enable"])
        make = (lambda number: Pin(number, Pin.OUT, value=0)) if self._enable else self._pwm
        self._forward, self._backward = make(pins["forward"]), make(pins["backward"])

    def _pwm(self, number: int) -> PWM:
        return PWM(Pin(number), freq=PWM_FREQUENCY, duty_u16=0)

    def power(self, duty: float) -> None:
        level = int(min(abs(duty), 1.0) * FULL)
        if self._enable:
            self._forward.value(duty > 0)
            self._backward.value(duty < 0)
            self._enable.duty_u16(level)
        else:
            self._forward.duty_u16(level if duty > 0 else 0)
            self._backward.duty_u16(level if duty < 0 else 0)


class Battery:
    """Reads the battery through a divider, which brings `full_scale` volts down to 3.3."""

    def __init__(self, pins: Settings) -> None:
        self._adc, self._full_scale = ADC(Pin(pins["pin"])), pins["full_scale"]
        # An ESP32 may start with a range of one volt, and only its own calibration is linear.
        self._is_esp32 = hasattr(self._adc, "atten")
        if self._is_esp32:
            self._adc.atten(ADC.ATTN_11DB)

    def volts(self) -> float:
        share = self._adc.read_uv() / 3.3e6 if self._is_esp32 else self._adc.read_u16() / FULL
        return float(share * self._full_scale)


class Sonar:
    LONGEST_ECHO = 21000  # µs; 3.6 m, which leaves time for the rest of a tick
    SILENT_AFTER = 2  # pings with no pulse at all
    STUCK_AFTER = 10

    def __init__(self, name: str, pins: Settings, temperature: float, polls: bool) -> None:
        """With `polls`, Python times the echo: no soft interrupt runs in `time_pulse_us`."""
        self._name, self._polls = name, polls
        self._trigger = Pin(pins["trigger"], Pin.OUT, value=0)
        self._echo = Pin(pins["echo"], Pin.IN, Pin.PULL_DOWN)
        self._mm_per_us = 0.3313 * sqrt(1 + temperature / 273.15) / 2
        self._silent = self._stuck = 0

    def check(self) -> None:
        """Pings until it answers, or has failed often enough for a Fault."""
        while True:
            self.ping()
            time.sleep_ms(40)
            if not (self._silent or self._stuck):
                return

    def ping(self) -> int:
        # With no echo, some clones hold the pin high for 0.2 s, and some for good.
        self._stuck = self._stuck + 1 if self._echo.value() else 0
        if self._stuck > self.STUCK_AFTER:
            raise Fault(
                "the %s sonar holds its echo pin high; cut its power to reset it" % self._name
            )
        if self._stuck:
            return 0
        self._trigger.value(1)
        time.sleep_us(15)  # it needs 10, and an ESP32 sleeps 5 less than it is asked
        self._trigger.value(0)
        width = self._poll() if self._polls else time_pulse_us(self._echo, 1, self.LONGEST_ECHO)
        self._silent = self._silent + 1 if width == -2 else 0
        if self._silent >= self.SILENT_AFTER:
            raise Fault("the %s sonar does not answer; check its wires" % self._name)
        return max(0, round(width * self._mm_per_us))

    def _poll(self) -> int:
        """Answers as `time_pulse_us` does. It allocates nothing, so no collection delays it."""
        echo, ticks, since, longest = self._echo, time.ticks_us, time.ticks_diff, self.LONGEST_ECHO
        width = 0
        for level in range(2):
            start = ticks()
            while echo.value() == level:
                if since(ticks(), start) > longest:
                    return level - 2
                time.sleep_us(5)
            width = since(ticks(), start)
        return int(width)


class Mpu6050:
    """Lying flat, with its x axis forward."""

    # Awake on the gyro's clock; a 21 Hz filter; ±500°/s; ±2 g.
    SETUP = ((0x6B, 1), (0x1A, 4), (0x1B, 8), (0x1C, 0))
    READINGS = 0x3B
    PER_COUNT = (DEGREE / 65.5, 9.807 / 16384)

    def __init__(self, pins: Settings) -> None:
        self._address = pins["address"]
        self._bus = I2C(pins["bus"], sda=Pin(pins["sda"]), scl=Pin(pins["scl"]), freq=400000)
        try:
            for register, value in self.SETUP:
                self._bus.writeto_mem(self._address, register, bytes([value]))
        except OSError:
            raise self._missing()
        time.sleep_ms(100)

    def read(self) -> tuple[float, float, float]:
        try:
            data = self._bus.readfrom_mem(self._address, self.READINGS, 14)
        except OSError:
            raise self._missing()
        ax, ay, az, _, _, _, turning = struct.unpack(">7h", data)
        if not (ax or ay or az):  # after a dip in its supply it goes back to sleep
            raise self._missing()
        return turning * self.PER_COUNT[0], ax * self.PER_COUNT[1], ay * self.PER_COUNT[1]

    def _missing(self) -> Fault:
        return Fault("the MPU6050 does not answer; check its wires")
