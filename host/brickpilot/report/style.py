"""Colours, shared by the pictures and the replay, and figures that need no display."""

import io

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

from brickpilot.geometry import Array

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
WIDTH = 11.0
MOST_DRAWN = 30_000


def thinned(rows: Array) -> Array:
    """As many as a picture can show."""
    if len(rows) <= MOST_DRAWN:
        return rows
    return rows[np.linspace(0, len(rows) - 1, MOST_DRAWN).astype(int)]


def other_colour(index: int, count: int) -> str:
    """For a target, or for a follower by its place in the line."""
    return to_hex(colormaps["plasma"](0.75 - 0.5 * index / max(count - 1, 1)))


def new_figure(height: float) -> Figure:
    return Figure(figsize=(WIDTH, height), dpi=130, layout="constrained")


def to_png(figure: Figure) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", metadata={"Software": None})
    return buffer.getvalue()


def literal(text: str) -> str:
    """Keeps matplotlib from reading a user's text as a formula, or hiding it from the legend."""
    return " " + text.replace("$", r"\$")
