"""Recognises each kind of result that a command leaves in a folder, and sums it up."""

import html
import os
import re
from pathlib import Path
from typing import Any

from brickpilot.errors import BrickpilotError
from brickpilot.files.text import read_json
from brickpilot.runs.folder import (
    ESTIMATE,
    LARGEST_SUMMARY,
    REPORT,
    TELEMETRY,
    is_run,
    read_summary,
)

CAMERA_CHECK = "check.json"
PAGES = ("fusion.html", "comparison.html", REPORT)
# Results other than runs: the file that marks one, and its kind. The first that is there counts.
KINDS = {
    CAMERA_CHECK: "camera check",
    "fusion.html": "fusion",
    "fused.tum": "fusion",
    "comparison.html": "comparison",
    "map.yaml": "map",
    REPORT: "plot",
}
PAGE_HEAD = 2**15  # bytes, which hold a page's headline


def kind_of(folder: Path) -> str | None:
    try:
        if is_run(folder):
            return "run"
        kind = next((kind for file, kind in KINDS.items() if is_plain_file(folder / file)), None)
    except OSError:  # such as another user's folder
        return None
    return "laser map" if kind == "map" and (folder / ESTIMATE).is_file() else kind


def page_of(folder: Path) -> str | None:
    names = [REPORT] if is_run(folder) else PAGES
    return next((name for name in names if is_plain_file(folder / name)), None)


def needs_report(run: Path) -> bool:
    """Also if its report calls a failed check-up done, as those of the first release do."""
    if not (run / TELEMETRY).is_file():
        return False
    return not page_of(run) or (summary_of(run).get("outcome") == "failed" and _headline(run)[0])


def summary_of(folder: Path) -> dict[str, Any]:
    try:
        return read_summary(folder) if is_run(folder) else _summary_of_other(folder)
    except BrickpilotError as error:
        return {"outcome": "unreadable", "reason": str(error).replace(f"{folder}{os.sep}", "")}


def _summary_of_other(folder: Path) -> dict[str, Any]:
    kind = kind_of(folder)
    passed, reason = _headline(folder)
    figures: dict[str, Any] = {}
    if kind == "camera check":
        stored = read_json(folder / CAMERA_CHECK, LARGEST_SUMMARY)
        if not isinstance(stored, dict):
            raise BrickpilotError(f"{folder / CAMERA_CHECK}: should hold one JSON object")
        figures, passed = stored, stored.get("passed") is True
        rmse, tolerance = figures.get("rmse"), figures.get("tolerance")
        if not reason and isinstance(rmse, float) and isinstance(tolerance, float):
            reason = (
                f"the robot's estimate was {rmse * 1000:.1f} mm RMS from the camera's, "
                f"and {tolerance * 1000:g} mm is allowed"
            )
    return figures | {"mission": kind, "outcome": "done" if passed else "failed", "reason": reason}


def _headline(folder: Path) -> tuple[bool, str]:
    """Whether the result's own page calls it good, and in which words."""
    if page := page_of(folder):
        with (folder / page).open("rb") as file:
            head = file.read(PAGE_HEAD).decode(errors="replace")
        if found := re.search(r'<h1( class="good")?>([^<]*)</h1>', head):
            return bool(found[1]), html.unescape(found[2])
    return True, ""


def is_plain_file(path: Path) -> bool:
    """A link may lead anywhere, so none is followed."""
    return path.is_file() and not path.is_symlink()
