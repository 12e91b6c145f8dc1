"""Points out values that do not look like the SI units that they are read in."""

import math
from pathlib import Path

import numpy as np

from brickpilot.errors import note
from brickpilot.geometry import Array

FASTEST = 3.0  # m/s, for a small robot
FASTEST_TURN = 7.0  # rad/s
STRIDES = 200  # a track is judged in this many, so that jitter does not count as motion


def hint_at_unit(path: Path, name: str, values: Array) -> None:
    """For a column that states none."""
    high = float(np.percentile(np.abs(values), 95))
    if name == "t" and looks_like_ms(values):
        _hint(path, "the times are whole numbers far apart, like ms", "seconds", "t/ms")
    elif name == "v" and high > FASTEST:
        unit = _smaller_length(high) + "/s"
        _hint(path, f"v reaches {high:.3g}, which looks like {unit}", "m/s", f"v/{unit}")
    elif name in ("omega", "gz", "wz") and high > FASTEST_TURN:
        _hint(path, f"{name} reaches {high:.3g}, which looks like deg/s", "rad/s", f"{name}/deg/s")


def looks_like_ms(t: Array) -> bool:
    """Whole numbers that make little sense as the seconds of a robot's log."""
    if len(t) < 2 or (t % 1).any() or t[0] > 1e9:
        return False
    return bool(np.median(np.diff(t)) >= 4 and np.ptp(t) >= 100)


def hint_at_lengths(path: Path, t: Array, places: Array) -> None:
    """`places` are x + iy. Without times, only the track's size can tell."""
    stride = max(1, len(t) // STRIDES)
    steps, seconds = np.abs(np.diff(places[::stride])), np.diff(t[::stride])
    if (seconds > 0).any():
        speed = float(np.percentile(steps[seconds > 0] / seconds[seconds > 0], 75))
        if speed > FASTEST:
            unit = _smaller_length(speed)
            sign = f"x and y change by {speed:.3g} a second, which looks like {unit}"
            _hint(path, sign, "metres", f"x/{unit},y/{unit}")
    elif (size := np.abs(places - places[0]).max()) > 50:
        _hint(path, f"x and y span {size:.0f}, which looks like cm or mm", "metres", "x/cm,y/cm")


def hint_at_headings(path: Path, places: Array, heading: Array) -> None:
    """Radians pass 2π too after a lap, so the direction of travel has the last word."""
    if np.abs(heading).max() <= math.tau + 0.01:
        return
    stride = max(1, len(heading) // STRIDES)
    steps, facing = np.diff(places[::stride]), heading[::stride][1:]

    def agreement(angles: Array) -> float:
        """1 if they keep one angle to the travel, forwards or backwards, turning either way."""
        travel = np.abs(steps) * np.exp(2j * np.angle(steps))
        sums = [abs((travel * np.exp(2j * way * angles)).sum()) for way in (1, -1)]
        return float(max(sums) / (np.abs(steps).sum() + 1e-12))

    travels = np.abs(places - places[0]).max() > 0.1  # on the spot, there is no direction
    gain = agreement(np.radians(facing)) - agreement(facing) if travels else 0.0
    turns = np.abs(np.diff(heading))
    leaps = turns.any() and np.median(turns[turns > 0]) > 0.9
    if gain > 0.1 or (gain > -0.02 and (leaps or abs(heading[0]) > math.tau + 0.01)):
        sign = f"the heading reaches {np.abs(heading).max():.0f}, which looks like degrees"
        _hint(path, sign, "radians", "heading/deg")


def hint_at_drive_base(path: Path, t: Array, distance: Array, angle: Array) -> None:
    seconds = np.ptp(t)
    too_fast = np.ptp(distance) > FASTEST * seconds or np.ptp(angle) > FASTEST_TURN * seconds
    if too_fast or (np.ptp(angle) > math.tau and not (angle % 1).any()):
        sign = "distance and angle look like mm and degrees"
        _hint(path, sign, "metres and radians", "distance/mm,angle/deg")


def _smaller_length(per_second: float) -> str:
    return "cm" if per_second < 70 else "mm"


def _hint(path: Path, sign: str, read_as: str, option: str) -> None:
    note(f"{path}: {sign}. Taking {read_as}; if that is wrong, add --columns {path.name}={option}")
