"""Plans a car's path among polygons: searches ever more finely, then shortens what it found."""

import time
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count, pairwise
from math import cos, sin

import numpy as np
import shapely

from brickpilot.geometry import Array, footprints
from brickpilot.planning.car import search as astar
from brickpilot.planning.car.detours import Detours, find_detours
from brickpilot.planning.car.shortening import shorten
from brickpilot.planning.car.shots import cost
from firmware.common.kinds import Pose
from firmware.common.poses import Path
from firmware.common.slot import Vehicle

LOCK = 0.999  # so that curvature measured along chords stays within the limit too
GREED = 1.6
FIRST_NODES, MOST_NODES = 4000, 2_000_000
SHORTENING_TRIES = 700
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
    """Compiles the inner loops, or loads them from Numba's cache."""
    car = Vehicle.of(back=1.0, front=3.0, width=2.0, wheelbase=2.5, max_steering=0.6)
    plan_path(Problem((0, 0, 0), (20, 0, 0), [shapely.box(9, -1, 10, 1)]), car, 0.1, 1e9)


def _detail(attempt: int) -> int:
    return min(1 + attempt, 5)


def _reversed(path: Array) -> Array:
    return path[::-1] * (1.0, -1.0)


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
        places, length = ends[:, :2] / radius, self._size[0] + self._size[1]
        reach = SURROUNDINGS * length
        near = np.clip(
            self._edges.reshape(-1, 2), places.min(axis=0) - reach, places.max(axis=0) + reach
        )
        everything = np.concatenate([near, places])
        self._low, self._high = (
            everything.min(axis=0) - length - 2,
            everything.max(axis=0) + length + 2,
        )
        self._disc = min(self._size[2], length / 2)
        self._disc_ahead = max(0.0, self._disc - self._size[0])
        self._detours: dict[Pose, Detours] = {}

    def solve(self, deadline: float) -> Array:
        start, goal = self._ends
        if self._detours_to(start).at(self._centre(goal)) == np.inf:
            raise NoPath("obstacles shut the goal off: no opening is as wide as the car")
        nodes_per_second, budget = np.inf, FIRST_NODES
        for attempt in count():
            # Later attempts take finer steps, and give up most of the margin.
            step, detail, thorough = 0.3 / (1 + attempt // 4), _detail(attempt), attempt >= 4
            self._body = tuple((self._size + self._margin / (1 + 9 * (attempt > 3))).tolist())
            shut_in = False
            for root, target, lead, backwards in self._approaches(attempt, step, budget):
                began = time.perf_counter()
                allowed = int(min(budget, nodes_per_second * (deadline - began)))
                if allowed < 100:
                    raise NoPath("none was found in the time allowed")
                ending, used, path = self._search(
                    root, target, (step, GREED, detail, thorough, False), allowed
                )
                if ending == astar.FOUND:
                    path = np.concatenate([path, _reversed(lead)])
                    return self._polish(_reversed(path) if backwards else path)
                if used > 1000:
                    nodes_per_second = used / (time.perf_counter() - began)
                shut_in |= ending == astar.EXHAUSTED
            if shut_in and attempt >= 9:
                raise NoPath("the car cannot turn its way through the openings that there are")
            budget = min(budget * (1 if shut_in else 4), MOST_NODES)
        raise AssertionError

    def _approaches(
        self, attempt: int, step: float, budget: int
    ) -> Iterator[tuple[Pose, Pose, Array, bool]]:
        """Out from the goal, and out from the start. A shot cannot hit a tight spot, so from
        the second attempt on, the target is first driven clear of its own."""
        start, goal = self._ends
        for root, target, backwards in ((goal, start, True), (start, goal, False)):
            lead = np.zeros((0, 2))
            if attempt % 2:
                ending, _, way = self._search(
                    target, root, (step, 0.0, _detail(attempt), False, True), min(budget, 60_000)
                )
                if ending == astar.FOUND:
                    lead, target = way, Path(target, way.tolist()).joints()[-1]
            yield root, target, lead, backwards

    def _search(
        self, root: Pose, target: Pose, tuning: tuple[float, float, int, bool, bool], budget: int
    ) -> tuple[int, int, Array]:
        detours = self._detours_to(self._ends[0] if tuning[4] else target)
        grid = (float(detours.low[0]), float(detours.low[1]), detours.cell, float(self._disc_ahead))
        nodes, cells, shot = np.zeros((budget, 9)), np.zeros((2 * budget + 1, 2)), np.zeros((5, 2))
        ending, last = astar.search(
            self._edges,
            self._body,
            (root, target),
            detours.distances,
            grid,
            tuning,
            nodes,
            cells,
            shot,
        )
        moves, node = [], last if ending == astar.FOUND else 0
        while node > 0:
            moves.append(nodes[node, astar.CURVATURE : astar.LENGTH + 1])
            node = int(nodes[node, astar.PARENT])
        path = np.array([*moves[::-1], *shot])
        return ending, last, path[path[:, 1] != 0]

    def _polish(self, path: Array) -> Array:
        """Goes on for as long as a round gains a hundredth."""
        rng, rows = np.random.default_rng(0), len(path)
        work = np.concatenate([path, np.zeros((200, 2))])
        for _ in range(8 if rows else 0):
            before = cost(work[:rows], 0.0, 0.0)
            dice = rng.random((SHORTENING_TRIES, 8))
            rows = shorten(self._edges, self._body, self._ends[0], work, rows, dice)
            if cost(work[:rows], 0.0, 0.0) > 0.99 * before:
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
