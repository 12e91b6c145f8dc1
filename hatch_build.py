"""Puts into a wheel or an sdist the firmware, and the default profiles without any secrets."""

import runpy
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class OutsideFiles(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        self._copies = tempfile.TemporaryDirectory()
        if version == "editable":
            return  # copies would hide the checkout's own files
        included, is_wheel = build_data["force_include"], self.target_name == "wheel"
        defaults = runpy.run_path(str(Path(self.root, "host/brickpilot/config/defaults.py")))
        for name, text in defaults["default_profiles"](Path(self.root, "calibration")).items():
            copy = Path(self._copies.name, name)
            copy.write_bytes(text.encode())
            included[str(copy)] = f"{'brickpilot/' if is_wheel else ''}calibration/{name}"
        if is_wheel:
            firmware = Path(self.root, "firmware")
            for file in (*firmware.rglob("*.py"), *firmware.rglob("*.pyi")):
                included[str(file)] = f"brickpilot_firmware/{file.relative_to(firmware).as_posix()}"

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self._copies.cleanup()
