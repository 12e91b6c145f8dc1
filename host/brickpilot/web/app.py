"""The dashboard: its pages and its JSON API, behind one guard."""

import mimetypes
from pathlib import Path
from typing import Any

from flask import Flask, render_template, request
from werkzeug.exceptions import HTTPException

from brickpilot.errors import BrickpilotError, describe
from brickpilot.web.api import api_routes
from brickpilot.web.guard import guard
from brickpilot.web.launcher import Launcher
from brickpilot.web.pages import page_routes
from brickpilot.web.run_index import RunIndex

# Windows' registry may name other types, and a browser then refuses the file.
MEDIA_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
LARGEST_REQUEST = 2**16  # bytes; enough for a scene of some hundreds of boxes


def create_app(root: Path, token: str | None = None, launcher: Launcher | None = None) -> Flask:
    app, launcher = Flask(__name__), launcher or Launcher(root.absolute())
    for ending, kind in MEDIA_TYPES.items():
        mimetypes.add_type(kind, ending)
    app.config["MAX_CONTENT_LENGTH"] = LARGEST_REQUEST
    app.jinja_env.filters["in_words"] = lambda outcome: str(outcome).replace("_", " ")
    guard(app, token)
    index = RunIndex(root.absolute(), launcher)
    app.register_blueprint(page_routes(index, launcher))
    app.register_blueprint(api_routes(index, launcher))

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
