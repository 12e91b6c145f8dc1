"""The TPCAP cases, against OMPL's RRTConnect on a Reeds-Shepp space with simplification."""

import time
from math import cos, sin
from typing import Any

import numpy as np
import shapely
from ompl import base, geometric, util

from benchmarks.path_check import flaws
from benchmarks.scorecard import DATA, Scorecard
from brickpilot.planner.cases import TPCAP, load_problem, path_rows
from brickpilot.planner.planning import Problem, plan_path, warm_up

TRIES = 5
PATIENCE = 3.0
CHECK_EVERY = 0.1  # m along OMPL's motions
BORDER = 8.0


def run(card: Scorecard) -> None:
    cases = sorted(DATA.glob("tpcap/Case*.csv"), key=lambda path: int(path.stem[4:]))
    if not cases:
        card.target(False, f"the cases are not in {DATA}")
        return
    util.setLogLevel(util.LOG_NONE)
    warm_up()
    rows, problems = [], []
    for case in cases:
        problem = load_problem(case, TPCAP)
        began = time.perf_counter()
        path = plan_path(problem, TPCAP, TPCAP.half_width / 100, 10.0)
        seconds, length = time.perf_counter() - began, sum(abs(s[1]) for s in path.segments)
        problems += flaws(path_rows(path, TPCAP), problem, TPCAP)
        solved = [result for _ in range(TRIES) if (result := _ompl(problem))]
        theirs = np.median(solved, axis=0) if solved else (np.nan, np.nan)
        rows.append((seconds, length, *theirs))
        card.note(
            f"{case.stem:<7} ours {seconds:.3f} s {length:5.1f} m; OMPL {theirs[0]:.3f} s "
            f"{theirs[1]:5.1f} m, solved {len(solved)} of {TRIES}"
        )
    table = np.array(rows)
    both = table[~np.isnan(table[:, 2])]
    card.target(not problems, f"{len(cases)} cases solved; flaws found: {problems or 'none'}")
    ratio = np.median(table[:, 0]) / np.median(both[:, 2])
    card.target(ratio <= 0.5, f"median time is {ratio:.2f} of OMPL's")
    ratio = both[:, 1].sum() / both[:, 3].sum()
    card.target(ratio <= 1, f"total length is {ratio:.2f} of OMPL's, on the cases that it solved")
    card.target(table[:, 0].max() <= 10, f"the slowest case took {table[:, 0].max():.2f} s")


def _ompl(problem: Problem) -> tuple[float, float] | None:
    origin = np.array(problem.start[:2])
    obstacles = shapely.union_all(
        [shapely.transform(s, lambda p: p - origin) for s in problem.shapes]
    )
    shapely.prepare(obstacles)
    outline = TPCAP.corners((0.0, 0.0, 0.0))

    def is_valid(state: Any) -> bool:
        x, y, c, s = state.getX(), state.getY(), cos(state.getYaw()), sin(state.getYaw())
        body = shapely.polygons([(x + c * u - s * v, y + s * u + c * v) for u, v in outline])
        return not obstacles.intersects(body)

    ends = np.array([problem.start, problem.goal]) - (*origin, 0.0)
    space, bounds = base.ReedsSheppStateSpace(1 / TPCAP.max_curvature), base.RealVectorBounds(2)
    for axis in (0, 1):
        bounds.setLow(axis, ends[:, axis].min() - BORDER)
        bounds.setHigh(axis, ends[:, axis].max() + BORDER)
    space.setBounds(bounds)
    setup = geometric.SimpleSetup(space)
    setup.setStateValidityChecker(is_valid)
    information = setup.getSpaceInformation()
    information.setStateValidityCheckingResolution(CHECK_EVERY / space.getMaximumExtent())
    states = [space.allocState(), space.allocState()]
    for state, (x, y, heading) in zip(states, ends, strict=True):
        state.setXY(x, y)
        state.setYaw(float(np.angle(np.exp(1j * heading))))
    setup.setStartAndGoalStates(*states)
    setup.setPlanner(geometric.RRTConnect(information))
    began = time.perf_counter()
    setup.solve(PATIENCE)
    if not setup.haveExactSolutionPath():
        return None
    setup.simplifySolution()
    return time.perf_counter() - began, setup.getSolutionPath().length()
