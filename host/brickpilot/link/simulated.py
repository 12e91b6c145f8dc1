"""`sim`: the bundle under MicroPython, on a simulated car."""

import tempfile
from pathlib import Path

import shapely

from brickpilot.config.profile import Profile
from brickpilot.config.scene import Scene, load_scene
from brickpilot.errors import BrickpilotError
from brickpilot.link.base import Link
from brickpilot.link.bundle import write_bundle
from brickpilot.runs.folder import RunWriter
from brickpilot.sim import lockstep
from brickpilot.sim.world import Conditions, World

DEFAULT_SCENE = Path(lockstep.__file__).parent / "scenes" / "street.toml"


def scene_for(profile: Profile, path: Path | None) -> Scene:
    scene = load_scene(path or DEFAULT_SCENE)
    if path is None and profile.side > 0:
        scene = scene.mirrored()
    body = shapely.Polygon(profile.vehicle.corners(scene.start))
    names = [f"obstacles[{i}]" for i in range(len(scene.obstacles))]
    names += [f"walls[{i}]" for i in range(len(scene.walls))]
    for name, shape in zip(names, scene.shapes(), strict=True):
        if body.intersects(shape):
            raise BrickpilotError(f"{path or DEFAULT_SCENE}: at start, the car overlaps {name}.")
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
        self.folder = Path(self._temporary.name)
        write_bundle(files, self.folder)
        self._brick = lockstep.SimulatedBrick(self.world, self.folder, conditions.runtime)
        self._log_read = 0
        self._truth_recorded = 0

    def read(self) -> bytes | None:
        if not self._brick.running:
            return None
        printed = self._brick.step()
        return self._read_log() if self._alone and self._conditions.runtime == 2 else printed

    def write(self, data: bytes) -> None:
        # A user's Ctrl-C must still end the run.
        if not self._alone or b" stop " in data:
            self._brick.write(data)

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
        self._brick.close()
        self._temporary.cleanup()

    def _read_log(self) -> bytes:
        try:
            with (self.folder / "run-0001.log").open("rb") as log:
                log.seek(self._log_read)
                data = log.read()
        except FileNotFoundError:
            return b""
        self._log_read += len(data)
        return data


def open_simulation(
    files: dict[str, str],
    profile: Profile,
    scene: Path | None,
    seed: int,
    runtime: int,
    alone: bool,
) -> SimulatedLink:
    conditions = Conditions(seed, runtime)
    return SimulatedLink(files, profile, scene_for(profile, scene), conditions, alone)
