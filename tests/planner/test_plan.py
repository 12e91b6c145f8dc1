"""`plan`, checked by code that shares nothing with the planner."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import shapely
from hypothesis import assume, given
from hypothesis import strategies as st

from benchmarks.path_check import bodies, flaws
from brickpilot.config.profile import load_profile
from brickpilot.planner import code_store
from brickpilot.planner.cases import TPCAP, load_problem, path_rows
from brickpilot.planner.contact import advance, free_length
from brickpilot.planner.planning import Problem, plan_path
from brickpilot.planner.reeds_shepp import MOST_PATHS, connect
from support import DEFAULT_PROFILE, street

pytestmark = pytest.mark.xdist_group("numba")  # so that it is compiled only once
seeds = st.integers(0, 10**6)


def written(path="path.csv"):
    assert Path(path).read_text().startswith("x,y,theta,direction\n")
    return np.loadtxt(path, delimiter=",", skiprows=1, ndmin=2)


def case(start, goal, *obstacles):
    values = [*start, *goal, len(obstacles), *map(len, obstacles)]
    return ",".join(map(str, values + [v for outline in obstacles for p in outline for v in p]))


def box(*bounds):
    return shapely.box(*bounds).exterior.coords[:-1]


@pytest.mark.parametrize("number", range(1, 20, 2))
def test_tpcap(data, number):
    problem = load_problem(data / f"tpcap/Case{number}.csv", TPCAP)
    assert flaws(path_rows(plan_path(problem, TPCAP, 0.01, 60), TPCAP), problem, TPCAP) == []


def test_coordinates_in_the_billions_through_the_command_line(cli, data):
    source = data / "tpcap/Case13.csv"
    result = cli("plan", source, "--vehicle", "tpcap", "--out", "out/p.csv", "--json")
    rows = written("out/p.csv")
    assert flaws(rows, load_problem(source, TPCAP), TPCAP) == []
    assert result.json["length"] == pytest.approx(np.hypot(*np.diff(rows[:, :2].T)).sum(), rel=1e-3)
    assert result.json["moves"] == 1 + np.count_nonzero(np.diff(rows[:, 3]))
    assert Path("out/p.png").stat().st_size > 10_000


def test_our_own_car_in_a_scene(cli, write):
    scene = write("street.toml", street(0.36, wall=-0.45).to_toml() + "goal = [0.69, -0.3, 0]\n")
    assert cli("plan", scene, "--vehicle", DEFAULT_PROFILE).status == 0
    car = load_profile(DEFAULT_PROFILE).vehicle
    assert flaws(written(), load_problem(scene, car), car) == []


def test_from_one_tight_slot_to_another():
    row = [shapely.box(x, -1, x + 6, 1) for x in (-7.2, 4.1, 15.4)] + [
        shapely.box(-8, -2, 22, -1.3)
    ]
    problem = Problem((0, 0, 0), (11.3, 0, 0), row)
    assert flaws(path_rows(plan_path(problem, TPCAP, 0.01, 60), TPCAP), problem, TPCAP) == []


def test_the_check_itself_finds_flaws():
    problem = Problem((0, 0, 0), (10, 0, 0), [shapely.LineString([(5, 0.5), (5, 0.501)])])
    straight = path_rows(
        plan_path(Problem(problem.start, problem.goal, []), TPCAP, 0.01, 60), TPCAP
    )
    assert flaws(straight, problem, TPCAP) == ["touches an obstacle"]
    assert len(flaws(straight[::5] * (1, 1, 1, -1) + (0, 3, 0, 0), problem, TPCAP)) == 4


RING = [box(16, -3, 26, -2), box(16, 2, 26, 3), box(16, -3, 17, 3), box(25, -3, 26, 3)]
ELBOW = [box(16, -2, 26, -1.1), box(18.2, 1.1, 26, 9), box(15, -2, 16, 9), box(25, -2, 26, 2)]


@pytest.mark.parametrize(
    ("obstacles", "reason"),
    [(RING, "shut the goal off"), ([box(10, -9, 30, 9)], "at the goal"), (ELBOW, "")],
    ids=["walled in", "inside an obstacle", "round too tight a corner"],
)
def test_impossible(cli, write, obstacles, reason):
    source = write("case.csv", case((0, 0, 0), (20, 0, 0), *obstacles))
    result = cli("plan", source, "--time-limit", 1, "--json")
    assert (result.status, result.json["outcome"]) == (1, "no_path")
    assert reason in result.json["reason"]
    assert not Path("path.csv").exists()


def test_already_there(cli, write):
    assert cli("plan", write("case.csv", case((1, 2, 3), (1, 2, 3))), "--json").json["length"] == 0
    assert written().tolist() == [[1, 2, 3, 1]]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("0,0,0,5,5", "seven"),
        ("0,0,0,5,5,0,1.5", "value 7"),
        ("0,0,0,5,5,0,2,4", "ends before value 9"),
        ("0,0,0,5,5,0,1,3,1,1,2,2", "need 6 coordinates"),
        ("0,0,0,1e9,5,0,0", "wheelbases"),
    ],
)
def test_bad_case(cli, write, text, cause):
    result = cli("plan", write("case.csv", text))
    assert result.status == 2
    assert "case.csv" in result.err and cause in result.err


@given(seeds)
def test_reeds_shepp_paths_arrive_and_the_shortest_is_ompls(seed):
    base = pytest.importorskip("ompl.base", reason="OMPL has no wheel for this platform")
    start, goal = map(tuple, np.random.default_rng(seed).uniform(-3, 3, (2, 3)))
    paths = np.empty((MOST_PATHS, 5, 2))
    paths = paths[: connect(start, goal, np.inf, paths)]
    for path in paths:
        pose = start
        for curvature, length in path:
            pose = advance(pose, curvature, length)
        assert (*pose[:2], np.exp(1j * pose[2])) == pytest.approx((*goal[:2], np.exp(1j * goal[2])))
    space = base.ReedsSheppStateSpace(1.0)
    states = [space.allocState(), space.allocState()]
    for state, (x, y, heading) in zip(states, (start, goal), strict=True):
        state.setXY(x, y)
        state.setYaw(heading)
    assert np.abs(paths[:, :, 1]).sum(axis=1).min() == pytest.approx(space.distance(*states))


@given(seeds, st.floats(0, 10))
def test_a_limit_leaves_out_only_the_longer_paths(seed, limit):
    start, goal = map(tuple, np.random.default_rng(seed).uniform(-3, 3, (2, 3)))
    every, short = np.empty((2, MOST_PATHS, 5, 2))
    every = every[: connect(start, goal, np.inf, every)]
    wanted = every[np.abs(every[:, :, 1]).sum(axis=1) < limit]
    assert np.array_equal(short[: connect(start, goal, limit, short)], wanted)


def test_a_later_run_plans_alike_without_the_slow_libraries(cli, write):
    source = write("case.csv", case((0, 0, 0), (20, 0, 0), box(9, -1, 10, 1)))
    assert cli("plan", source).status == 0
    command = [sys.executable, "-X", "importtime", "-m", "brickpilot", "plan", source]
    later = subprocess.run([*command, "--out", "later.csv"], capture_output=True, text=True)
    assert np.array_equal(written("later.csv"), written())
    imported = {line.split()[-1] for line in later.stderr.splitlines()}
    assert "numpy" in imported and not imported & {"numba", "scipy", "matplotlib"}


def test_machine_code_is_kept_for_a_read_only_install_and_not_trusted_when_damaged(
    write, monkeypatch, tmp_path
):
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    # A file in the folder's place stops even the root user from writing there.
    monkeypatch.setattr(code_store, "SOURCES", write("install/__pycache__", "").parent)
    code, key = code_store.Code("entry", ["sin"], b"machine\ncode"), code_store.key_of("processor")
    code_store.write("search", key, code)
    assert code_store.read("search", key) == code
    assert code_store.key_of("another processor") != key
    write("install/search.py", "edited")
    assert code_store.key_of("processor") != key

    (stored,) = tmp_path.glob("cache/brickpilot/*")
    stored.write_bytes(stored.read_bytes()[:-1])
    assert code_store.read("search", key) is None
    monkeypatch.setenv("XDG_CACHE_HOME", str(stored))  # now nowhere can be written to
    code_store.write("search", key, code)
    assert code_store.read("search", key) is None


@given(seeds, st.sampled_from([-0.33, 0.0, 0.33]), st.floats(-15, 15))
def test_free_length_ends_exactly_at_first_contact(seed, curvature, length):
    rng = np.random.default_rng(seed)
    edges = np.tile(rng.uniform(-8, 8, (12, 2)), 2) + rng.uniform(-1, 1, (12, 4))
    lines, start = shapely.multilinestrings(edges.reshape(-1, 2, 2)), (0.0, 0.0, rng.uniform(-3, 3))
    assume(length and not bodies(TPCAP, np.array([start]))[0].intersects(lines))
    body = (TPCAP.back, TPCAP.front, TPCAP.half_width)
    free = free_length(edges, body, start, curvature, length, 0.0)
    poses = [advance(start, curvature, s * np.sign(length)) for s in np.linspace(0, free, 300)]
    gaps = shapely.distance(bodies(TPCAP, np.array(poses)), lines)
    assert gaps[:-1].min() > 0
    assert free == abs(length) or gaps[-1] < 1e-9
