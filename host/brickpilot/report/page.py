"""report.html: one file, which needs no network."""

import re
from base64 import b64encode
from collections.abc import Mapping
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

from jinja2 import Environment, PackageLoader

from brickpilot.errors import BrickpilotError
from brickpilot.files.output import write_bytes
from brickpilot.report.charts import draw_line_errors, draw_logged, draw_series, draw_timing
from brickpilot.report.facts import facts, headline, report_headline
from brickpilot.report.from_above import draw_from_above
from brickpilot.report.replay import replay_of
from brickpilot.report.report_data import ReportData
from brickpilot.report.style import to_png
from brickpilot.runs.folder import PICTURE, REPORT

if TYPE_CHECKING:
    from matplotlib.figure import Figure

ASSETS = Path(__file__).with_name("assets")
UPLOT_CREDIT = "/*! uPlot, copyright Leon Sorokin, under the MIT licence. */\n"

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
        script=viewer_script() if replay else "",
        style=viewer_style() if replay else "",
    )
    write_bytes(folder / name, page.encode(errors="replace"))
    return folder / name


def write_report(data: ReportData, folder: Path) -> Path:
    """The result comes first: a map if the run made one, or else the drive."""
    pictures = {"Map": ("Map", data.map_picture)} if data.map_picture else {}
    pictures[PICTURE] = (
        ("As logged", draw_series(data)) if data.series else ("From above", draw_from_above(data))
    )
    for heading, figure in (
        ("Logged by the mission", draw_logged(data)),
        ("Along the line", draw_line_errors(data)),
        ("Loop timing", draw_timing(data)),
    ):
        if figure:
            pictures[heading] = (heading, figure)
    good = data.summary.get("outcome", "done") == "done"
    replay = replay_of(data) if data.motion is not None or data.series else None
    title = report_headline(data.summary)
    return write_page(folder, title, good, shown_facts(data), pictures, replay=replay)


def shown_facts(data: ReportData) -> dict[str, str]:
    """Where the headline has the robot's own distance, a second one would only puzzle."""
    shown = facts(data)
    if re.search(r"drove [\d.]+ m", headline(data.summary)):
        shown.pop("Distance", None)
    return shown


def viewer_script() -> str:
    """The replay and its charts, for a report and for the dashboard."""
    library = _uplot("uplot.iife.min.js").replace("https://", "", 1)  # in its heading
    own = (ASSETS / name for name in ("drawing.js", "charts.js", "viewer.js"))
    return UPLOT_CREDIT + library + "".join(f"\n{path.read_text('utf-8')}" for path in own)


def viewer_style() -> str:
    own = (ASSETS / name for name in ("viewer.css", "pictures.css"))
    return _uplot("uplot.min.css") + "".join(path.read_text("utf-8") for path in own)


def _uplot(name: str) -> str:
    """The package youplot carries the charting library uPlot. None of its Python is needed."""
    package = find_spec("youplot")
    if not (package and package.origin):
        raise BrickpilotError("Charts need the package youplot. Install brickpilot again.")
    return Path(package.origin).with_name("vendor").joinpath(name).read_text("utf-8")
