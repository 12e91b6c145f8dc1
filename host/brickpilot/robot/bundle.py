"""Builds the exact files that go onto a robot."""

import hashlib
import json
import re
from functools import cache
from pathlib import Path
from pprint import pformat

from brickpilot.config.defaults import SECRETS
from brickpilot.config.editing import AnyProfile, public_settings
from brickpilot.config.mission import PARK, Mission
from brickpilot.config.rover import RoverProfile
from brickpilot.errors import BrickpilotError
from brickpilot.files import git
from brickpilot.files.text import write_text
from brickpilot.robot.firmware_files import flattened, imported, is_firmware, source_of
from brickpilot.robot.own.mission_file import MissionFile
from brickpilot.robot.pruning import without_annotations, without_unused
from brickpilot.robot.short_names import with_short_names

BUILT_IN, OWN_MISSION = "built_in.py", "own_mission.py"
_PART = 160  # characters of the profile in one frame
# A secret that is not empty, as `make_bundle` writes it.
_SECRET = re.compile("|".join(f"'{key}': (?!'')" for keys in SECRETS.values() for key in keys))
_SIGNATURE = (
    '"""Written by `brickpilot bundle`. To change it, edit the profile and bundle again."""\n'
)


def fingerprint(files: dict[str, str]) -> str:
    return hashlib.sha256(json.dumps(files, sort_keys=True).encode()).hexdigest()[:12]


def make_bundle(
    profile: AnyProfile, mission: Mission = PARK, own: MissionFile | None = None
) -> dict[str, str]:
    """File names and their text. The folder is flat, as Pybricks 4 has no real packages;
    a traceback's line numbers are the source's.
    `mission` is what the robot does alone, and `own` is a user's mission for the car."""
    is_steered = "steering" in profile.settings
    if (mission.name, mission.method) == ("park", "paper") and not is_steered:
        raise BrickpilotError(f"{profile.path}: the paper's way of parking is for a steered car")
    if mission.name == "park" and not profile.settings.get("sonars", {}).get("front", True):
        raise BrickpilotError(
            f"{profile.path}: parking needs a sonar, and it has none. It can run a mission of "
            "your own: `brickpilot run FILE`, or `brickpilot flash ev3 --own FILE`."
        )
    files: dict[str, str] = {}
    wanted = ["ev3/main"]
    if isinstance(profile, RoverProfile):
        wanted = ["ev3/corridor_main" if profile.rover.board == "ev3" else "arduino_bridge/main"]
    if own:
        files[OWN_MISSION] = flattened(own.guarded)
        wanted = ["own/own_main", *filter(is_firmware, imported(own.source))]
    while wanted:
        module = wanted.pop()
        name = "main.py" if module.endswith("main") else f"{module}.py"
        if name not in files:
            has_few_sonars = module == "corridor" and "sonar_places" in profile.settings
            source = source_of("one_sonar_corridor" if has_few_sonars else module)
            files[name] = flattened(source)
            wanted += imported(source)
    if isinstance(profile, RoverProfile) and profile.rover.board != "ev3":
        files = dict(_made_small(tuple(files.items())))
    text = json.dumps(public_settings(profile), separators=(",", ":"))
    description = [text[i : i + _PART] for i in range(0, len(text), _PART)]
    files[BUILT_IN] = (
        f"{_SIGNATURE}\nMISSION = {mission.words()!r}\n"
        f"DESCRIPTION = {pformat(description, width=2 * _PART)}\n"
        f"PROFILE = {pformat(profile.settings, sort_dicts=False)}\n"
        + (f"TAKES_LINK = {own.takes_link}\n" if own else "")
    )
    return dict(sorted(files.items()))


@cache
def _made_small(files: tuple[tuple[str, str], ...]) -> dict[str, str]:
    bare = {name: without_annotations(text) for name, text in files}
    return with_short_names(without_unused(bare))


def write_bundle(files: dict[str, str], folder: Path) -> None:
    """Replaces an earlier bundle, but nobody else's files."""
    marker = folder / BUILT_IN
    if not (marker.is_file() and marker.read_bytes().startswith(_SIGNATURE.encode())):
        for name in files:
            if (folder / name).exists():
                raise BrickpilotError(
                    f"{folder / name}: exists and is not part of a bundle. Choose another folder."
                )
    folder.mkdir(parents=True, exist_ok=True)
    if _SECRET.search(files.get(BUILT_IN, "")):
        git.check_untracked(marker)
        git.ignore(folder, f"/{BUILT_IN}")
    for name, text in files.items():
        write_text(folder / name, text)
    (folder / "main.py").chmod(0o755)  # ev3dev's menu starts only what has the run bit
