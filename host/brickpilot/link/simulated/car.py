"""`sim`: the bundle under MicroPython, on a simulated car."""

import os
import select
import tempfile
import time
from math import cos, sin
from pathlib import Path

import numpy as np
import shapely

from brickpilot.config.profile import Profile, load_profile
from brickpilot.config.scene import Scene, load_scene
from brickpilot.errors import BrickpilotError
from brickpilot.link.base import Link
from brickpilot.link.bundle import write_bundle
from brickpilot.link.robots import SimOptions
from brickpilot.runs.folder import RunWriter, load_run
from brickpilot.sim import lockstep
from brickpilot.sim.line import Line
from brickpilot.sim.world import Conditions, World

SCENES = Path(lockstep.__file__).parent / "scenes"
DEFAULT_SCENES = {"park": "street.toml", "bay": "bays.toml", "workshop": "floor.toml"}
TAPE_ERROR = 0.0015  # m
EYE_ERROR = 0.015  # rad


def scene_for(profile: Profile, mission: str, path: Path | None) -> Scene:
    source = path or SCENES / DEFAULT_SCENES[mission]
    scene = load_scene(source)
    if path is None and profile.side > 0:
        scene = scene.mirrored()
    body = shapely.Polygon(profile.vehicle.corners(scene.start))
    names = [f"obstacles[{i}]" for i in range(len(scene.obstacles))]
    names += [f"walls[{i}]" for i in range(len(scene.walls))]
    for name, shape in zip(names, scene.shapes(), strict=True):
        if body.intersects(shape):
            raise BrickpilotError(f"{source}: at start, the car overlaps {name}.")
    return scene


class SimulatedLink(Link):
    """With `alone`, nothing reaches the robot, and its own log stands in for the stream."""

    def __init__(
        self,
        files: dict[str, str],
        car: Profile,
        scene: Scene,
        conditions: Conditions,
        alone: bool = False,
    ) -> None:
        self.world = World(car.car, scene, conditions)
        self._scene = scene
        self._conditions = conditions
        self._alone = self.is_mute = alone
        self._temporary = tempfile.TemporaryDirectory(prefix="brickpilot-")
        folder = Path(self._temporary.name, "program")
        write_bundle(files, folder)
        self.log = folder / "run-0001.log"
        self.brick = lockstep.SimulatedBrick(self.world, folder, conditions.runtime)
        self.person = _SimulatedPerson(self.brick, conditions.seed)
        self._line = Line(conditions.line, conditions.seed)
        self._log_read = 0
        self._truth_recorded = 0

    def read(self) -> bytes | None:
        if not self.brick.running:
            return None
        printed = self.brick.step(drain=not self._line.is_stalled(self.clock()))
        if self._alone and self._conditions.runtime == 2:
            return self._read_log()
        return self._line.carry(printed, self.clock())

    def write(self, data: bytes) -> None:
        # A user's Ctrl-C must still end a run alone.
        if (not self._alone or b" stop " in data) and not self._line.is_stalled(self.clock()):
            self.brick.write(self._line.carry(data, self.clock()))

    def clock(self) -> float:
        return self.world.physics.time

    def record(self, run: RunWriter) -> None:
        if not self._truth_recorded:
            run.write_scene(self._scene)
            interpreter = "MicroPython" if lockstep.has_micropython() else "CPython"
            run.update(seed=self._conditions.seed, interpreter=interpreter)
        run.append_truth(self.world.truth[self._truth_recorded :])
        self._truth_recorded = len(self.world.truth)

    def close(self) -> None:
        self.brick.close()
        self._temporary.cleanup()

    def _read_log(self) -> bytes:
        try:
            with self.log.open("rb") as log:
                log.seek(self._log_read)
                data = log.read()
        except FileNotFoundError:
            return b""
        self._log_read += len(data)
        return data


class _SimulatedPerson:
    """Sees the simulated car as a user sees the real one, and errs as a user does."""

    def __init__(self, brick: lockstep.SimulatedBrick, seed: int) -> None:
        self._brick = brick
        self._physics = brick.world.physics
        self._rng = np.random.default_rng([seed, 3])
        self._mark = self._physics.pose

    def make_room(self, what_for: str) -> None:
        """The simulated floor is as clear as its scene."""

    def mark_position(self) -> None:
        self._mark = self._physics.pose

    def distance_from_mark(self, expected: float) -> float:
        moved = np.subtract(self._physics.pose[:2], self._mark[:2])
        return float(np.hypot(*moved) + self._rng.normal(0, TAPE_ERROR))

    def line_up(self) -> None:
        """Any heading serves as the edge."""

    def turn_clockwise(self, turns: int) -> None:
        world = self._brick.world
        world.hand_turn = -2 * np.pi * turns + self._rng.normal(0, EYE_ERROR)
        while world.hand_turn and self._brick.running:
            self._brick.step(drain=False)

    def saw_forward_and_left(self) -> tuple[bool, bool]:
        (x, y, heading), (to_x, to_y, to_heading) = self._mark, self._physics.pose
        forward = (to_x - x) * cos(heading) + (to_y - y) * sin(heading) > 0
        return forward, forward == (to_heading > heading)


def _as_left(folder: Path) -> Scene:
    """An earlier run's scene, with the car where that run left it."""
    run = load_run(folder)
    if run.scene is None or run.truth is None:
        raise BrickpilotError(f"{folder}: not a simulated run, so name the robot with --robot")
    x, y, heading = run.truth[-1, 1:].tolist()
    return run.scene.model_copy(update={"start": (x, y, heading)})


def open_simulation(
    files: dict[str, str], profile: Profile, mission: str, options: SimOptions
) -> SimulatedLink:
    car = load_profile(options.car) if options.car else profile
    conditions = Conditions(options.seed, options.runtime)
    scene = _as_left(options.after) if options.after else scene_for(car, mission, options.scene)
    return SimulatedLink(files, car, scene, conditions, options.alone)


def emulate(bundle: Path, car: Profile, options: SimOptions, speed: float) -> None:
    """Plays a brick on this process's standard input and output, at `speed` times real time."""
    if not (bundle / "main.py").is_file():
        raise BrickpilotError(f"{bundle}: no main.py. Make a bundle with `brickpilot bundle ev3`.")
    scene = scene_for(car, "park", options.scene)
    world = World(car.car, scene, Conditions(options.seed, options.runtime))
    brick = lockstep.SimulatedBrick(world, bundle.resolve(), options.runtime)
    inputs, output, began = [0], b"", time.monotonic()
    try:
        while brick.running or output:
            pause = max(0.0, began + world.physics.time / speed - time.monotonic())
            time.sleep(pause)
            readable, writable, _ = select.select(inputs, [1], [], 0 if brick.running else 1)
            try:
                if readable:
                    data = os.read(0, 4096)
                    brick.write(data)
                    inputs = [0] if data else []
                if writable and output:
                    output = output[os.write(1, output[: select.PIPE_BUF]) :]
            except OSError:  # the host has gone, and the brick carries on
                inputs, output = [], b""
            if brick.running:
                output += brick.step(drain=len(output) < select.PIPE_BUF)
            elif not writable:
                break
    finally:
        brick.close()
