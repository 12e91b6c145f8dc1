"""Commands that prepare firmware."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from brickpilot.cli.shared import JsonOption, Method, MethodOption, ProfileOption, conclude


class Target(StrEnum):
    EV3 = "ev3"


class Mission(StrEnum):
    PARK = "park"


def bundle(
    target: Annotated[Target, typer.Argument(help="The kind of robot.")],
    out: Annotated[Path, typer.Option(help="Where to write.", metavar="DIR")] = Path("build/ev3"),
    mission: Annotated[Mission, typer.Option(help="What it does alone.")] = Mission.PARK,
    profile: ProfileOption = None,
    method: MethodOption = Method.DEFAULT,
    as_json: JsonOption = False,
) -> None:
    """Write the robot's program, with the profile built in."""
    from brickpilot.config.profile import load_profile
    from brickpilot.link.bundle import ev3_bundle, write_bundle

    files = ev3_bundle(load_profile(profile), method.value)
    write_bundle(files, out)
    result = {"bundle": str(out), "target": target, "mission": mission, "files": list(files)}
    conclude(result, f"Bundle: {out / 'main.py'} and {len(files) - 1} more files", as_json)
