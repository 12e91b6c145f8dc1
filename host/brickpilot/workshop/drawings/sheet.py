"""A sheet of lines, shapes and words, written as SVG. Places are pixels from its top left."""

from collections.abc import Iterable
from html import escape
from math import hypot
from typing import Literal

Pixel = tuple[float, float]
Anchor = Literal["start", "middle", "end"]

INK, GREY, PALE = "#222222", "#6B7280", "#F1F3F5"
LINE = 20  # the height of a line of text
ARROW_LENGTH, ARROW_HALF_WIDTH = 9, 3.5


class Sheet:
    def __init__(self, width: float, title: str) -> None:
        self._width, self._title = width, title
        self._elements: list[str] = []
        self.text((width / 2, 26), title, bold=True)

    def line(self, points: Iterable[Pixel], colour: str = INK, width: float = 1.5) -> None:
        self._elements.append(
            f'<polyline points="{_listed(points)}" fill="none" stroke="{colour}" '
            f'stroke-width="{width}"/>'
        )

    def shape(self, corners: Iterable[Pixel], fill: str, edge: str = "none") -> None:
        self._elements.append(
            f'<polygon points="{_listed(corners)}" fill="{fill}" stroke="{edge}"/>'
        )

    def box(self, corner: Pixel, opposite: Pixel, fill: str = PALE, edge: str = INK) -> None:
        (left, top), (right, bottom) = corner, opposite
        self.shape([corner, (right, top), opposite, (left, bottom)], fill, edge)

    def disc(self, middle: Pixel, radius: float, fill: str = INK, edge: str = "none") -> None:
        x, y = middle
        self._elements.append(
            f'<circle cx="{x:.1f}" cy="{y:.1f}" r="{radius:.1f}" fill="{fill}" stroke="{edge}"/>'
        )

    def arrow(self, tail: Pixel, tip: Pixel, colour: str = INK) -> None:
        (tail_x, tail_y), (x, y) = tail, tip
        length = hypot(x - tail_x, y - tail_y)
        if length < 1:
            return
        dx, dy = (x - tail_x) / length, (y - tail_y) / length
        base_x, base_y = x - ARROW_LENGTH * dx, y - ARROW_LENGTH * dy
        barbs = [(base_x - w * dy, base_y + w * dx) for w in (ARROW_HALF_WIDTH, -ARROW_HALF_WIDTH)]
        self.line([tail, (base_x, base_y)], colour)
        self.shape([tip, *barbs], colour)

    def text(
        self,
        place: Pixel,
        words: str,
        anchor: Anchor = "middle",
        colour: str = INK,
        bold: bool = False,
    ) -> None:
        """`place` is level with the middle of the first line."""
        x, y = place
        weight = ' font-weight="bold"' if bold else ""
        for number, line in enumerate(words.split("\n")):
            self._elements.append(
                f'<text x="{x:.1f}" y="{y + 5 + number * LINE:.1f}" text-anchor="{anchor}" '
                f'fill="{colour}"{weight}>{escape(line, quote=False)}</text>'
            )

    def svg(self, height: float) -> str:
        width, height = round(self._width), round(height)
        opening = (
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
            f'viewBox="0 0 {width} {height}" font-family="sans-serif" font-size="14">'
        )
        title = f"<title>{escape(self._title, quote=False)}</title>"
        paper = '<rect width="100%" height="100%" fill="white"/>'
        return "\n".join([opening, title, paper, *self._elements, "</svg>\n"])


def _listed(points: Iterable[Pixel]) -> str:
    return " ".join(f"{x:.1f},{y:.1f}" for x, y in points)
