"""`sim`: the bundle under MicroPython, on a simulated robot."""

import tempfile
import time
from pathlib import Path

import shapely

from brickpilot.config.editing import AnyProfile, load_any_profile
from brickpilot.config.mission import Mission
from brickpilot.config.profile import Profile
from brickpilot.config.scene import Scene, load_scene
from brickpilot.errors import BrickpilotError
from brickpilot.processes import Incoming, Outgoing
from brickpilot.robot.bundle import OWN_MISSION, write_bundle
from brickpilot.robot.links.base import Link
from brickpilot.robot.simulated.options import SimOptions
from brickpilot.robot.simulated.person import SimulatedPerson
from brickpilot.runs.folder import RunWriter, load_run
from brickpilot.sim import lockstep
from brickpilot.sim.bad_line import Line
from brickpilot.sim.car.world import World
from brickpilot.sim.conditions import Conditions
from brickpilot.sim.rover.world import RoverWorld
from brickpilot.sim.touch_and_colour import WorldWithSensors

MOST_UNSENT = 4096  # bytes that `emulate` holds, before its brick finds the link blocked
LAST_PATIENCE = 1.0  # s for its host to take the last of them
SCENES = Path(lockstep.__file__).parent / "scenes"
USUAL_SCENES = {"park": "street", "corridor": "building", "pursue": "pursuit", "convoy": "convoy"}


def scene_file(name: str) -> Path:
    return SCENES / f"{name}.toml"


def usual_scene(mission: Mission, profile: AnyProfile) -> str:
    if mission.bay:
        return "bays"
    if mission.name == "park" and isinstance(profile, Profile) and profile.is_for_lots:
        return "wro"
    if (mission.name, mission.method) == ("corridor", "paper"):
        return "square"  # its map assumes four equal sides
    return USUAL_SCENES.get(mission.name, "floor")


def scene_for(profile: AnyProfile, name: str, path: Path | None) -> Scene:
    """The user's scene at `path`, or else the shipped one of that `name`."""
    source = path or scene_file(name)
    scene = load_scene(source)
    if path is None and (
        profile.side > 0
        if isinstance(profile, Profile)
        else name in ("building", "square") and profile.rover.corridor.side == "left"
    ):
        scene = scene.mirrored()
    body = shapely.Polygon(profile.vehicle.corners(scene.start))
    names = [f"obstacles[{i}]" for i in range(len(scene.obstacles))]
    names += [f"walls[{i}]" for i in range(len(scene.walls))]
    for name, shape in zip(names, scene.shapes(), strict=True):
        if body.intersects(shape):
            raise BrickpilotError(f"{source}: at start, the robot overlaps {name}.")
    return scene


def _world_for(
    profile: AnyProfile, scene: Scene, conditions: Conditions, has_own_mission: bool
) -> World | RoverWorld:
    if isinstance(profile, Profile):
        return (WorldWithSensors if has_own_mission else World)(profile.car, scene, conditions)
    if profile.base:
        return World(profile.base.car, scene, conditions)
    return RoverWorld(profile, scene, conditions)


class SimulatedLink(Link):
    """With `alone`, nothing reaches the robot, and its own log stands in for the stream."""

    is_lockstep = True
    real_time = False

    def __init__(
        self,
        files: dict[str, str],
        car: AnyProfile,
        scene: Scene,
        conditions: Conditions,
        alone: bool = False,
        world: RoverWorld | None = None,
    ) -> None:
        self.world = world or _world_for(car, scene, conditions, OWN_MISSION in files)
        self._scene = scene
        self._conditions = conditions
        self._alone = self.is_mute = alone
        self._temporary = tempfile.TemporaryDirectory(
            prefix="brickpilot-", ignore_cleanup_errors=True
        )
        folder = Path(self._temporary.name, "program")
        write_bundle(files, folder)
        self.log = folder / "run-0001.log"
        self.brick = lockstep.SimulatedBrick(self.world, folder, alone, conditions.plugs)
        self.person = SimulatedPerson(self.brick, self.world, car, conditions.seed)
        self._line = Line(conditions.line, conditions.seed)
        self._began = time.monotonic()
        self._log_read = 0
        self._truth_recorded = 0

    def read(self) -> bytes | None:
        if not self.brick.running:
            return None
        if self.real_time:
            time.sleep(max(0.0, self._began + self.clock() - time.monotonic()))
        printed = self.brick.step(drain=not self._line.is_stalled(self.clock()))
        if self._alone and self._conditions.runtime == 2:
            return self._read_log()
        return self._line.carry(printed, self.clock())

    def write(self, data: bytes) -> None:
        # A user's Ctrl-C must still end a run alone.
        if (not self._alone or b" stop " in data) and not self._line.is_stalled(self.clock()):
            self.brick.write(self._line.carry(data, self.clock()))

    def clock(self) -> float:
        return self.world.time

    def next_event(self) -> float:
        return self.brick.wakes_at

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


def _as_left(folder: Path) -> Scene:
    """An earlier run's scene, with the car where that run left it."""
    run = load_run(folder)
    if run.scene is None or run.truth is None:
        raise BrickpilotError(f"{folder}: not a simulated run, so name the robot with --robot")
    x, y, heading = run.truth[-1, 1:].tolist()
    return run.scene.model_copy(update={"start": (x, y, heading)})


def open_simulation(
    files: dict[str, str], profile: AnyProfile, mission: Mission, options: SimOptions
) -> SimulatedLink:
    car = load_any_profile(options.car) if options.car else profile
    if type(car) is not type(profile):
        raise BrickpilotError(f"{options.car}: another kind of robot than {profile.path}")
    conditions = Conditions(options.seed, options.runtime, plugs=options.plugs)
    scene = (
        _as_left(options.after)
        if options.after
        else scene_for(car, usual_scene(mission, car), options.scene)
    )
    link = SimulatedLink(files, car, scene, conditions, options.alone)
    link.real_time = options.real_time
    return link


def emulate(bundle: Path, car: AnyProfile, options: SimOptions, speed: float) -> None:
    """Plays a brick on this process's standard input and output, at `speed` times real time."""
    if not (bundle / "main.py").is_file():
        raise BrickpilotError(f"{bundle}: no main.py. Make a bundle with `brickpilot bundle ev3`.")
    scene = scene_for(car, "street" if isinstance(car, Profile) else "building", options.scene)
    conditions = Conditions(options.seed, options.runtime)
    world = _world_for(car, scene, conditions, (bundle / OWN_MISSION).is_file())
    brick = lockstep.SimulatedBrick(world, bundle.resolve())
    try:
        from_host, to_host, began = Incoming(0), Outgoing(1), time.monotonic()
        while brick.running:
            time.sleep(max(0.0, began + world.time / speed - time.monotonic()))
            brick.write(from_host.read() or b"")  # if the host has gone, the brick carries on
            to_host.write(brick.step(drain=to_host.unsent < MOST_UNSENT))
        to_host.close(LAST_PATIENCE)
    finally:
        brick.close()
