"""Colours, shared by the pictures and the replay, and figures that need no display.

Matplotlib is slow to start, so it is imported only when a figure is asked for.
"""

import io
from typing import TYPE_CHECKING

import numpy as np

from brickpilot.geometry import Array

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Okabe and Ito's palette, which colour-blind readers can tell apart.
COLOURS = {
    "truth": "#222222",
    "estimate": "#0072B2",
    "plan": "#CC79A7",
    "fits": "#009E73",
    "too_short": "#D55E00",
    "obstacle": "#C9CDD2",
    "wall": "#6B7280",
    "set_point": "#E69F00",
}
ECHO_COLOURS = ("#E69F00", "#56B4E9", "#999933", "#882255")
ORANGE_TO_PURPLE = ((248, 149, 64), (230, 108, 92), (204, 71, 120), (170, 35, 149), (126, 3, 168))
WIDTH = 11.0
MOST_DRAWN = 30_000


def thinned(rows: Array) -> Array:
    """As many as a picture can show."""
    if len(rows) <= MOST_DRAWN:
        return rows
    chosen: Array = rows[np.linspace(0, len(rows) - 1, MOST_DRAWN).astype(int)]
    return chosen


def other_colour(index: int, count: int) -> str:
    """For a target, or for a follower by its place in the line."""
    place = (len(ORANGE_TO_PURPLE) - 1) * index / max(count - 1, 1)
    stops = np.arange(len(ORANGE_TO_PURPLE))
    parts = (np.interp(place, stops, part) for part in np.transpose(ORANGE_TO_PURPLE))
    return "#" + "".join(f"{round(part):02x}" for part in parts)


def new_figure(height: float) -> "Figure":
    from matplotlib.figure import Figure

    return Figure(figsize=(WIDTH, height), dpi=130, layout="constrained")


def to_png(figure: "Figure") -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", metadata={"Software": None})
    return buffer.getvalue()


def literal(text: str) -> str:
    """Keeps matplotlib from reading a user's text as a formula, or hiding it from the legend."""
    return " " + text.replace("$", r"\$")
