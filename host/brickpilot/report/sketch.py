"""Simple charts, drawn with Pillow. Matplotlib takes longer to start than the rest of `plot` or
`plan` takes to run, so their pictures are made here. Sizes are in pixels."""

import io
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike
from PIL import Image, ImageDraw, ImageFont

from brickpilot.report.canvas import Canvas, Pen
from brickpilot.report.scales import Scale

WIDTH, TALLEST_MAP = 1430, 1020
LINE = 28  # the height of a line of text
TICK, GAP = 6, 6
RIGHT_MARGIN = 30
KEY = 36  # the length of a legend's sample
INK, GRID = "#000000", "#EFEFEF"


@dataclass(frozen=True)
class Label:
    text: str
    x: float
    y: float
    colour: str


class Chart(Canvas):
    """A canvas with axes, and with labels at places on it."""

    def __init__(self, x: Scale, y: Scale, width: int, height: int) -> None:
        super().__init__((x.low, y.low), (x.high, y.high), width, height)
        self.x, self.y = x, y
        self.labels: list[Label] = []
        self.x_ticks, self.y_ticks = x.ticks(width / 110), y.ticks(height / 45)
        for place in self.x_ticks:
            self.line([(place, y.low), (place, y.high)], Pen(GRID))
        for place in self.y_ticks:
            self.line([(x.low, place), (x.high, place)], Pen(GRID))


def map_chart(low: ArrayLike, high: ArrayLike, unit: str = "m") -> Chart:
    """The area between two corners, with the same scale both ways."""
    (left, bottom), (right, top) = np.asarray(low, dtype=float), np.asarray(high, dtype=float)
    x = Scale.centred(f"x ({unit})", (left + right) / 2, right - left)
    y = Scale.centred(f"y ({unit})", (bottom + top) / 2, top - bottom)
    per_metre = min((WIDTH - RIGHT_MARGIN - margin_for(y)) / x.span, TALLEST_MAP / y.span)
    # A long thin drive gets more room beside it, so that the labels fit.
    width = max(round(per_metre * x.span), 300)
    height = max(round(per_metre * y.span), 140)
    x = Scale.centred(x.name, (left + right) / 2, width / per_metre)
    y = Scale.centred(y.name, (bottom + top) / 2, height / per_metre)
    return Chart(x, y, width, height)


def margin_for(*scales: Scale) -> int:
    """The room that the numbers and the names of these vertical axes need."""
    numbers = max(_font().getlength(text) for s in scales for text in s.ticks(20).values())
    names = max(scale.name.count("\n") + 1 for scale in scales)
    return round(numbers) + TICK + 2 * GAP + names * LINE


