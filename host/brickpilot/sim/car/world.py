"""A simulated EV3 car in its scene, as the virtual `pybricks` sees it."""

from dataclasses import replace
from math import degrees, floor, inf, pi

import numpy as np
from brickpilot_firmware.common.kinds import Point
from brickpilot_firmware.common.maths import clamp

from brickpilot.config.car import CarSettings, ParkingRobot
from brickpilot.config.scene import Scene
from brickpilot.sim.car.model import STEP
from brickpilot.sim.car.physics import CarPhysics
from brickpilot.sim.conditions import FLAT_BATTERY, Conditions
from brickpilot.sim.gyro import Gyro
from brickpilot.sim.quirks import draw_quirks
from brickpilot.sim.sonar import Sonar, Surfaces

STEPS_PER_SAMPLE = 5
BACK_BUTTON = 2  # as in the virtual `world_wire`
HAND_SPEED = 1.5  # rad/s
NO_PORT = "none"


class World:
    def __init__(self, car: ParkingRobot, scene: Scene, conditions: Conditions) -> None:
        # Separate streams, so that one sensor's luck does not depend on how often another is read.
        streams = np.random.default_rng(conditions.seed).spawn(6)
        build, gyro, front, rear, self._timing, ahead = streams
        self._sonar_streams = {"front": front, "rear": rear, "ahead": ahead}
        self.car = car
        self._conditions = conditions
        quirks = draw_quirks(car, build, conditions.harsh, conditions.sonar, conditions.loop_time)
        self.quirks = quirks
        self._scene = scene = scene.from_start()
        self.physics = CarPhysics(car, quirks, scene)
        self.truth = [(0.0, 0.0, 0.0, 0.0)]
        self.drive_powered_until = 0.0
        self.hand_turn = 0.0  # what a person has still to turn the car by
        self._driving: list[str] = []  # the ports of the motors that have power and drive wheels
        self._gyro = Gyro(quirks.gyro, gyro)
        self._motor_signs = [-1 if m.reversed else 1 for m in car.plugs.values()]
        self._motor_ports = [plug.port for plug in car.plugs.values()]
        self.set_down([])

    def set_down(self, things: list[list[Point]]) -> None:
        """What a hand has put on the floor, in place of what it put there before. The sonars
        hear these outlines as they do the scene's, but the body does not bump into them."""
        scene, car = self._scene, self.car
        surfaces = Surfaces(scene.model_copy(update={"obstacles": [*scene.obstacles, *things]}))
        kinds = [
            replace(kind, noise=0.0, dropout=0.0, ghost=0.0, step=10)
            if self._conditions.quiet_sonars
            else kind
            for kind in self.quirks.sonars
        ]
        aside = pi / 2 if car.parking.side == "left" else -pi / 2
        self._sonars = [
            Sonar(
                (*sonar.position, 0.0 if name == "ahead" else aside),
                kinds[name == "rear"],  # the one that faces ahead is a twin of the front one
                surfaces,
                self._sonar_streams[name],
            )
            for name, sonar in car.sonars.fitted.items()
        ]

    @property
    def time(self) -> float:
        return self.physics.time

    def arguments(self) -> list[str]:
        """For the virtual devices: the runtime, and what is connected where."""
        return [str(self._conditions.runtime), *self._ports()]

    def _ports(self) -> list[str]:
        """Two motors, the gyro and the sonars."""
        car = self.car
        sonars = [sonar.port for sonar in car.sonars.fitted.values()]
        return [*self._motor_ports, car.gyro.port if car.gyro else NO_PORT, *sonars]

    def compute_time(self) -> float:
        return self.quirks.compute * float(self._timing.uniform(0.8, 1.25))

    def oversleep(self, duration: float) -> float:
        """How much later than asked the operating system wakes the program."""
        if self._conditions.runtime != 2:
            return 0.0
        stalled = self._timing.random() < self.quirks.stalls * duration
        return float(
            self._timing.uniform(0.03, 0.15) if stalled else self._timing.exponential(8e-4)
        )

    def power(self, duties: list[float | None]) -> None:
        for motor, (duty, sign) in enumerate(zip(duties, self._motor_signs, strict=True)):
            self.physics.power(motor, None if duty is None else sign * duty)
        drives = duties[:1] if isinstance(self.car, CarSettings) else duties
        self._driving = [
            port for port, duty in zip(self._motor_ports, drives, strict=False) if duty
        ]

    def run_until(self, time: float) -> None:
        physics, mishaps = self.physics, self._conditions.mishaps
        while (remaining := round(time / STEP) - physics.steps) > 0:
            for joint, since in mishaps.blocked.items():
                if physics.time >= since:
                    physics.block(joint)
            for motor, port in enumerate(self._motor_ports):
                if physics.time >= mishaps.unplugged.get(port, inf):
                    physics.power(motor, None)
            volts = FLAT_BATTERY if physics.time >= mishaps.flat_battery else self.quirks.battery
            physics.advance(
                min(remaining, STEPS_PER_SAMPLE - physics.steps % STEPS_PER_SAMPLE), volts
            )
            if physics.steps % STEPS_PER_SAMPLE == 0:
                self._sample()
            if any(physics.time < mishaps.unplugged.get(port, inf) for port in self._driving):
                self.drive_powered_until = physics.time

    def readings(self) -> list[int]:
        """In the order of the virtual `world_wire`."""
        physics, mishaps = self.physics, self._conditions.mishaps
        values = [round(physics.time * 1e6), round(self.compute_time() * 1e6)]
        button = (
            BACK_BUTTON if physics.time >= mishaps.back_button else physics.time >= mishaps.button
        )
        values += [round(physics.battery * 1000), button]
        plugged = [physics.time < mishaps.unplugged.get(port, inf) for port in self._ports()]
        values.append(sum(is_in << slot for slot, is_in in enumerate(plugged)))
        for motor, sign in enumerate(self._motor_signs):
            angle, speed = physics.shaft(motor)
            values += [floor(degrees(sign * angle) + 0.5), round(degrees(sign * speed))]
        values += [self._gyro.angle, self._gyro.speed]
        return [int(value) for value in values] + [sonar.millimetres for sonar in self._sonars]

    def _sample(self) -> None:
        now, pose = self.physics.time, self.physics.pose
        if self.hand_turn:
            step = clamp(self.hand_turn, HAND_SPEED * STEP * STEPS_PER_SAMPLE)
            self.physics.turn(step)
            self.hand_turn -= step
        heading = -pose[2] if self.car.gyro and self.car.gyro.reversed else pose[2]
        self._gyro.update(now, STEP * STEPS_PER_SAMPLE, heading)
        for sonar in self._sonars:
            sonar.update(now, pose)
        if self.physics.steps % (2 * STEPS_PER_SAMPLE) == 0:
            self.truth.append((now, *pose))
