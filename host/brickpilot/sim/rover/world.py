"""A simulated tracked or two-wheeled robot in its scene.

It moves by first-order motors and slip, not as rigid bodies, so that thirty are affordable.
"""

import json
from bisect import bisect
from dataclasses import dataclass
from math import atan2, copysign, cos, degrees, exp, floor, hypot, inf, radians, sin, sqrt

import numpy as np
from brickpilot_firmware.common.kinds import Point, Pose
from brickpilot_firmware.common.maths import wrap
from brickpilot_firmware.common.poses import to_frame

from brickpilot.config.rover import RoverProfile
from brickpilot.config.scene import Scene
from brickpilot.sim.conditions import FLAT_BATTERY, Conditions
from brickpilot.sim.gyro import Gyro
from brickpilot.sim.quirks import GyroQuirks
from brickpilot.sim.rover.hc_sr04 import Beam, SonarRing
from brickpilot.sim.sonar import NO_ECHO, Surfaces

LONGEST_STEP = 0.012
DEVICES = ("left_motor", "right_motor", "gyro", "left_sonar", "right_sonar", "front_sonar")
EYE_PERIOD, EYE_DELAY, EYE_VIEW = 0.1, 0.06, radians(60)
TRUTH_EVERY = 0.03
# Bytes that are free when main.py starts; an RP2040 has about 200 KB.
FIRMWARE_HEAP = 164 * 1024


@dataclass(frozen=True)
class BoardConditions(Conditions):
    micropython: tuple[int, int] | None = None  # an older version than the newest
    computer: bool = False  # on its USB port


@dataclass(frozen=True)
class RoomConditions(Conditions):
    beam: Beam | None = None  # in place of the one that the seed gives
    # Outlines, from the start, of what stops the robot but is too low for its sonars.
    low_obstacles: tuple[list[Point], ...] = ()
    no_grip: float = inf  # from this time on, the tracks run and the robot stands
    snagged: float = inf  # from this time on, it can turn but goes nowhere
    gyro_sticks: float = 0.0  # times per radian of turn to the left, on an EV3


