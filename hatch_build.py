"""Puts into a wheel what a checkout keeps outside host/."""

from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class OutsideFiles(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version == "editable":
            return  # copies would hide the checkout's own files
        firmware = Path(self.root, "firmware")
        for file in (*firmware.rglob("*.py"), *firmware.rglob("*.pyi")):
            target = f"brickpilot_firmware/{file.relative_to(firmware).as_posix()}"
            build_data["force_include"][str(file)] = target
