"""The car's body, motors and battery, stepped by MuJoCo."""

from math import atan2, cos, sin

import mujoco
import numpy as np
from brickpilot_firmware.common.kinds import Pose
from brickpilot_firmware.common.maths import wrap

from brickpilot.config.car import CarSettings, ParkingRobot
from brickpilot.config.scene import Scene
from brickpilot.sim.car.model import ROTORS, STEP, robot_in_scene
from brickpilot.sim.quirks import Quirks

TORQUE_PER_AMPERE = 0.3
IDLE_CURRENT = 0.2
BLOCKING_TORQUE = 10.0


class CarPhysics:
    def __init__(self, car: ParkingRobot, quirks: Quirks, scene: Scene) -> None:
        self._quirks = quirks
        self._motors = quirks.motors
        self._model = model = mujoco.MjModel.from_xml_string(robot_in_scene(car, quirks, scene))
        self._data = data = mujoco.MjData(model)
        self._angles = [int(model.joint(name).qposadr[0]) for name in ROTORS]
        self._speeds = [int(model.joint(name).dofadr[0]) for name in ROTORS]
        self._duties: list[float | None] = [None, None]
        self.battery = quirks.battery
        self.steps = 0
        self.pose: Pose = (0.0, 0.0, 0.0)

        if isinstance(car, CarSettings):
            steering = quirks.steering_start * car.steering.max_angle
            for joint in ("linkage", "left_kingpin", "right_kingpin"):
                data.joint(joint).qpos[0] = steering
            data.joint("steering").qpos[0] = steering * car.steering.gear_ratio
        mujoco.mj_step(model, data, 100)  # settle onto the tyres
        data.qpos[:2] = 0.0
        data.qpos[3:7] = (1.0, 0.0, 0.0, 0.0)
        self._zeros = [float(data.qpos[index]) for index in self._angles]

    @property
    def time(self) -> float:
        return self.steps * STEP

    def shaft(self, motor: int) -> tuple[float, float]:
        """A motor's angle since power-up, and its speed."""
        angle = float(self._data.qpos[self._angles[motor]]) - self._zeros[motor]
        return angle, float(self._data.qvel[self._speeds[motor]])

    def power(self, motor: int, duty: float | None) -> None:
        """Zero shorts the winding, and None leaves it open."""
        self._duties[motor] = duty
        share = 0.05 if duty is None else 1.0
        self._model.dof_damping[self._speeds[motor]] = share * self._motors[motor].damping

    def block(self, joint: str) -> None:
        self._model.dof_frictionloss[self._model.joint(joint).dofadr[0]] = BLOCKING_TORQUE

    def turn(self, angle: float) -> None:
        """As a hand would, on the spot."""
        turned, axis = np.zeros(4), np.array([cos(angle / 2), 0.0, 0.0, sin(angle / 2)])
        mujoco.mju_mulQuat(turned, axis, self._data.qpos[3:7])
        self._data.qpos[3:7] = turned

    def advance(self, steps: int, open_circuit_volts: float) -> None:
        current = IDLE_CURRENT
        for index, (motor, duty) in enumerate(zip(self._motors, self._duties, strict=True)):
            self._data.ctrl[index] = volts = (duty or 0.0) * self.battery
            torque = motor.torque_per_volt * volts - motor.damping * self.shaft(index)[1]
            current += (duty or 0.0) * torque / TORQUE_PER_AMPERE
        self.battery = open_circuit_volts - self._quirks.battery_resistance * current
        mujoco.mj_step(self._model, self._data, steps)
        self.steps += steps
        x, y, _, w, i, j, k = self._data.qpos[:7].tolist()
        yaw = atan2(2 * (w * k + i * j), 1 - 2 * (j * j + k * k))
        self.pose = (x, y, self.pose[2] + wrap(yaw - self.pose[2]))
