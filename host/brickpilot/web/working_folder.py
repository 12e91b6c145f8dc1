"""The scenes, profiles and missions in the folder where `serve` was started."""

import json
import re
from pathlib import Path

from flask import abort

from brickpilot.config.scene import FORMAT, Scene
from brickpilot.config.validation import parse_toml
from brickpilot.files.text import write_text
from brickpilot.web.results import is_plain_file, kind_of

SCENES, PROFILES = Path("scenes"), Path("calibration")
MISSION_FOLDERS = (Path(), Path("missions"), Path("examples"))
MISSION_HEAD = 2**18  # bytes that are searched for its function
SCENE_KEYS = [key for key in Scene.model_fields if key != "format"]


def profiles() -> dict[str, Path]:
    return _toml_files(PROFILES)


def scenes() -> dict[str, Path]:
    """The user's own, and the shipped ones that they do not replace."""
    from brickpilot.robot.simulated.link import SCENES as SHIPPED_SCENES

    shipped = {path.stem: path for path in SHIPPED_SCENES.glob("*.toml")}
    return dict(sorted((shipped | _toml_files(SCENES)).items()))


def mission_files() -> dict[str, Path]:
    """By their paths. A run's folder may have come from anywhere, so no code is taken from one."""
    folders = (f for f in MISSION_FOLDERS if f == Path() or not kind_of(f))
    files = (file for folder in folders for file in _plain_files(folder, "*.py"))
    return {file.as_posix(): file for file in files if _defines_mission(file)}


def _defines_mission(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return bool(re.search(rb"(?m)^(\xef\xbb\xbf)?def mission\b", file.read(MISSION_HEAD)))
    except OSError:
        return False


def save_scene(name: str, drawn: object, replace: bool) -> Path:
    if not isinstance(drawn, dict) or drawn.keys() - SCENE_KEYS:
        abort(400, f"A scene has only {', '.join(SCENE_KEYS)}.")
    path = SCENES / f"{name}.toml"
    # Lists of numbers are written alike in JSON and in TOML, so a file's checks apply.
    text = "".join(f"{key} = {json.dumps(value)}\n" for key, value in drawn.items())
    scene = parse_toml(text, path, Scene, FORMAT)
    if SCENES.is_symlink() or path.is_symlink():
        abort(400, f"{path} is reached through a link, so it is not written.")
    if path.exists() and not replace:
        abort(409, f"{path} exists already.")
    SCENES.mkdir(exist_ok=True)
    write_text(path, scene.to_toml())
    return path


def _toml_files(folder: Path) -> dict[str, Path]:
    return {path.stem: path for path in _plain_files(folder, "*.toml")}


def _plain_files(folder: Path, pattern: str) -> list[Path]:
    """A link may lead anywhere, so none is followed."""
    found = [] if folder.is_symlink() else sorted(folder.glob(pattern))
    return [path for path in found if is_plain_file(path) and path.name.isprintable()]
