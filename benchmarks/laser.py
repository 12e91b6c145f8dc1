"""`slam` on the Intel lab and in long corridors, and `navigate` in random rooms."""

import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import cv2
import numpy as np
import yaml
from brickpilot_firmware.common.maths import wrap
from brickpilot_firmware.common.poses import to_frame

from benchmarks.buildings import random_room
from benchmarks.command import brickpilot
from benchmarks.long_corridors import corridor_log, track_errors
from benchmarks.scorecard import DATA, Scorecard
from brickpilot.config.scene import Scene
from brickpilot.files.track_tables import read_track
from brickpilot.geometry import Array, rotation
from brickpilot.laser.maps import solve

# Route, fittings, odometry and seed.
BUILDINGS = [
    ("ring", "bare", "good", 0),
    ("ring", "bare", "poor", 1),
    ("ring", "doors", "corrected", 0),
    ("ring", "doors", "poor", 1),
    ("nested", "mixed", "poor", 0),
    ("hairpins", "doors", "good", 0),
    ("hairpins", "mixed", "poor", 2),
    ("open", "bare", "corrected", 0),
]


def relation_errors(estimate: Path, relations: Path) -> Array:
    """The mean in metres and in degrees (Kümmerle et al. 2009), where both scans have a pose."""
    track, errors = read_track(estimate), []
    for first, second, x, y, *_, turn in np.loadtxt(relations):
        a, b = (track[np.abs(track[:, 0] - t).argmin()] for t in (first, second))
        if max(abs(a[0] - first), abs(b[0] - second)) < 0.01:
            error = to_frame((x, y, turn), to_frame(tuple(a[1:]), tuple(b[1:])))
            errors.append((np.hypot(*error[:2]), np.degrees(abs(wrap(error[2])))))
    return np.array(np.mean(errors, axis=0))


def length_errors(ros_map: Path, room: Scene) -> Array:
    """How far the room's length and width on the map are off, as shares."""
    ros = yaml.safe_load(ros_map.read_text())
    picture = np.asarray(cv2.imread(str(ros_map.with_name(ros["image"])), cv2.IMREAD_GRAYSCALE))
    cells = (np.argwhere(picture[::-1] == 0)[:, ::-1] + 0.5) * ros["resolution"] + ros["origin"][:2]
    places = cells @ rotation(room.start[2]).T + room.start[:2]
    errors = []
    for along, size in zip(places.T, room.walls[0][2], strict=True):
        near, far = (np.median(along[np.abs(along - wall) < 0.3]) for wall in (0.0, size))
        errors.append(abs(far - near - size) / size)
    return np.array(errors)


def _navigate(seed: int) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as name:
        room, folder = random_room(seed), Path(name)
        (folder / "room.toml").write_text(room.to_toml())
        options = ("--scene", folder / "room.toml", "--seed", seed, "--out", folder / "run")
        result = brickpilot("navigate", *options).json
        return result | {"seed": seed, "error": length_errors(folder / "run/map.yaml", room).max()}


def run(card: Scorecard) -> None:
    _intel_lab(card)
    _long_corridors(card)
    with ThreadPoolExecutor(2) as pool:
        rooms = list(pool.map(_navigate, range(card.runs // 10)))
    failed = [room for room in rooms if room["reached"] < 4 or room["truth"]["contact"]]
    for room in failed:
        card.note(f"room {room['seed']}: {room['reason']}; {room['truth']}")
    card.target(
        not failed,
        f"{len(rooms) - len(failed)} of {len(rooms)} rooms: all four waypoints, and no contact; "
        f"robots at least {min(room['truth']['least_gap'] for room in rooms):.2f} m apart",
    )
    worst = np.max([room["error"] for room in rooms])
    card.target(worst <= 0.01, f"lengths on the maps are within {worst:.2%}")


def _long_corridors(card: Scorecard) -> None:
    for route, fittings, odometry, seed in BUILDINGS:
        truth, scans = corridor_log(route, fittings, odometry, seed)
        given, _ = track_errors(truth, np.array([(scan.t, *scan.odometry) for scan in scans]))
        error, gap = track_errors(truth, solve(scans, lambda _: None)[0])
        card.target(
            error <= given and gap < 1.0,
            f"{route}, {fittings}, {odometry} odometry, {len(scans)} scans: from {given:.2f} m "
            f"to {error:.2f} m RMS; two visits of a place at most {gap:.2f} m apart",
        )


def _intel_lab(card: Scorecard) -> None:
    if not (lab := DATA / "intel-lab").is_dir():
        card.target(False, f"{lab} is missing")
        return
    with tempfile.TemporaryDirectory() as folder:
        outcome = brickpilot("slam", lab / "scans.clf", "--out", folder)
        metres, degrees = relation_errors(Path(folder, "estimate.tum"), lab / "relations.txt")
        card.save("intel-lab.png", Path(folder, "map.png").read_bytes())
    card.target(
        metres <= 0.036 and degrees <= 0.55 and outcome.seconds < 60,
        f"the Intel lab: {metres:.3f} m and {degrees:.2f}°, in {outcome.seconds:.0f} s",
    )
    metres, degrees = relation_errors(lab / "corrected.tum", lab / "relations.txt")
    card.note(f"the published corrected log: {metres:.3f} m and {degrees:.2f}°")
