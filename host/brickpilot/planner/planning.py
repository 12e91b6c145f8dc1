"""Plans a car's path among polygons: searches ever more finely, then shortens what it found."""

import time
from dataclasses import dataclass, field
from itertools import count, pairwise
from math import cos, sin

import numpy as np
import shapely
from brickpilot_firmware.common.kinds import Pose
from brickpilot_firmware.common.poses import Path
from brickpilot_firmware.common.vehicle import Vehicle

from brickpilot.geometry import Array, footprints
from brickpilot.planner import search as astar
from brickpilot.planner import shortening
from brickpilot.planner.contact import Body
from brickpilot.planner.detours import Detours, find_detours
from brickpilot.planner.shots import cost

LOCK = 0.999  # so that curvature measured along chords stays within the limit too
GREED = 1.6  # the weight of the distance still to go, against that already driven
FIRST_NODES, MOST_NODES = 400, 2_000_000
# The step, the halvings of cells in tight spots, and whether short moves are allowed everywhere.
FINENESS = [(0.3, detail, False) for detail in range(5)] + [(0.15, 3, True), (0.08, 4, True)]
THOROUGH = 5  # the first entry of FINENESS that allows them
SQUEEZED = 0.1  # the share of the margin that thorough searches keep
SHORTENING_TRIES = 400  # in each round
LEAST_GAIN = 0.01  # the share of the cost that a round must save, for there to be another
SURROUNDINGS = 25.0  # car lengths round the start and the goal that a path may use


class NoPath(Exception):
    """The message says why."""


@dataclass(frozen=True)
class Problem:
    start: Pose
    goal: Pose
    shapes: list[shapely.Geometry]


def plan_path(problem: Problem, vehicle: Vehicle, margin: float, patience: float) -> Path:
    """The path keeps `margin` from everything, or half of what the start and goal have."""
    deadline = time.perf_counter() + patience
    world = _World(problem, vehicle, margin)
    segments = world.solve(deadline) * (1 / world.radius, world.radius)
    return Path(problem.start, [(bend, length) for bend, length in segments.tolist()])


def warm_up() -> None:
    """Compiles the inner loops, or loads what an earlier run compiled."""
    car = Vehicle.of(back=1.0, front=3.0, width=2.0, wheelbase=2.5, max_steering=0.6)
    plan_path(Problem((0, 0, 0), (20, 0, 0), [shapely.box(9, -1, 10, 1)]), car, 0.1, 1e9)


def _reversed(path: Array) -> Array:
    return path[::-1] * (1.0, -1.0)


@dataclass(eq=False)
class _Search:
    """One way to look for the path. Several take turns, with ever more nodes."""

    root: Pose
    target: Pose
    backwards: bool
    fineness: int = 0
    lead: Array | None = field(default_factory=lambda: np.zeros((0, 2)))  # from the true target


