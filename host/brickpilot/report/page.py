"""report.html: one file, which needs no network."""

from base64 import b64encode
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from jinja2 import Environment, PackageLoader

from brickpilot.files.output import write_bytes
from brickpilot.geometry import Array
from brickpilot.report.charts import draw_control, draw_line_errors, draw_series, draw_timing, timed
from brickpilot.report.facts import facts, headline
from brickpilot.report.from_above import draw_from_above, extent, slot_outline
from brickpilot.report.report_data import ReportData
from brickpilot.report.style import COLOURS, ECHO_COLOURS, other_colour, to_png
from brickpilot.runs.folder import PICTURE, REPORT

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_REPLAY_ROWS = 5000
UNTIMED_ROWS_PER_SECOND = 25


Pictures = Mapping[str, tuple[str, "Figure | bytes"]]  # by file name: a heading and the figure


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
            write_bytes(folder / file, png)
    templates = Environment(loader=PackageLoader("brickpilot.report", "assets"), autoescape=True)
    page = templates.get_template("report.html").render(
        title=folder.resolve().name,
        headline=headline,
        good=good,
        facts=facts,
        pictures=embedded,
        replay=replay,
    )
    write_bytes(folder / name, page.encode(errors="replace"))
    return folder / name


def write_report(data: ReportData, folder: Path) -> Path:
    first = (
        ("As logged", draw_series(data)) if data.series else ("From above", draw_from_above(data))
    )
    pictures = {PICTURE: first}
    for heading, figure in (
        ("Map", data.map_picture),
        ("Along the line", draw_line_errors(data)),
        ("Control", draw_control(data)),
        ("Loop timing", draw_timing(data)),
    ):
        if figure:
            pictures[heading] = (heading, figure)
    good = data.summary.get("outcome", "done") == "done"
    replay = _replay(data) if data.motion is not None else None
    return write_page(folder, headline(data.summary), good, facts(data), pictures, replay=replay)


def _replay(data: ReportData) -> dict[str, Any]:
    width = 2 * data.vehicle.half_width
    return {
        "extent": extent(data).tolist(),
        "colours": COLOURS,
        "echoColours": ECHO_COLOURS,
        "body": data.vehicle.corners((0.0, 0.0, 0.0)),
        "obstacles": data.scene.obstacles if data.scene else [],
        "walls": data.scene.walls if data.scene else [],
        "slots": [{"outline": slot_outline(s, width), "fits": fits} for s, fits in data.slots],
        "plan": _rows(data.plan),
        "echoes": [np.nan_to_num(_rows(cloud)).tolist() for cloud in data.echoes.values()],
        "estimate": _rows(_with_times(data.estimate)),
        "others": [
            {
                "track": _rows(track, MOST_REPLAY_ROWS // 4),
                "colour": other_colour(i, len(data.others)),
            }
            for i, track in enumerate(data.others.values())
        ],
        "truth": _rows(_with_times(data.truth)),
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
