"""Finds the firmware's modules. A bundle is one flat folder, so a module's name alone must do."""

import re
from pathlib import Path

import brickpilot_firmware

_FOLDER = Path(brickpilot_firmware.__path__[0])
_FILES = {file.stem: file for file in _FOLDER.glob("*/*.py")}
# The firmware's own imports are relative. A user's mission writes `firmware.FOLDER.MODULE`.
_IMPORT = re.compile(r"from ((?:firmware\.\w+|\.\.\w+)?\.(\w+)) import")
# Users' missions may still import these by the names of the first release.
_EARLIER_NAMES = {
    "firmware.common.gyro": "heading",
    "firmware.common.parking": "planner_choice",
    "firmware.ev3.workshop": "car_orders",
}


def _module(match: re.Match[str]) -> str:
    return _EARLIER_NAMES.get(match[1], match[2])


def source_of(module: str) -> str:
    """`module` is a name, or for an entry point FOLDER/NAME."""
    file = _FOLDER / f"{module}.py" if "/" in module else _FILES[module]
    return file.read_text(encoding="utf-8")


def imported(source: str) -> list[str]:
    return [_module(match) for match in _IMPORT.finditer(source)]


def is_firmware(module: str) -> bool:
    return module in _FILES


def imported_source(written: str | None) -> str | None:
    """The source of the firmware's module in `from WRITTEN import`, if there is one."""
    modules = imported(f"from {written} import")
    return source_of(modules[0]) if modules and is_firmware(modules[0]) else None


def flattened(source: str) -> str:
    """Only import lines change, so a traceback's line numbers are the source's."""
    return _IMPORT.sub(lambda match: f"from {_module(match)} import", source)
