"""The dashboard's pages and downloads."""

import shutil
import tempfile
import threading
import zipfile
from pathlib import Path

from flask import Blueprint, abort, render_template, request, send_file
from werkzeug.wrappers import Response

from brickpilot.errors import BrickpilotError, describe
from brickpilot.report.page import viewer_script, viewer_style, write_report
from brickpilot.report.report_data import data_of_run
from brickpilot.report.summary import with_summary
from brickpilot.runs.folder import PICTURE, REPORT, load_run, rows_of
from brickpilot.runs.table_export import export_csv, export_tum
from brickpilot.web.comparison import compared, side_by_side
from brickpilot.web.launcher import Launcher
from brickpilot.web.live import last_printed
from brickpilot.web.orders import MISSIONS, SIM, first_mission
from brickpilot.web.results import PAGES, needs_report, page_of
from brickpilot.web.run_index import RunIndex
from brickpilot.web.working_folder import mission_files, profiles, scenes

# A run folder may have come from anywhere, so its page is kept apart from the dashboard's.
REPORT_POLICY = (
    "sandbox allow-scripts; default-src 'none'; img-src data:; script-src 'unsafe-inline'; "
    "style-src 'unsafe-inline'; frame-ancestors 'self'"
)


def page_routes(index: RunIndex, launcher: Launcher) -> Blueprint:
    pages, drawing = Blueprint("pages", __name__), threading.Lock()

    def draw_missing_report(run: Path) -> None:
        with drawing:
            if needs_report(run) and not index.is_running(run):
                for name in (REPORT, PICTURE):
                    if (run / name).is_symlink():
                        abort(404, f"This run's {name} is a link.")
                write_report(data_of_run(with_summary(load_run(run))), run)

    @pages.get("/")
    def runs() -> str:
        listed = [index.describe(run) for run in index.folders().values()]
        return render_template("runs.html", runs=listed, deleted=index.deleted(), root=index.root)

    @pages.get("/new")
    def new_run() -> str:
        robots = {name: address == SIM for name, address in launcher.robots.items()}
        return render_template(
            "new.html",
            missions=MISSIONS,
            first_mission=first_mission(),
            mission_files=mission_files(),
            robots=robots,
            scenes=scenes(),
            profiles=profiles(),
        )

    @pages.get("/runs/<name>")
    def run(name: str) -> str:
        folder, trouble = index.find(name), None
        if index.is_running(folder) or "live" in request.args:
            return render_template("live.html", name=name)
        try:
            draw_missing_report(folder)
        except (BrickpilotError, OSError) as error:  # it can still be downloaded or deleted
            trouble = describe(error) if isinstance(error, OSError) else str(error)
        described = index.describe(folder)
        return render_template(
            "run.html",
            **described,
            **{
                key: rows_of(described["summary"], key)
                for key in ("checks", "ports", "corrections")
            },
            files=index.files(folder),
            page=page_of(folder),
            trouble=trouble,
            printed=last_printed(folder),
        )

    @pages.get("/compare")
    def compare() -> str:
        names = request.args.getlist("run")
        if len(names) != 2:
            abort(400, "Tick two runs to compare them.")
        first, second = (compared(index.find(name)) for name in names)
        return render_template(
            "compare.html",
            names=names,
            results=side_by_side(first.results, second.results),
            profiles=side_by_side(first.profile, second.profile),
            replays=[first.replay, second.replay] if first.replay and second.replay else None,
        )

    @pages.get("/runs/<name>/files/<path:file>")
    def download(name: str, file: str) -> Response:
        folder = index.find(name)
        if file in (REPORT, PICTURE):
            draw_missing_report(folder)
        path = index.files(folder).get(file) or abort(404, "This run has no such file.")
        answer = send_file(path, as_attachment=file not in PAGES and path.suffix != ".png")
        answer.headers["Content-Security-Policy"] = REPORT_POLICY
        return answer

    @pages.get("/runs/<name>/zip")
    def download_all(name: str) -> Response:
        archive = tempfile.TemporaryFile()  # noqa: SIM115
        with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as packed:
            for file, path in index.files(index.find(name)).items():
                packed.write(path, f"{name}/{file}")
        archive.seek(0)
        return send_file(archive, as_attachment=True, download_name=f"{name}.zip")

    @pages.get("/runs/<name>/export.<any(csv, tum, mcap):suffix>")
    def export(name: str, suffix: str) -> Response:
        from brickpilot.runs.ros_export import export_mcap

        write = {"csv": export_csv, "tum": export_tum, "mcap": export_mcap}[suffix]
        loaded = load_run(index.find(name))
        if not loaded.telemetry.ticks:
            abort(422, "This run has no records to export.")
        copy = tempfile.TemporaryFile()  # noqa: SIM115
        with tempfile.TemporaryDirectory() as scratch:
            write(loaded, path := Path(scratch, f"run.{suffix}"))
            with path.open("rb") as file:  # Windows cannot remove a file while it is being sent
                shutil.copyfileobj(file, copy)
        copy.seek(0)
        return send_file(copy, as_attachment=True, download_name=f"{name}.{suffix}")

    @pages.get("/viewer.js")
    def script() -> Response:
        return Response(viewer_script(), mimetype="text/javascript")

    @pages.get("/viewer.css")
    def style() -> Response:
        return Response(viewer_style(), mimetype="text/css")

    return pages
