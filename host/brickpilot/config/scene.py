"""A scene: where a simulated robot starts, and what stands around it."""

from pathlib import Path
from typing import Annotated, Literal

import shapely
from brickpilot_firmware.common.kinds import Point
from pydantic import AfterValidator, Field

from brickpilot.config.validation import Number, Table, Whole, load_toml, within
from brickpilot.geometry import points_in_frame

FORMAT = 1


def _is_simple(vertices: list[Point]) -> list[Point]:
    polygon = shapely.Polygon(vertices)
    if polygon.convex_hull.area < 1e-8:
        raise ValueError("has no area. For a thin obstacle, use walls.")
    if not polygon.is_valid:
        raise ValueError("crosses itself. List its corners in order around the outline.")
    return vertices


def _has_length(vertices: list[Point]) -> list[Point]:
    if shapely.LineString(vertices).length < 1e-4:
        raise ValueError("has no length.")
    return vertices


Coordinate = Annotated[Number, within(-200.0, 200.0, "a place indoors in metres", 1e-3)]
Vertex = tuple[Coordinate, Coordinate]
Polygon = Annotated[list[Vertex], Field(min_length=3), AfterValidator(_is_simple)]
Polyline = Annotated[list[Vertex], Field(min_length=2), AfterValidator(_has_length)]
Heading = Annotated[Number, within(-6.3, 6.3, "a heading in radians", 0.017453)]
Colour = Literal["black", "blue", "green", "yellow", "red", "white", "brown"]


class Scene(Table):
    format: Whole = FORMAT
    start: tuple[Coordinate, Coordinate, Heading] = (0.0, 0.0, 0.0)
    goal: tuple[Coordinate, Coordinate, Heading] | None = None  # for `plan`
    obstacles: list[Polygon] = Field(default=[], max_length=2000)
    walls: list[Polyline] = Field(default=[], max_length=2000)
    route: list[Vertex] = Field(default=[])
    floor: list[tuple[Colour, Polygon]] = Field(default=[], max_length=2000)  # later ones on top

    def from_start(self) -> "Scene":
        """The same scene in a run's frame, which is the robot's starting pose."""

        def moved(vertices: list[Point]) -> list[Point]:
            rows = points_in_frame(self.start, vertices).tolist() if vertices else []
            return [(x, y) for x, y in rows]

        return Scene.model_construct(
            obstacles=[moved(polygon) for polygon in self.obstacles],
            walls=[moved(wall) for wall in self.walls],
            route=moved(self.route),
            floor=[(colour, moved(patch)) for colour, patch in self.floor],
        )

    def mirrored(self) -> "Scene":
        """The same scene with left and right swapped."""
        x, y, heading = self.start
        return Scene.model_construct(
            start=(x, -y, -heading),
            obstacles=[[(x, -y) for x, y in polygon] for polygon in self.obstacles],
            walls=[[(x, -y) for x, y in wall] for wall in self.walls],
            route=[(x, -y) for x, y in self.route],
            floor=[(colour, [(x, -y) for x, y in patch]) for colour, patch in self.floor],
        )

    def shapes(self) -> list[shapely.Geometry]:
        return [*map(shapely.Polygon, self.obstacles), *map(shapely.LineString, self.walls)]

    def to_toml(self) -> str:
        # Nested lists of numbers are written alike in Python and in TOML.
        values = self.model_dump(mode="json", exclude_none=True)
        return "".join(f"{key} = {value}\n" for key, value in values.items())


def load_scene(path: Path) -> Scene:
    return load_toml(path, Scene, FORMAT)[0]
