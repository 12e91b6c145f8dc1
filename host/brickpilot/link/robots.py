"""Turns a `--robot` value into an open link."""

from dataclasses import dataclass
from pathlib import Path

from brickpilot.config.profile import Profile
from brickpilot.errors import BrickpilotError
from brickpilot.link.base import Link


@dataclass(frozen=True)
class SimOptions:
    scene: Path | None = None
    seed: int = 0
    runtime: int = 2
    alone: bool = False


def open_robot(robot: str, files: dict[str, str], profile: Profile, sim: SimOptions) -> Link:
    """Starts the bundle in `files` on a robot. `exec:` brings a bundle of its own."""
    if robot == "sim":
        from brickpilot.link.simulated import open_simulation

        return open_simulation(files, profile, sim.scene, sim.seed, sim.runtime, sim.alone)
    if sim != SimOptions():
        raise BrickpilotError("--scene, --seed, --runtime and --alone need --robot sim.")
    if robot.startswith("exec:"):
        from brickpilot.link.process import ProcessLink

        return ProcessLink(robot.removeprefix("exec:"))
    raise BrickpilotError(f"--robot {robot}: no such robot. Use sim or exec:COMMAND.")
