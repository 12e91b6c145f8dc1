"""What the live view needs to know of a run that is still being recorded."""

from contextlib import suppress
from math import atan2, isfinite
from pathlib import Path
from typing import Any
from urllib.parse import unquote_to_bytes

import numpy as np
from brickpilot_firmware.protocol.messages import PHASE_NAMES, SCANNING, SURVEYING
from brickpilot_firmware.protocol.wire import Frame

from brickpilot.config.editing import load_any_profile
from brickpilot.config.profile import Profile
from brickpilot.config.scene import Scene, load_scene
from brickpilot.report import replay
from brickpilot.report.report_data import gaps_to_draw
from brickpilot.report.robot_shape import shape_of
from brickpilot.report.signals import UNITS
from brickpilot.report.style import COLOURS, other_colour
from brickpilot.runs import folder as files
from brickpilot.runs.telemetry import Telemetry
from brickpilot.web.results import is_plain_file

MOST_BYTES = 2**20  # of telemetry in one answer
SCENE_BEFORE = 4096  # the scene is sent until so many bytes of telemetry have been
LONGEST_CONSOLE = 50_000  # characters
TAIL = 512  # bytes, which hold a track's last whole line


def news(run: Path, offset: int) -> dict[str, Any]:
    """The log's records after byte `offset`. The answer's `offset` is where to read on from."""
    if not is_plain_file(run / files.TELEMETRY):  # it is still starting, or it has no robot
        return {"offset": 0, "more": False, "phase": None, "ticks": {"t": []}, "echoes": []}
    with (run / files.TELEMETRY).open("rb") as log:
        log.seek(offset)
        data = log.read(MOST_BYTES)
    taken = data.rfind(b"\n") + 1 or (len(data) if len(data) == MOST_BYTES else 0)
    telemetry, profile = Telemetry(), load_any_profile(run / files.PROFILE)
    frames = telemetry.feed(data[:taken])
    ticks = telemetry.columns()
    if isinstance(profile, Profile):
        clouds = telemetry.echoes(profile.settings, profile.side, (SCANNING, SURVEYING))
    else:
        clouds = telemetry.rover_echoes(profile.rover.sonars)
    phases = [dict(enumerate(PHASE_NAMES)).get(int(phase)) for phase in ticks["phase"][-1:]]
    answer = {
        "offset": offset + taken,
        "more": len(data) == MOST_BYTES,
        "phase": phases[0] if phases else None,
        "ticks": {name: column.round(4).tolist() for name, column in ticks.items()},
        "units": UNITS,
        "echoes": np.concatenate([np.empty((0, 3)), *clouds])[:, 1:].round(3).tolist(),
        "body": profile.vehicle.corners((0.0, 0.0, 0.0)),
        "shape": shape_of(profile),
        "gaps": replay.gaps(gaps_to_draw(telemetry), profile.vehicle),
        "plan": replay.rows(np.array(telemetry.plan.sample(0.01))) if telemetry.plan else None,
        "poses": _latest_poses(run),
        "printed": _printed(data[:taken], frames),
    }
    if offset < SCENE_BEFORE:
        scene = Scene()
        if (run / files.SCENE).is_file():
            scene = load_scene(run / files.SCENE).from_start()
            answer["outlines"] = scene.walls + [box + box[:1] for box in scene.obstacles]
        answer["scene"] = replay.scenery(scene, files.read_waypoints(run))
    return answer


def last_printed(run: Path) -> str:
    log = run / files.TELEMETRY
    if not is_plain_file(log):
        return ""
    with log.open("rb") as file:
        if (start := log.stat().st_size - MOST_BYTES) > 0:
            file.seek(start)
            file.readline()  # the rest of a line
        data = file.read()
    return _printed(data, Telemetry().feed(data))[-LONGEST_CONSOLE:]


def _printed(log: bytes, frames: list[Frame]) -> str:
    """What a mission printed, and then whatever is no frame at all, such as a traceback."""
    words = [word for frame in frames if frame.kind == b"print" for word in frame.fields()[:1]]
    strays = (line.partition(b"@")[0].rstrip() for line in log.split(b"\n"))
    text = b"".join([*map(unquote_to_bytes, words), *(stray + b"\n" for stray in strays if stray)])
    return text.decode(errors="replace")


def _latest_poses(run: Path) -> list[dict[str, Any]]:
    """Where the simulator has the robot, and where its target or its followers are."""
    followers = sorted(run.glob("robot-[0-9]*"), key=lambda path: (len(path.name), path.name))
    tracks = [(replay.TRUE_TRACK, COLOURS["truth"], run / files.TRUTH)]
    tracks.append(("target", other_colour(0, 1), run / "target.tum"))
    for index, folder in enumerate(followers):
        file = files.TRUTH if (folder / files.TRUTH).exists() else files.ESTIMATE
        colour = other_colour(index, len(followers))
        tracks.append((folder.name.replace("-", " "), colour, folder / file))
    return [
        {"name": name, "colour": colour, "row": row, "own": name == replay.TRUE_TRACK}
        for name, colour, path in tracks
        if (row := _last_row(path))
    ]


def _last_row(track: Path) -> list[float] | None:
    with suppress(OSError, ValueError, IndexError), track.open("rb") as file:
        file.seek(max(track.stat().st_size - TAIL, 0))
        t, x, y, _, _, _, qz, qw = map(float, file.read().split(b"\n")[-2].split())
        row = [t, x, y, 2 * atan2(qz, qw)]
        return row if all(map(isfinite, row)) else None
    return None
