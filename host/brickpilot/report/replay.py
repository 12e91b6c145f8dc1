"""What the browser needs to replay a run from above. assets/drawing.js draws it."""

from typing import Any

import numpy as np
from brickpilot_firmware.common.kinds import Point
from brickpilot_firmware.common.vehicle import Vehicle
from brickpilot_firmware.parking.slot import Slot

from brickpilot.config.scene import Scene
from brickpilot.geometry import Array
from brickpilot.report.charts import timed
from brickpilot.report.from_above import slot_outline
from brickpilot.report.report_data import ReportData
from brickpilot.report.robot_shape import plain_shape, shape_of
from brickpilot.report.signals import packed_signals
from brickpilot.report.style import COLOURS, other_colour

MOST_ROWS = 5000
UNTIMED_ROWS_PER_SECOND = 25
TRUE_TRACK = "true (simulated)"


def replay_of(data: ReportData) -> dict[str, Any]:
    own = [
        ("estimated", COLOURS["estimate"], data.estimate),
        (TRUE_TRACK, COLOURS["truth"], data.truth),
    ]
    return {
        "shape": shape_of(data.profile) if data.profile else plain_shape(data.vehicle),
        "scene": scenery(data.scene or Scene(), data.waypoints),
        "gaps": gaps(data.slots, data.vehicle),
        "plan": rows(data.plan),
        "echoes": [row for cloud in data.echoes.values() for row in rows(cloud)],
        # The last of its own tracks is the best account of where the robot went.
        "own": [
            _track(name, colour, track, MOST_ROWS)
            for name, colour, track in own
            if track is not None and len(track)
        ],
        "others": [
            _track(name, other_colour(index, len(data.others)), track, MOST_ROWS // 4)
            for index, (name, track) in enumerate(data.others.items())
        ],
        "signals": packed_signals(data),
    }


def scenery(scene: Scene, waypoints: list[Point] | None) -> dict[str, Any]:
    route = scene.route if waypoints is None else waypoints
    return {
        "obstacles": scene.obstacles,
        "walls": scene.walls,
        "floor": scene.floor,
        "route": route,
    }


def gaps(slots: list[tuple[Slot, bool]], vehicle: Vehicle) -> list[dict[str, Any]]:
    width = 2 * vehicle.half_width
    return [
        {"outline": slot_outline(slot, width), "length": slot.length, "fits": fits}
        for slot, fits in slots
    ]


def rows(table: Array | None, most: int = MOST_ROWS) -> list[list[float]]:
    if table is None or not len(table):
        return []
    chosen = np.linspace(0, len(table) - 1, min(len(table), most)).round().astype(int)
    kept: list[list[float]] = np.nan_to_num(table[chosen]).round(4).tolist()
    return kept


def _track(name: str, colour: str, track: Array, most: int) -> dict[str, Any]:
    if timed(track) is None:
        track = np.column_stack([np.arange(len(track)) / UNTIMED_ROWS_PER_SECOND, track[:, 1:]])
    return {"name": name, "colour": colour, "rows": rows(track, most)}
