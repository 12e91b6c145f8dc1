"""Lines, dots and polygons on a rectangle of pixels, given in the units of the data."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import shapely
from numpy.typing import ArrayLike
from PIL import Image, ImageColor, ImageDraw

from brickpilot.geometry import Array
from brickpilot.report.scales import LARGEST

FINE = 3  # Pillow does not smooth edges, so we draw this many times larger, and shrink
DASH, MOST_DASHES = 14 * FINE, 5000
DASH_INK = 0.7  # the share of a dash's length that is drawn


@dataclass(frozen=True)
class Pen:
    colour: str
    width: float = 1.4  # in pixels
    name: str = ""  # in the legend
    style: Literal["solid", "dashed", "dots"] = "solid"
    opacity: float = 1.0


class Canvas:
    def __init__(self, low: ArrayLike, high: ArrayLike, width: int, height: int) -> None:
        """`low` and `high` are the lower left corner and the upper right one."""
        self.width, self.height = width, height
        self.pens: list[Pen] = []  # those that have been used, each once
        self._low, self._span = np.asarray(low), np.subtract(high, low)
        self._image = Image.new("RGB", (FINE * width, FINE * height), "white")
        self._draw = ImageDraw.Draw(self._image, "RGBA")

    def line(self, points: ArrayLike, pen: Pen) -> None:
        """Through rows of x y. A row that is not a number leaves a gap."""
        if pen not in self.pens:
            self.pens.append(pen)
        pixels, ink, width = self._pixels(points), _ink(pen.colour, pen.opacity), FINE * pen.width
        known = np.abs(pixels).max(axis=1) < LARGEST
        if pen.style == "dots":
            self._discs(pixels[known], ink, width)
            return
        for part in np.split(np.arange(len(pixels)), np.flatnonzero(np.diff(known)) + 1):
            if len(part) and known[part[0]]:
                for stroke in self._strokes(pixels[part], pen):
                    self._draw.line(stroke.ravel().tolist(), ink, round(width))
                    if pen.width > 2 and pen.style == "solid":
                        self._discs(stroke, ink, width)  # they round the corners

    def outline(self, corners: ArrayLike, pen: Pen) -> None:
        points = np.asarray(corners, dtype=float)
        self.line(np.concatenate([points, points[:1]]), pen)

    def fill(self, corners: ArrayLike, colour: str, opacity: float = 1.0) -> None:
        shape = shapely.make_valid(shapely.Polygon(self._pixels(corners)))
        for part in self._visible(shape):
            if isinstance(part, shapely.Polygon):
                outline = shapely.get_coordinates(part.exterior)
                self._draw.polygon(outline.ravel().tolist(), _ink(colour, opacity))

    def picture(self) -> Image.Image:
        return self._image.reduce(FINE)

    def _pixels(self, points: ArrayLike) -> Array:
        shares = (np.asarray(points, dtype=float).reshape(-1, 2) - self._low) / self._span
        pixels: Array = (shares * (1, -1) + (0, 1)) * self._image.size
        return pixels

    def _visible(self, shape: shapely.Geometry) -> list[shapely.Geometry]:
        (width, height), beyond = self._image.size, 10 * FINE
        inside = shapely.clip_by_rect(shape, -beyond, -beyond, width + beyond, height + beyond)
        return [part for part in shapely.get_parts(inside) if not part.is_empty]

    def _strokes(self, pixels: Array, pen: Pen) -> list[Array]:
        if not np.ptp(pixels, axis=0).any():
            self._discs(pixels[:1], _ink(pen.colour, pen.opacity), FINE * max(pen.width, 3))
            return []
        # Pillow rounds each end of a segment, so many tiny segments would look ragged.
        parts = self._visible(shapely.LineString(pixels))
        lines = [part.simplify(0.5, preserve_topology=False) for part in parts]
        strokes = [shapely.get_coordinates(line) for line in lines]
        return [d for s in strokes for d in _dashes(s)] if pen.style == "dashed" else strokes

    def _discs(self, pixels: Array, ink: tuple[int, ...], diameter: float) -> None:
        radius = (diameter - 1) / 2
        inside = ((pixels > -diameter) & (pixels < np.add(self._image.size, diameter))).all(axis=1)
        for x, y in pixels[inside].tolist():
            self._draw.ellipse((x - radius, y - radius, x + radius, y + radius), ink)


def _dashes(stroke: Array) -> list[Array]:
    along = np.concatenate([[0], np.cumsum(np.hypot(*np.diff(stroke, axis=0).T))])
    if along[-1] > DASH * MOST_DASHES:
        return [stroke]  # it covers itself so often that no dash would show
    places = np.arange(0, along[-1], DASH)[:, None] + np.linspace(0, DASH_INK * DASH, 3)
    return list(np.stack([np.interp(places, along, axis) for axis in stroke.T], axis=-1))


def _ink(colour: str, opacity: float) -> tuple[int, ...]:
    return (*ImageColor.getrgb(colour)[:3], round(255 * opacity))
