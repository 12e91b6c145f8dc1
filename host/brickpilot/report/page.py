"""report.html: one file, which needs no network."""

from base64 import b64encode
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from jinja2 import Environment, PackageLoader
from matplotlib.figure import Figure

from brickpilot.geometry import Array
from brickpilot.report.charts import draw_control, draw_line_errors, draw_series, draw_timing, timed
from brickpilot.report.facts import facts, headline
from brickpilot.report.story import Story
from brickpilot.report.street import draw_street, extent, slot_outline
from brickpilot.report.style import COLOURS, ECHO_COLOURS, other_colour, to_png
from brickpilot.runs.folder import PICTURE, REPORT

MOST_REPLAY_ROWS = 5000
UNTIMED_ROWS_PER_SECOND = 25


Pictures = Mapping[str, tuple[str, Figure | bytes]]  # by file name: a heading and the figure


def write_page(
    folder: Path,
    headline: str,
    good: bool,
    facts: dict[str, str],
    pictures: Pictures,
    name: str = REPORT,
    replay: dict[str, Any] | None = None,
) -> Path:
    """A picture whose file name ends in .png is also saved on its own."""
    folder.mkdir(parents=True, exist_ok=True)
    embedded = {}
    for file, (heading, figure) in pictures.items():
        png = figure if isinstance(figure, bytes) else to_png(figure)
        embedded[heading] = b64encode(png).decode()
        if file.endswith(".png"):
            (folder / file).write_bytes(png)
    templates = Environment(loader=PackageLoader("brickpilot.report", "assets"), autoescape=True)
    page = templates.get_template("report.html").render(
        title=folder.resolve().name,
        headline=headline,
        good=good,
        facts=facts,
        pictures=embedded,
        replay=replay,
    )
    (folder / name).write_text(page, encoding="utf-8", errors="replace")
    return folder / name


def write_report(story: Story, folder: Path) -> Path:
    first = (
        ("As logged", draw_series(story)) if story.series else ("From above", draw_street(story))
    )
    pictures: dict[str, tuple[str, Figure | bytes]] = {PICTURE: first}
    for heading, figure in (
        ("Map", story.map_picture),
        ("Along the line", draw_line_errors(story)),
        ("Control", draw_control(story)),
        ("Loop timing", draw_timing(story)),
    ):
        if figure:
            pictures[heading] = (heading, figure)
    good = story.summary.get("outcome", "done") == "done"
    replay = _replay(story) if story.motion is not None else None
    return write_page(folder, headline(story.summary), good, facts(story), pictures, replay=replay)


def _replay(story: Story) -> dict[str, Any]:
    width = 2 * story.vehicle.half_width
    return {
        "extent": extent(story).tolist(),
        "colours": COLOURS,
        "echoColours": ECHO_COLOURS,
        "body": story.vehicle.corners((0.0, 0.0, 0.0)),
        "obstacles": story.scene.obstacles if story.scene else [],
        "walls": story.scene.walls if story.scene else [],
        "slots": [{"outline": slot_outline(s, width), "fits": fits} for s, fits in story.slots],
        "plan": _rows(story.plan),
        "echoes": [_rows(np.nan_to_num(cloud)) for cloud in story.echoes.values()],
        "estimate": _rows(_with_times(story.estimate)),
        "others": [
            {
                "track": _rows(track, MOST_REPLAY_ROWS // 4),
                "colour": other_colour(i, len(story.others)),
            }
            for i, track in enumerate(story.others.values())
        ],
        "truth": _rows(_with_times(story.truth)),
    }


def _with_times(track: Array | None) -> Array | None:
    if track is None:
        return None
    if timed(track) is not None:
        return track
    return np.column_stack([np.arange(len(track)) / UNTIMED_ROWS_PER_SECOND, track[:, 1:]])


def _rows(table: Array | None, most: int = MOST_REPLAY_ROWS) -> list[list[float]]:
    if table is None or not len(table):
        return []
    chosen = np.linspace(0, len(table) - 1, min(len(table), most)).round().astype(int)
    rows: list[list[float]] = table[chosen].round(4).tolist()
    return rows