class _World:
    """In turning radii, from the start: coordinates in the billions would swamp the details."""

    def __init__(self, problem: Problem, vehicle: Vehicle, margin: float) -> None:
        self.radius = radius = 1 / (LOCK * vehicle.max_curvature)
        origin = np.array(problem.start[:2])
        shapes = shapely.transform(np.array(problem.shapes, dtype=object), lambda p: p - origin)
        ends = np.array([problem.start, problem.goal]) - (*origin, 0.0)
        for name, body in zip(
            ("start", "goal"), shapely.polygons(footprints(vehicle, ends)), strict=True
        ):
            gaps = shapely.distance(body, shapes)
            if len(gaps) and gaps.min() <= 0:
                raise NoPath(f"at the {name}, the car touches obstacle {gaps.argmin() + 1}")
            margin = min(margin, gaps.min(initial=np.inf) / 2)
        self._margin = margin / radius
        self._size = np.array([vehicle.back, vehicle.front, vehicle.half_width]) / radius
        self._ends = [(x / radius, y / radius, heading) for x, y, heading in ends.tolist()]

        outlines = [s.exterior if isinstance(s, shapely.Polygon) else s for s in shapes]
        sides = [(*a, *b) for line in outlines for a, b in pairwise(line.coords) if a != b]
        self._edges = np.array(sides).reshape(-1, 4) / radius
        back, front, half_width = self._size
        places, length = ends[:, :2] / radius, back + front
        reach = SURROUNDINGS * length
        near = np.clip(
            self._edges.reshape(-1, 2), places.min(axis=0) - reach, places.max(axis=0) + reach
        )
        everything = np.concatenate([near, places])
        self._low, self._high = (
            everything.min(axis=0) - length - 2,
            everything.max(axis=0) + length + 2,
        )
        self._disc = min(half_width, length / 2)
        self._disc_ahead = max(0.0, self._disc - back)
        self._squeezed = False
        self._nodes_per_second = 1e6
        self._detours: dict[Pose, Detours] = {}

    def solve(self, deadline: float) -> Array:
        start, goal = self._ends
        if self._detours_to(start).at(self._centre(goal)) == np.inf:
            raise NoPath("obstacles shut the goal off: no opening is as wide as the car")
        self._deadline = deadline
        # A search that runs out of places to go starts again more finely.
        searches = [_Search(goal, start, True), _Search(start, goal, False)]
        for attempt in count():
            budget = min(FIRST_NODES * 3**attempt, MOST_NODES)
            if attempt == 2:
                # A shot cannot hit a tight spot, so also aim for a place just outside it.
                searches += [_Search(s.root, s.target, s.backwards, lead=None) for s in searches]
            if attempt == 4:
                searches.append(_Search(goal, start, True, THOROUGH))
            for search in list(searches):
                if search.lead is None:
                    search.lead = self._run(
                        _Search(search.target, search.root, False), budget, True
                    )
                    if search.lead is not None and not len(search.lead):
                        searches.remove(search)
                    if search.lead is None or not len(search.lead):
                        continue
                    search.target = Path(search.target, search.lead.tolist()).joints()[-1]
                path = self._run(search, budget, False)
                if path is not None:
                    path = np.concatenate([path, _reversed(search.lead)])
                    return self._polish(_reversed(path) if search.backwards else path)
        raise AssertionError

    def _run(self, search: _Search, budget: int, escape: bool) -> Array | None:
        detours = self._detours_to(search.target)
        grid = (float(detours.low[0]), float(detours.low[1]), detours.cell, float(self._disc_ahead))
        last, shot = astar.EXHAUSTED, np.zeros((5, 2))
        while last == astar.EXHAUSTED:
            if search.fineness == len(FINENESS):
                raise NoPath("the car cannot turn its way through the openings that there are")
            step, detail, thorough = FINENESS[search.fineness]
            self._squeezed |= thorough
            began = time.perf_counter()
            allowed = int(min(budget, self._nodes_per_second * (self._deadline - began)))
            if allowed < 100:
                raise NoPath("none was found in the time allowed")
            nodes = np.zeros((allowed, 9))
            tuning = (step, GREED, detail, thorough, escape)
            ends = (search.root, search.target)
            work = (nodes, shot, astar.scratch_for(nodes))
            last = astar.search(
                self._edges, self._body(), ends, detours.distances, grid, tuning, *work
            )
            search.fineness += last == astar.EXHAUSTED
            if (made := np.count_nonzero(nodes[:, astar.LENGTH])) > 1000:
                self._nodes_per_second = made / (time.perf_counter() - began)
        if last == astar.GAVE_UP:
            return None
        moves = []
        while last > 0:
            moves.append(nodes[last, astar.CURVATURE : astar.LENGTH + 1])
            last = int(nodes[last, astar.PARENT])
        return np.array([row for row in (*moves[::-1], *shot) if row[1]]).reshape(-1, 2)

    def _body(self) -> Body:
        back, front, half = self._size + self._margin * (SQUEEZED if self._squeezed else 1.0)
        return float(back), float(front), float(half)

    def _polish(self, path: Array) -> Array:
        """Goes on for as long as a round of tries gains enough."""
        rng, rows = np.random.default_rng(0), len(path)
        work = np.concatenate([path, np.zeros((200, 2))])
        scratch, start = shortening.scratch_for(work), self._ends[0]
        now = cost(path, 0.0, 0.0)
        for _ in range(12 if rows else 0):
            dice = rng.random((SHORTENING_TRIES, 8))
            rows = shortening.shorten(self._edges, self._body(), start, work, rows, dice, scratch)
            before, now = now, cost(work[:rows], 0.0, 0.0)
            if now > (1 - LEAST_GAIN) * before:
                break
        return work[:rows]

    def _centre(self, pose: Pose) -> Array:
        x, y, heading = pose
        return np.array([x + self._disc_ahead * cos(heading), y + self._disc_ahead * sin(heading)])

    def _detours_to(self, target: Pose) -> Detours:
        if target not in self._detours:
            where = self._centre(target)
            self._detours[target] = find_detours(
                self._edges, self._disc, self._low, self._high, where
            )
        return self._detours[target]
