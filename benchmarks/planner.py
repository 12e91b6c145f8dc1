"""The TPCAP cases, against OMPL in C++ and against the paths of the released commit."""

import subprocess
import sys
import time
from pathlib import Path

import numpy as np

from benchmarks import ompl_peer, released
from benchmarks.path_check import flaws
from benchmarks.scorecard import DATA, MissingPeer, Scorecard
from brickpilot.planner.cases import TPCAP, load_problem, path_rows
from brickpilot.planner.planning import plan_path, warm_up

TRIES = 15
PATIENCE = 2.0  # s
RELEASED_LENGTHS = """
import pathlib, sys
from brickpilot.missions.cases import TPCAP, load_problem
from brickpilot.planning.car.planner import plan_path
for case in sys.argv[1:]:
    path = plan_path(load_problem(pathlib.Path(case), TPCAP), TPCAP, TPCAP.half_width / 100, 60)
    print(sum(abs(length) for _, length in path.segments))
"""


def run(card: Scorecard) -> None:
    cases = sorted(DATA.glob("tpcap/Case*.csv"), key=lambda path: int(path.stem[4:]))
    if not cases:
        card.target(False, f"the cases are not in {DATA}")
        return
    try:
        peer, before = ompl_peer.build(), _released_lengths(cases)
    except MissingPeer as error:
        card.target(False, str(error))
        return
    warm_up()
    rows, found = [], []
    for case, released_length in zip(cases, before, strict=True):
        problem, times = load_problem(case, TPCAP), []
        for _ in range(TRIES):
            began = time.process_time()
            path = plan_path(problem, TPCAP, TPCAP.half_width / 100, 10.0)
            times.append(time.process_time() - began)
        seconds, length = np.median(times), sum(abs(length) for _, length in path.segments)
        found += flaws(path_rows(path, TPCAP), problem, TPCAP)
        solved = ompl_peer.solve(peer, problem, TPCAP, TRIES, PATIENCE)
        peer_seconds, peer_length = np.median(solved, axis=0) if len(solved) else (np.nan, np.nan)
        rows.append((seconds, length, peer_seconds, peer_length))
        card.note(
            f"{case.stem:<7} ours {1000 * seconds:5.1f} ms {length:5.2f} m "
            f"(released {released_length:5.2f} m); OMPL {1000 * peer_seconds:6.1f} ms "
            f"{peer_length:5.2f} m, solved {len(solved)} of {TRIES}"
        )
    times_taken, lengths, peer_times, peer_lengths = np.array(rows).T
    both = ~np.isnan(peer_times)
    card.target(not found, f"{len(cases)} cases solved; flaws found: {found or 'none'}")
    ratio = np.median(times_taken) / np.median(peer_times[both])
    card.target(ratio <= 0.5, f"median time is {ratio:.2f} of OMPL's")
    ratio = lengths[both].sum() / peer_lengths[both].sum()
    card.target(ratio <= 1, f"total length is {ratio:.2f} of OMPL's, on the cases that it solved")
    ratio, worst = lengths.sum() / sum(before), (lengths / before).max()
    card.target(
        worst <= 1 + 1e-6,
        f"total length is {ratio:.3f} of the released commit's, and {worst:.3f} in the worst case",
    )
    card.target(times_taken.max() <= 10, f"the slowest case took {times_taken.max():.2f} s")


def _released_lengths(cases: list[Path]) -> list[float]:
    command = [sys.executable, "-P", "-c", RELEASED_LENGTHS, *map(str, cases)]
    printed = subprocess.check_output(command, env=released.environment(), text=True)
    return [float(line) for line in printed.split()]
