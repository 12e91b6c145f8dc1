"""`init`: makes a working folder, and asks which robot it is for."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from brickpilot.cli.common import JsonOption, conclude, say
from brickpilot.cli.terminal import ask, has_terminal
from brickpilot.config.kits import KITS, Kit
from brickpilot.errors import BrickpilotError

Kind = StrEnum("Kind", {name: name for name in KITS})  # type: ignore[misc]


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR")] = Path(),
    kind: Annotated[
        Kind | None,
        typer.Option(
            "--kind",
            "--robot",
            help=f"Your robot: {', '.join(KITS)}.",
            metavar="KIND",
            show_default="asked at a terminal",
        ),
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Make a working folder for your robot, with profiles and scenes. What is there stays."""
    from brickpilot.config.own_robot import CHOICE_FILE, choose
    from brickpilot.config.secrets import secrets_folder
    from brickpilot.files.text import write_text

    name = str(kind) if kind else None
    if name is None and has_terminal() and not as_json:
        name = _ask_which_robot()
    made, kept = [], []
    for relative, text in _starting_files(name).items():
        target = folder / relative
        if target.exists():
            kept.append(str(target))
        else:
            target.parent.mkdir(parents=True, exist_ok=True)
            write_text(target, text)
            made.append(str(target))
    secrets_folder(folder / "calibration")
    (folder / "logs").mkdir(exist_ok=True)
    lines, profile, first_command = [], None, "park"
    if name:
        choose(folder, _profile_path(name))
        made.append(str(folder / CHOICE_FILE))
        profile, first_command = str(folder / _profile_path(name)), KITS[name].first_command
        lines.append(f"Your robot is {KITS[name].description}.")
        lines.append(f"Its profile is {profile}. Correct the measures in it to fit your build.")
        lines += [KITS[name].caution] if KITS[name].caution else []
    lines.append(
        f"Wrote {len(made)} file{'s' * (len(made) != 1)} and kept {len(kept)}. "
        f"In {folder.resolve()}, try: brickpilot {first_command}"
    )
    result = {"folder": str(folder), "written": made, "kept": kept}
    conclude(result | {"kind": name, "profile": profile}, "\n".join(lines), as_json)


def _ask_which_robot() -> str | None:
    by_number = {str(number): name for number, name in enumerate(KITS, 1)}
    say("Which robot do you have?")
    for number, name in by_number.items():
        say(f"  {number:>2}  {name:<15}{KITS[name].description}")
    while answer := (ask("Type its number, or only Enter to choose later:") or "").lower():
        if (name := by_number.get(answer, answer)) in KITS:
            return name
        say(f"That should be a number from 1 to {len(KITS)}.")
    return None


def _profile_path(name: str) -> Path:
    return Path("calibration", f"{name}.toml")


def _starting_files(name: str | None) -> dict[Path, str]:
    from brickpilot.config.defaults import default_profiles
    from brickpilot.config.profile import SHIPPED
    from brickpilot.files.text import read_text
    from brickpilot.robot.simulated.link import SCENES

    try:
        profiles = default_profiles(SHIPPED)
    except ValueError as error:
        raise BrickpilotError(str(error)) from error
    files = {Path("calibration", file): text for file, text in profiles.items()}
    if name and KITS[name].lacks:
        files[_profile_path(name)] = _without_what_it_lacks(KITS[name], files)
    return files | {Path("scenes", s.name): read_text(s) for s in sorted(SCENES.glob("*.toml"))}


def _without_what_it_lacks(kit: Kit, files: dict[Path, str]) -> str:
    from brickpilot.config.editing import parse_profile, with_changes

    path = _profile_path(kit.shipped)
    return with_changes(parse_profile(files[path], path), dict.fromkeys(kit.lacks)).text
