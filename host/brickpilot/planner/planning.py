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
from brickpilot.planner.contact import Body
from brickpilot.planner.detours import Detours, find_detours
from brickpilot.planner.shortening import shorten
from brickpilot.planner.shots import cost

LOCK = 0.999  # so that curvature measured along chords stays within the limit too
GREED = 1.6
FIRST_NODES, MOST_NODES = 400, 2_000_000
# The step, the halvings of cells in tight spots, and whether short moves are allowed everywhere.
FINENESS = [(0.3, detail, False) for detail in range(5)] + [(0.15, 3, True), (0.08, 4, True)]
THOROUGH = 5
SQUEEZED = 0.1  # the share of the margin that thorough searches keep
SHORTENING_TRIES = 400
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


def _reversed(path: Array) -> Array:
    return path[::-1] * (1.0, -1.0)


@dataclass(eq=False)
class _Quest:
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
        self._squeezed = False
        self._nodes_per_second = 1e6
        self._detours: dict[Pose, Detours] = {}

    def solve(self, deadline: float) -> Array:
        start, goal = self._ends
        if self._detours_to(start).at(self._centre(goal)) == np.inf:
            raise NoPath("obstacles shut the goal off: no opening is as wide as the car")
        self._deadline = deadline
        # A search that runs out of places to go starts again more finely.
        quests = [_Quest(goal, start, True), _Quest(start, goal, False)]
        for attempt in count():
            budget = min(FIRST_NODES * 3**attempt, MOST_NODES)
            if attempt == 2:
                # A shot cannot hit a tight spot, so also aim for a place just outside it.
                quests += [_Quest(q.root, q.target, q.backwards, lead=None) for q in quests]
            if attempt == 4:
                quests.append(_Quest(goal, start, True, THOROUGH))
            for quest in list(quests):
                if quest.lead is None:
                    quest.lead = self._search(_Quest(quest.target, quest.root, False), budget, True)
                    if quest.lead is not None and not len(quest.lead):
                        quests.remove(quest)
                    if quest.lead is None or not len(quest.lead):
                        continue
                    quest.target = Path(quest.target, quest.lead.tolist()).joints()[-1]
                path = self._search(quest, budget, False)
                if path is not None:
                    path = np.concatenate([path, _reversed(quest.lead)])
                    return self._polish(_reversed(path) if quest.backwards else path)
        raise AssertionError

    def _search(self, quest: _Quest, budget: int, escape: bool) -> Array | None:
        detours = self._detours_to(quest.target)
        grid = (float(detours.low[0]), float(detours.low[1]), detours.cell, float(self._disc_ahead))
        ending, last, shot = astar.EXHAUSTED, 0, np.zeros((5, 2))
        while ending == astar.EXHAUSTED:
            if quest.fineness == len(FINENESS):
                raise NoPath("the car cannot turn its way through the openings that there are")
            step, detail, thorough = FINENESS[quest.fineness]
            self._squeezed |= thorough
            began = time.perf_counter()
            allowed = int(min(budget, self._nodes_per_second * (self._deadline - began)))
            if allowed < 100:
                raise NoPath("none was found in the time allowed")
            nodes, cells = np.zeros((allowed, 9)), np.zeros((2 * allowed + 1, 2))
            tuning = (step, GREED, detail, thorough, escape)
            ends = (quest.root, quest.target)
            ending, last = astar.search(
                self._edges, self._body(), ends, detours.distances, grid, tuning, nodes, cells, shot
            )
            quest.fineness += ending == astar.EXHAUSTED
            if last > 1000:
                self._nodes_per_second = last / (time.perf_counter() - began)
        if ending != astar.FOUND:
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
        """Goes on for as long as a round gains a hundredth."""
        rng, rows = np.random.default_rng(0), len(path)
        work = np.concatenate([path, np.zeros((200, 2))])
        for _ in range(12 if rows else 0):
            before = cost(work[:rows], 0.0, 0.0)
            dice = rng.random((SHORTENING_TRIES, 8))
            rows = shorten(self._edges, self._body(), self._ends[0], work, rows, dice)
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
