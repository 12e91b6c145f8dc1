"""The dashboard's JSON API."""

from typing import Any

from flask import Blueprint, abort, request

from brickpilot.config.editing import load_any_profile
from brickpilot.config.mission import Mission
from brickpilot.config.scene import Scene, load_scene
from brickpilot.report.robot_shape import shape_of
from brickpilot.web.launcher import Launcher
from brickpilot.web.live import news
from brickpilot.web.names import checked_name
from brickpilot.web.orders import METHODS, MISSIONS, read_order, usual_profile
from brickpilot.web.run_index import RunIndex
from brickpilot.web.working_folder import profiles, save_scene, scenes

Json = dict[str, Any]


def api_routes(index: RunIndex, launcher: Launcher) -> Blueprint:
    api = Blueprint("api", __name__, url_prefix="/api")

    @api.get("/runs")
    def runs() -> Json:
        return {"runs": [index.describe(run) for run in index.folders().values()]}

    @api.post("/runs")
    def start() -> tuple[Json, int]:
        return {"name": launcher.start(read_order(_body(), launcher.robots))}, 202

    @api.get("/runs/<name>")
    def run(name: str) -> Json:
        folder = index.find(name)
        return index.describe(folder) | {"files": list(index.files(folder))}

    @api.get("/runs/<name>/telemetry")
    def telemetry(name: str) -> Json:
        offset = request.args.get("offset", "0")
        if not (offset.isascii() and offset.isdecimal() and len(offset) < 13):
            abort(400, "offset is a number of bytes.")
        folder = index.find(name)
        status = index.describe(folder)  # first, so that a run which has ended is whole below
        return status | news(folder, int(offset))

    @api.post("/runs/<name>/stop")
    def stop(name: str) -> tuple[Json, int]:
        if not index.is_running(folder := index.find(name)):
            abort(409, "This run has ended already.")
        launcher.stop(folder)
        return {"stopping": name}, 202

    @api.post("/runs/<name>/rename")
    def rename(name: str) -> Json:
        new_name = checked_name(_body().get("name"))
        index.rename(index.find(name), new_name)
        return {"name": new_name}

    @api.delete("/runs/<name>")
    def delete(name: str) -> Json:
        return {"deleted": name, "key": index.delete(index.find(name))}

    @api.post("/deleted/<key>/restore")
    def restore(key: str) -> Json:
        return {"name": index.restore(key)}

    @api.get("/scenes/<name>")
    def scene(name: str) -> Json:
        path = scenes().get(name) or abort(404, "There is no such scene.")
        return _as_json(load_scene(path))

    @api.post("/scenes")
    def new_scene() -> tuple[Json, int]:
        asked = _body()
        name = checked_name(asked.get("name"))
        path = save_scene(name, asked.get("scene"), asked.get("replace") is True)
        return {"name": name, "path": path.as_posix()}, 201

    @api.get("/missions/<name>/stage")
    def stage(name: str) -> Json:
        """The robot, and the scene that it meets unless another is chosen."""
        from brickpilot.robot.simulated.link import scene_for, usual_scene

        offer = MISSIONS.get(name) or abort(404, "There is no such mission.")
        chosen = profiles().get(request.args.get("profile", ""))
        profile, usual = load_any_profile(chosen or usual_profile(name)), offer.scene
        if name in ("park", "corridor"):
            method = METHODS.get(request.args.get("method", ""), "default")
            usual = usual_scene(Mission(name, method, bay="bay" in request.args), profile)
        scene = scene_for(profile, usual or "floor", None)
        return {
            "shape": shape_of(profile),
            "scene": _as_json(scene),
            "usual_profile": usual_profile(name).stem,
        }

    return api


def _as_json(scene: Scene) -> Json:
    return scene.model_dump(mode="json", exclude={"format"}, exclude_none=True)


def _body() -> Json:
    try:
        body = request.get_json(silent=True)
    except RecursionError:
        body = None
    if not isinstance(body, dict):
        abort(400, "Send one JSON object, as application/json.")
    return body