class RoverWorld:
    def __init__(
        self,
        profile: RoverProfile,
        scene: Scene,
        conditions: Conditions,
        number: int = 0,
        start: Pose = (0, 0, 0),
    ) -> None:
        self.time = 0.0
        self.pose = start
        self.truth = [(0.0, *start)]
        self.fleet: list[RoverWorld] = []
        self.drive_powered_until = 0.0
        self._profile, self._conditions, self._number = profile, conditions, number
        self._rover = rover = profile.rover
        self._rng = rng = np.random.default_rng([conditions.seed, 7, number])
        self._scene = scene.from_start()
        self.surfaces = Surfaces(self._scene)
        self._sonars = SonarRing(rover.sonars, self.surfaces, rng)
        room = conditions if isinstance(conditions, RoomConditions) else RoomConditions()
        self._sonars.fit(room.beam or self._sonars.beam)
        self._solids = [self.surfaces, Surfaces(Scene(obstacles=list(room.low_obstacles)))]
        self._no_grip, self._snagged = room.no_grip, room.snagged
        self._sticky_gyro = None
        if room.gyro_sticks:  # its scale and its drift are added before it sees the heading
            only_sticks = GyroQuirks(0.0, 0.0, 1.0, 0.0, room.gyro_sticks)
            self._sticky_gyro = Gyro(only_sticks, np.random.default_rng([conditions.seed, 15]))
        self._battery = rng.uniform(7.2, 8.3)
        self._gains = (rng.uniform(0.94, 1.06, 2) * self._battery / 7.8).tolist()
        self._dead = (rover.motors.dead_band * rng.uniform(0.8, 1.2, 2)).tolist()
        self._lag = rover.motors.time_constant * rng.uniform(0.8, 1.25)
        # Tracks slip more than wheels, and above all in a turn.
        slip = rng.uniform(0.01, 0.05) if rover.tracked else rng.uniform(0, 0.01)
        self._grip = (
            (1 - slip) * rng.uniform(0.985, 1.015) * rng.uniform(0.995, 1.005, 2)
        ).tolist()
        self._track = rover.track * (
            rng.uniform(1.1, 1.4) if rover.tracked else rng.uniform(0.98, 1.03)
        )
        self._patchiness = 0.015 if rover.tracked else 0.003
        self._gyro_scale, self._gyro_walk = rng.uniform(0.985, 1.015), radians(0.003)
        self._gyro_bias = radians(
            rng.uniform(-0.1, 0.1) if rover.board == "ev3" else rng.uniform(-3, 3)
        )
        self._accelerometer_bias = rng.uniform(-0.2, 0.2, 2)
        self._sound = 331.3 * sqrt(1 + (rover.temperature + rng.uniform(-3, 3)) / 273.15)
        self._eye_bias = (rng.uniform(0.99, 1.01), radians(rng.uniform(-0.5, 0.5)))
        self._duties, self._speeds, self._rolled = [0.0, 0.0], [0.0, 0.0], [0.0, 0.0]
        self._patch = [0.0, 0.0]
        self._speed = self._turning = self._acceleration = self._gyro_error = self._room = 0.0
        self._ranges, self._pinged_at, self._looked_at = (
            np.zeros(3),
            -inf,
            rng.uniform(0, EYE_PERIOD),
        )

    def set_down(self, things: list[list[Point]]) -> None:
        """As for a car: the sonars hear these outlines too, in place of any earlier ones."""
        obstacles = [*self._scene.obstacles, *things]
        self._sonars.hear(Surfaces(self._scene.model_copy(update={"obstacles": obstacles})))

    def arguments(self) -> list[str]:
        """For the virtual devices: the runtime, and what is connected where."""
        conditions = self._conditions
        if self._rover.board == "ev3":
            ports = self._rover.connections()
            return [
                str(conditions.runtime),
                *(ports[n]["port"] if ports[n] else "-" for n in DEVICES),
            ]
        outage = [min(t, 1e9) for t in conditions.radio.silent.get(self._number, (inf, inf))]
        radio = {"loss": conditions.radio.loss, "delay": conditions.radio.delay, "outage": outage}
        radio["seed"] = int(self._rng.integers(2**30))
        extras = conditions if isinstance(conditions, BoardConditions) else BoardConditions()
        board = {
            "board": self._rover.board,
            "micropython": extras.micropython,
            "heap": FIRMWARE_HEAP,
            "computer": extras.computer,
        }
        # In parts, because MicroPython cannot take an argument of over 255 characters.
        text = json.dumps(self._profile.settings["pins"] | board | {"radio": radio})
        return ["0", *(text[start : start + 200] for start in range(0, len(text), 200))]

    def oversleep(self, duration: float) -> float:
        """Stalls besides those of the flash: a collection of the heap, or the radio."""
        return (
            float(self._rng.uniform(0.005, 0.015)) if self._rng.random() < 0.3 * duration else 0.0
        )

    def power(self, duties: list[float | None]) -> None:
        ports = self._rover.ports
        signs = [-1 if motor.reversed else 1 for motor in (ports.left_motor, ports.right_motor)]
        self._duties = [sign * (duty or 0.0) for sign, duty in zip(signs, duties, strict=True)]

    def run_until(self, time: float) -> None:
        if time <= self.time:
            return
        steps = int((time - self.time) / LONGEST_STEP) + 1
        dt, shakes = (time - self.time) / steps, self._rng.standard_normal(3).tolist()
        fade = exp(-steps * dt)  # the floor's grip changes over about a second
        self._patch = [
            p * fade + self._patchiness * sqrt(1 - fade**2) * s
            for p, s in zip(self._patch, shakes[:2], strict=True)
        ]
        self._gyro_bias += self._gyro_walk * sqrt(steps * dt) * shakes[2]
        for _ in range(steps):
            self._advance(dt)
        if any(self._duties):
            self.drive_powered_until = time
        self.time = time
        if time - self.truth[-1][0] >= TRUTH_EVERY:
            self.truth.append((time, *self.pose))

    def pose_at(self, time: float) -> Pose:
        index = bisect(self.truth, (time,))
        (t0, *a), (t1, *b) = (
            self.truth[max(index - 1, 0)],
            (*self.truth[index : index + 1], (self.time, *self.pose))[0],
        )
        share = min(max((time - t0) / max(t1 - t0, 1e-9), 0.0), 1.0)
        x, y, heading = (p + share * (q - p) for p, q in zip(a, b, strict=True))
        return x, y, heading

    def readings(self) -> list[int]:
        """In the order of the virtual `world_wire`."""
        mishaps, rover, now = self._conditions.mishaps, self._rover, self.time
        volts = FLAT_BATTERY if now >= mishaps.flat_battery else self._battery
        plugged = sum(
            (now < mishaps.unplugged.get(n, inf)) << slot for slot, n in enumerate(DEVICES)
        )
        values: list[float] = [now * 1e6, 2500, volts * 1000, now >= mishaps.button, plugged]
        # A board's two signals change four times in a count.
        per_metre = rover.counts_per_metre * (1 if rover.board == "ev3" else 4)
        for rolled, motor in zip(
            self._rolled, (rover.ports.left_motor, rover.ports.right_motor), strict=True
        ):
            values += [floor((-1 if motor.reversed else 1) * rolled * per_metre), 0]
        noise = self._rng.standard_normal(3).tolist()
        turning = self._turning * self._gyro_scale + self._gyro_bias + radians(0.04) * noise[0]
        upright = -1 if rover.ports.gyro.reversed else 1
        values += [self._gyro_angle(upright), 1000 * upright * degrees(turning)]
        values += self._echoes() if "sonars" in rover.fitted else [0, 0, 0]
        felt = (self._acceleration + 0.05 * noise[1], self._speed * self._turning + 0.05 * noise[2])
        values += [
            1000 * (a + bias) for a, bias in zip(felt, self._accelerometer_bias, strict=True)
        ]
        return [round(value) for value in values + self._sightings()]

    def _gyro_angle(self, upright: int) -> float:
        """Degrees clockwise, as an EV3 counts them."""
        heading = upright * (self.pose[2] * self._gyro_scale + self._gyro_error)
        if self._sticky_gyro is None:
            return -degrees(heading)
        self._sticky_gyro.update(self.time, LONGEST_STEP, heading)
        return self._sticky_gyro.angle

    def _advance(self, dt: float) -> None:
        ground, top = [0.0, 0.0], self._rover.motors.top_speed
        for side, name in enumerate(("left", "right")):
            duty, dead = self._duties[side], self._dead[side]
            steady = (
                copysign(max(abs(duty) - dead, 0.0) / (1 - dead), duty) * top * self._gains[side]
            )
            self._speeds[side] += (steady - self._speeds[side]) * (1 - exp(-dt / self._lag))
            if self.time >= self._conditions.mishaps.blocked.get(name, inf):
                self._speeds[side] = 0.0
            self._rolled[side] += self._speeds[side] * dt
            ground[side] = self._speeds[side] * (self._grip[side] + self._patch[side])
        if self.time >= self._no_grip:
            ground = [0.0, 0.0]
        speed, self._turning = (ground[0] + ground[1]) / 2, (ground[1] - ground[0]) / self._track
        self._gyro_error += self._gyro_bias * dt
        x, y, heading = self.pose
        midway = heading + self._turning * dt / 2
        moved = (x + speed * dt * cos(midway), y + speed * dt * sin(midway))
        self._room -= abs(speed) * dt
        if self._room < 0:
            self._room = min(s.distance(*moved) for s in self._solids) - self._rover.radius
            if self._room < -0.002:  # against an obstacle, the tracks only spin
                moved, speed = (x, y), 0.0
        if self.time >= self._snagged:
            moved, speed = (x, y), 0.0
        self._acceleration, self._speed = (speed - self._speed) / dt, speed
        self.pose = (*moved, heading + self._turning * dt)

    def _echoes(self) -> list[float]:
        """For an EV3, millimetres; for a board, microseconds, or -1 if the pin is stuck high."""
        if self.time - self._pinged_at > 0.025:
            self._ranges, self._pinged_at = self._sonars.measure(self.pose), self.time
        ranges, stuck = self._ranges.tolist(), self._conditions.mishaps.blocked
        if self._rover.board == "ev3":
            return [1000 * r if 0 < r < 2.5 else NO_ECHO for r in ranges]
        widths = [2e6 * r / self._sound for r in ranges]
        return [
            -1 if self.time >= stuck.get(n, inf) else w
            for n, w in zip(DEVICES[3:], widths, strict=True)
        ]

    def _sightings(self) -> list[float]:
        """The two nearest robots in view, ten times a second."""
        if len(self.fleet) < 2 or self.time < self._looked_at + EYE_PERIOD:
            return []
        self._looked_at = max(self._looked_at + EYE_PERIOD, self.time - EYE_PERIOD)
        then, seen, reach = self.time - EYE_DELAY, [], 30 * self._rover.radius
        own = self.pose_at(then)
        for number, other in enumerate(self.fleet):
            if other is not self and hypot(other.pose[0] - own[0], other.pose[1] - own[1]) < reach:
                x, y, _ = to_frame(own, other.pose_at(then))
                if abs(atan2(y, x)) < EYE_VIEW and self._rng.random() > 0.05:
                    seen.append((hypot(x, y), atan2(y, x), number))
        values: list[float] = []
        for distance, bearing, number in sorted(seen)[:2]:
            distance = distance * self._eye_bias[0] + self._rng.normal(0, 0.005 + 0.015 * distance)
            bearing = wrap(bearing + self._eye_bias[1] + self._rng.normal(0, radians(1)))
            values += [number, 1000 * distance, 1000 * bearing]
        return values
