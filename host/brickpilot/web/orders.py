"""Turns a request for a run into a command line. A request only ever picks from lists."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from flask import abort

from brickpilot.addresses import without_password
from brickpilot.config.own_robot import own_profile
from brickpilot.config.profile import default_path
from brickpilot.errors import BrickpilotError
from brickpilot.robot.opening import kind_of
from brickpilot.web.working_folder import mission_files, profiles, scenes

SIM = "sim"
LARGEST_SEED = 2**31 - 1
Choice = TypeVar("Choice")


@dataclass(frozen=True)
class Offer:
    """A mission that the page can start."""

    title: str
    profile: str  # the usual one
    scene: str | None  # the usual one; None if it takes no scene and no pace
    on_real_robots: bool = True
    keys: tuple[str, ...] = ("method",)  # what else a request may say


MISSIONS = {
    "park": Offer("Park", "car", "street", keys=("method", "bay", "leave")),
    "corridor": Offer("Follow a wall", "tracked", "building"),
    # Real robots need several addresses, a laser or a camera for these.
    "convoy": Offer("Drive a convoy", "wheeled", "convoy", on_real_robots=False),
    "navigate": Offer("Navigate by laser", "wheeled", "room", on_real_robots=False),
    "pursue": Offer("Chase a target", "wheeled", "pursuit", on_real_robots=False),
    "run": Offer("My mission", "car", "floor", keys=("file",)),
    "doctor": Offer("Check the robot", "car", None, keys=()),
}
SWITCHES = ("bay", "leave")
METHODS = {"default": "default", "paper": "paper"}


@dataclass(frozen=True)
class Order:
    mission: str
    robot: str  # its name, which may be shown
    options: list[str]


def usual_profile(mission: str) -> Path:
    """The one that the mission takes unless the request names another."""
    own = own_profile() if mission == "doctor" else None
    return own or default_path(MISSIONS[mission].profile)


def first_mission() -> str:
    """The first that the working folder's robot can do."""
    own = own_profile()
    return next((name for name in MISSIONS if usual_profile(name) == own), "park")


def name_robots(given: list[str]) -> dict[str, str]:
    """Addresses by the names that pages show, from `serve --robot [NAME=]ROBOT`."""
    robots = {SIM: SIM}
    for text in given:
        named = re.fullmatch(r"(?s)([\w -]+)=(.*)", text)
        address = named[2] if named else text
        kind = kind_of(address)
        # Any word of a command may be a password.
        name = named[1] if named else kind if kind == "exec" else without_password(address)
        if robots.setdefault(name, address) != address:
            raise BrickpilotError(f"Two robots are called {name}. Name each: --robot NAME=ROBOT.")
    return robots


def read_order(asked: dict[str, Any], robots: Mapping[str, str]) -> Order:
    offer = _pick("mission", asked.get("mission"), MISSIONS)
    names = {address: name for name, address in robots.items()} | {name: name for name in robots}
    robot = _pick("robot", asked.get("robot", SIM), names, shown=robots)
    is_simulated = robots[robot] == SIM
    if not (is_simulated or offer.on_real_robots):
        abort(400, f"On real robots, start {asked['mission']} from a terminal.")

    allowed = ["mission", "robot", "profile", *offer.keys]
    allowed += ["seed"] if is_simulated else []
    allowed += ["scene", "real_time"] if is_simulated and offer.scene else []
    if asked.keys() - allowed:
        abort(400, f"With this robot, {asked['mission']} takes only {', '.join(allowed)}.")

    options = [f"--robot={robots[robot]}"]
    for key, files in (("profile", profiles()), ("scene", scenes())):
        if key in asked:
            options.append(f"--{key}={_pick_file(key, asked[key], files)}")
    if "file" in offer.keys:
        # With ./ in front, no file's name can be taken for an option.
        options.append(f"./{_pick('mission file', asked.get('file'), mission_files()).as_posix()}")
    if "method" in asked:
        options.append(f"--method={_pick('method', asked['method'], METHODS)}")
    if "seed" in asked:
        if type(asked["seed"]) is not int or not 0 <= asked["seed"] <= LARGEST_SEED:
            abort(400, f"The seed is a whole number from 0 to {LARGEST_SEED}.")
        options.append(f"--seed={asked['seed']}")
    defaults = dict.fromkeys(SWITCHES, False) | {"real_time": "real_time" in allowed}
    for key, default in defaults.items():
        if not isinstance(wanted := asked.get(key, default), bool):
            abort(400, f"{key} is true or false.")
        if wanted:
            options.append(f"--{key.replace('_', '-')}")
    return Order(asked["mission"], robot, options)


def _pick(
    what: str, key: object, choices: Mapping[str, Choice], shown: Mapping[str, Any] | None = None
) -> Choice:
    if not isinstance(key, str) or key not in choices:
        abort(400, f"There is no such {what}. There are: {', '.join(shown or choices) or 'none'}.")
    return choices[key]


def _pick_file(what: str, key: object, files: dict[str, Path]) -> Path:
    """By its name, or by its path in the working folder."""
    paths = {path.as_posix(): path for path in files.values() if not path.is_absolute()}
    return _pick(what, key, paths | files, shown=files)
