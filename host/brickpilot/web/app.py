"""The dashboard's pages and its JSON API."""

import mimetypes
import tempfile
import threading
import zipfile
from pathlib import Path
from typing import Any

from flask import Flask, abort, render_template, request, send_file
from werkzeug.exceptions import HTTPException
from werkzeug.wrappers import Response

from brickpilot.errors import BrickpilotError, describe
from brickpilot.report.facts import facts, headline
from brickpilot.report.page import write_report
from brickpilot.report.report_data import ReportData, data_of_run
from brickpilot.report.summary import with_summary
from brickpilot.runs.folder import PICTURE, REPORT, STOP, load_run
from brickpilot.runs.lock import is_being_written
from brickpilot.web.guard import guard
from brickpilot.web.run_index import RunIndex

# A run folder may have come from anywhere, so its page is kept apart from the dashboard's.
REPORT_POLICY = (
    "sandbox allow-scripts; default-src 'none'; img-src data:; script-src 'unsafe-inline'; "
    "style-src 'unsafe-inline'; frame-ancestors 'self'"
)

# Windows' registry may name other types, and a browser then refuses the file.
MEDIA_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}


def create_app(root: Path, token: str | None = None) -> Flask:
    app, run_index, drawing = Flask(__name__), RunIndex(root.absolute()), threading.Lock()
    for ending, kind in MEDIA_TYPES.items():
        mimetypes.add_type(kind, ending)
    app.config["MAX_CONTENT_LENGTH"] = 4096
    guard(app, token)

    def find(name: str) -> Path:
        return run_index.folders().get(name) or abort(404, "There is no such run.")

    def data(run: Path) -> ReportData:
        """Draws its report too, if it has none yet."""
        told = data_of_run(with_summary(load_run(run)))
        with drawing:
            if not (is_being_written(run) or {REPORT, PICTURE} <= run_index.files(run).keys()):
                for name in (REPORT, PICTURE):
                    if (run / name).is_symlink():
                        abort(404, f"This run's {name} is a link.")
                write_report(told, run)
        return told

    @app.get("/")
    def index() -> str:
        return render_template("runs.html", runs=api_runs()["runs"], root=root)

    @app.get("/runs/<name>")
    def run_page(name: str) -> str:
        run = find(name)
        live = is_being_written(run) or "live" in request.args
        if not live and REPORT not in run_index.files(run):
            data(run)
        return render_template(
            "live.html" if live else "run.html", name=name, files=run_index.files(run)
        )

    @app.get("/compare")
    def side_by_side() -> str:
        names = request.args.getlist("run")
        if len(names) != 2:
            abort(400, "Tick two runs to see them side by side.")
        stories = [data(find(name)) for name in names]
        columns = [{"Outcome": headline(each.summary)} | facts(each) for each in stories]
        return render_template(
            "compare.html", names=names, columns=columns, rows=columns[0] | columns[1]
        )

    @app.get("/runs/<name>/files/<path:file>")
    def download(name: str, file: str) -> Response:
        path = run_index.files(find(name)).get(file) or abort(404, "This run has no such file.")
        answer = send_file(path, as_attachment=file != REPORT and path.suffix != ".png")
        answer.headers["Content-Security-Policy"] = REPORT_POLICY
        return answer

    @app.get("/runs/<name>/zip")
    def download_all(name: str) -> Response:
        archive = tempfile.TemporaryFile()  # noqa: SIM115
        with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as packed:
            for file, path in run_index.files(find(name)).items():
                packed.write(path, f"{name}/{file}")
        archive.seek(0)
        return send_file(archive, as_attachment=True, download_name=f"{name}.zip")

    @app.get("/api/runs")
    def api_runs() -> dict[str, Any]:
        return {"runs": [run_index.describe(run) for run in run_index.folders().values()]}

    @app.get("/api/runs/<name>")
    def api_run(name: str) -> dict[str, Any]:
        return run_index.describe(find(name)) | {"files": list(run_index.files(find(name)))}

    @app.get("/api/runs/<name>/telemetry")
    def api_telemetry(name: str) -> dict[str, Any]:
        offset = request.args.get("offset", "0")
        if not (offset.isascii() and offset.isdecimal() and len(offset) < 13):
            abort(400, "offset is a number of bytes.")
        return run_index.news(find(name), int(offset))

    @app.post("/api/runs/<name>/stop")
    def api_stop(name: str) -> tuple[dict[str, Any], int]:
        if not is_being_written(run := find(name)):
            abort(409, "This run has ended already.")
        (run / STOP).touch()
        return {"stopping": name}, 202

    @app.errorhandler(HTTPException)
    @app.errorhandler(BrickpilotError)
    @app.errorhandler(OSError)
    def explain(error: Exception) -> tuple[str | dict[str, Any], int]:
        status, text = 422, describe(error) if isinstance(error, OSError) else str(error)
        if isinstance(error, HTTPException):
            status, text = error.code or 500, error.description or ""
        is_api = request.path.startswith("/api/")
        return {"error": text} if is_api else render_template("error.html", text=text), status

    return app