class Sketch:
    """A picture that grows downwards, a row at a time."""

    def __init__(self) -> None:
        self._rows = [_blank(WIDTH, GAP)]

    def add_title(self, text: str) -> None:
        self._new_row(LINE + GAP).text((WIDTH / 2, LINE / 2), _plain(text), INK, _font(21), "mm")

    def add_legend(self, pens: Sequence[Pen]) -> None:
        """Of the pens that have a name, in as many lines as it takes."""
        lines: list[list[Pen]] = []
        for pen in (pen for pen in pens if pen.name):
            if not lines or sum(map(_key_width, [*lines[-1], pen])) > WIDTH:
                lines.append([])
            lines[-1].append(pen)
        for line in lines:
            draw, left = self._new_row(LINE + GAP), max(0, WIDTH - sum(map(_key_width, line))) // 2
            for pen in line:
                sample = Canvas((0, -1), (1, 1), KEY, LINE)
                sample.line([(0.5, 0)] if pen.style == "dots" else [(0, 0), (1, 0)], pen)
                self._rows[-1].paste(sample.picture(), (left + KEY // 2, 0))
                draw.text((left + 1.75 * KEY, LINE / 2), _plain(pen.name), INK, _font(), "lm")
                left += _key_width(pen)

    def add_map(self, chart: Chart) -> None:
        margin = margin_for(chart.y)
        self.add_charts((chart, margin + max(0, WIDTH - RIGHT_MARGIN - margin - chart.width) // 2))

    def add_charts(self, *placed: tuple[Chart, int], numbered: bool = True) -> None:
        """Side by side, each with its left edge. The x axis may be left to a chart further down."""
        top = LINE // 2
        bottom = top + max(chart.height for chart, _ in placed)
        draw = self._new_row(bottom + (2 * LINE + TICK + GAP if numbered else LINE // 2))
        for chart, left in placed:
            picture, right = chart.picture(), left + chart.width
            _write_labels(picture, chart)
            self._rows[-1].paste(picture, (left, top))
            draw.rectangle((left, top, right, bottom), outline=INK)
            for place, text in chart.x_ticks.items():
                x = left + round(chart.x.share(place) * chart.width)
                draw.line((x, bottom, x, bottom + TICK), INK)
                if numbered:
                    draw.text((x, bottom + TICK + LINE / 2), text, INK, _font(), "mm")
            if numbered:
                middle = ((left + right) / 2, bottom + TICK + 1.5 * LINE)
                draw.text(middle, _plain(chart.x.name), INK, _font(), "mm")
            for place, text in chart.y_ticks.items():
                y = bottom - round(chart.y.share(place) * chart.height)
                draw.line((left - TICK, y, left, y), INK)
                draw.text((left - TICK - GAP, y), text, INK, _font(), "rm")
            name = _upright(chart.y.name, chart.height + LINE)
            self._rows[-1].paste(name, (max(0, left - margin_for(chart.y)), 0))

    def png(self) -> bytes:
        whole, top = _blank(WIDTH, sum(row.height for row in self._rows)), 0
        for row in self._rows:
            whole.paste(row, (0, top))
            top += row.height
        buffer = io.BytesIO()
        whole.save(buffer, "png", compress_type=zlib.Z_RLE)  # quick, and suits plain backgrounds
        return buffer.getvalue()

    def _new_row(self, height: int) -> ImageDraw.ImageDraw:
        self._rows.append(_blank(WIDTH, height))
        return ImageDraw.Draw(self._rows[-1])


def _write_labels(picture: Image.Image, chart: Chart) -> None:
    draw = ImageDraw.Draw(picture)
    for label in chart.labels:
        across, up = chart.x.share(label.x), chart.y.share(label.y)
        if 0 <= across <= 1 and 0 <= up <= 1:
            place = (across * chart.width, (1 - up) * chart.height)
            words, font = _plain(label.text), _font(bold=True)
            draw.text(place, words, label.colour, font, "mm", stroke_width=3, stroke_fill="white")


def _upright(text: str, length: int) -> Image.Image:
    lines = text.split("\n")
    picture = _blank(length, LINE * len(lines))
    for number, line in enumerate(lines):
        middle = (length / 2, LINE * (number + 0.5))
        ImageDraw.Draw(picture).text(middle, _plain(line), INK, _font(), "mm")
    return picture.rotate(90, expand=True)


def _key_width(pen: Pen) -> int:
    return round(2 * KEY + _font().getlength(_plain(pen.name)))


def _plain(text: str) -> str:
    """A user's text, on one line and of a length that a picture can hold."""
    return "".join(letter if letter.isprintable() else "?" for letter in text[:200])


def _blank(width: int, height: int) -> Image.Image:
    return Image.new("RGB", (width, height), "white")


@cache
def _font(size: int = 18, bold: bool = False) -> ImageFont.FreeTypeFont:
    """Matplotlib's own, found without importing it, so that all our pictures look alike."""
    package = find_spec("matplotlib")
    assert package and package.origin
    name = "DejaVuSans-Bold.ttf" if bold else "DejaVuSans.ttf"
    return ImageFont.truetype(Path(package.origin).parent / "mpl-data/fonts/ttf" / name, size)
