"""Builds and runs ompl_peer.cpp."""

import shutil
import subprocess
from pathlib import Path

import numpy as np
import shapely
from brickpilot_firmware.common.vehicle import Vehicle

from benchmarks.scorecard import BUILT, MissingPeer
from brickpilot.geometry import Array
from brickpilot.planner.planning import Problem

SOURCE = Path(__file__).with_suffix(".cpp")
NEEDS = "OMPL's C++ library and g++ are needed: sudo apt install libompl-dev libeigen3-dev g++"


def build() -> Path:
    program = BUILT / "ompl_peer"
    if program.exists() and program.stat().st_mtime > SOURCE.stat().st_mtime:
        return program
    headers = sorted(Path("/usr/include").glob("ompl*/ompl/config.h"))
    if not headers or not shutil.which("g++"):
        raise MissingPeer(NEEDS)
    BUILT.mkdir(parents=True, exist_ok=True)
    options = ["-std=c++17", "-O3", "-march=native", "-DNDEBUG"]
    includes = [f"-I{headers[-1].parents[1]}", "-I/usr/include/eigen3"]
    command = ["g++", *options, *includes, str(SOURCE), "-lompl", "-o", str(program)]
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        raise MissingPeer(f"{SOURCE.name} did not compile. {NEEDS}\n{done.stderr[:1000]}")
    return program


def solve(program: Path, problem: Problem, car: Vehicle, tries: int, patience: float) -> Array:
    """Rows of seconds and metres, for the tries that found a path."""
    origin = np.array([*problem.start[:2], 0.0])
    values = [tries, patience, car.back, car.front, car.half_width, 1 / car.max_curvature]
    values += [*(problem.start - origin), *(problem.goal - origin), len(problem.shapes)]
    for shape in problem.shapes:
        corners = shapely.get_coordinates(shape)[:-1] - origin[:2]
        values += [len(corners), *corners.ravel()]
    text = " ".join(map(str, values))
    done = subprocess.run([program], input=text, capture_output=True, text=True, check=True)
    return np.array(done.stdout.split(), dtype=float).reshape(-1, 2)
