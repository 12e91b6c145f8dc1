"""The wheel, a working folder, the public API and users' own missions."""

import re
import shutil
import subprocess
import sys
import tarfile
import zipfile
from pathlib import Path

import numpy as np
import pytest

import brickpilot
from brickpilot.sim import lockstep
from support import ROOT, long, room, rover


def python(*arguments, **options):
    return subprocess.check_output([sys.executable, *arguments], text=True, **options)


def wheel():
    python("-m", "hatchling", "build", "-t", "wheel", "-d", Path("dist").resolve(), cwd=ROOT)
    return next(Path("dist").glob("*.whl"))


def git_url():
    if not shutil.which("git"):
        pytest.skip("git is not installed")
    git = ["git", "--git-dir", Path("a.git").resolve(), "--work-tree", ROOT]
    subprocess.run([*git[:3], "init", "--quiet", "--bare"], check=True)
    subprocess.run([*git, "add", "."], check=True, cwd=ROOT)
    author = ["-c", "user.name=test", "-c", "user.email=test@localhost", "-c", "commit.gpgsign=0"]
    subprocess.run([*git, *author, "commit", "--quiet", "-m", "test"], check=True)
    return f"git+{Path('a.git').resolve().as_uri()}"


@pytest.mark.parametrize("source", [wheel, long(git_url)])
def test_it_parks_when_installed_outside_the_checkout(source):
    """Its dependencies are borrowed from this environment, which needs no network."""
    offline = ("--no-deps", "--no-index", "--no-build-isolation")
    python("-m", "pip", "install", *offline, "--target", "site", source())
    # With -S, the editable install is out of sight.
    places = {"PYTHONPATH": f"{Path('site').resolve()}:{Path(np.__file__).parents[1]}"}
    Path("work/firmware").mkdir(parents=True)  # the user's own, which comes first on the path
    Path("work/firmware/__init__.py").write_text("OWNER = 'the user'")
    claimed = {path.name for path in Path("site").iterdir()} - {"bin"}
    assert all(name.startswith("brickpilot") for name in claimed), claimed

    def installed(*arguments):
        return python("-S", *arguments, cwd="work", env=places)

    assert "/site/" in installed("-c", "import brickpilot_firmware as f; print(f.__file__)")
    assert "report.html" in installed("-m", "brickpilot", "park")
    both = "import firmware, brickpilot.robot.bundle; print(firmware.OWNER)"
    assert installed("-c", both) == "the user\n"
    installed("../site/bin/brickpilot", "init")
    assert (
        Path("work/calibration/car.toml").read_text() == (ROOT / "calibration/car.toml").read_text()
    )
    assert Path("site/brickpilot/web/static/live.js").exists()


def test_a_build_ships_the_default_profiles_and_no_secret(cli, write, monkeypatch):
    for name in ("host", "firmware", "calibration"):
        shutil.copytree(ROOT / name, Path("checkout", name), ignore=lambda *_: ["__pycache__"])
    for name in ("pyproject.toml", "hatch_build.py", "README.md"):
        shutil.copy(ROOT / name, "checkout")
    wifi = {"ssid": "s3cret-net", "password": "s3cret-word", "token": "s3cret-token"}
    typed = rover("wheeled", wifi=wifi, convoy__key="s3cret-key").text
    for name in ("wheeled", "wheeled.before-1", "mine", "secrets/tracked", "../mine"):
        write(f"checkout/calibration/{name}.toml", typed)
    python("-m", "hatchling", "build", cwd="checkout")
    with zipfile.ZipFile(next(Path("checkout/dist").glob("*.whl"))) as built:
        in_wheel = {name: built.read(name) for name in built.namelist()}
    with tarfile.open(next(Path("checkout/dist").glob("*.tar.gz"))) as built:
        in_sdist = {file.name: built.extractfile(file).read() for file in built}
    monkeypatch.setattr("brickpilot.config.profile.SHIPPED", Path("checkout/calibration"))
    from_init = {name: Path(name).read_bytes() for name in cli("init", "--json").json["written"]}

    for files in (in_wheel, in_sdist, from_init):
        assert [name for name, data in files.items() if b"s3cret" in data] == []
        profiles = {Path(name).stem for name in files if "calibration/" in name}
        assert profiles == {"car", "educator", "tracked", "tracked-ev3", "wheeled", "wro"}
    assert cli("bundle", "bridge", "--profile", "calibration/wheeled.toml").status == 0


def test_init_keeps_what_is_there(cli, write):
    mine = write("calibration/car.toml", "mine")
    assert cli("init", "--json").json["kept"] == ["calibration/car.toml"]
    assert mine.read_text() == "mine" and Path("scenes/street.toml").exists()


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "brickpilot", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "brickpilot park --seed 3" in done.stdout
    assert "typer" in done.stderr and not re.search("numpy|pydantic|flask", done.stderr)


def test_the_api(parked):
    run = brickpilot.load_run(parked)
    assert run.summary["outcome"] == "done"
    assert brickpilot.compare(run.truth, run.estimate)["rmse"] < 0.03
    assert len(run.telemetry["speed"]) == len(run.estimate)
    box = [(6, -2), (8, -2), (8, 2), (6, 2)]
    path = brickpilot.plan((0, 0, 0), (16, 0, 0), [box])
    assert path[-1] == pytest.approx([16, 0, 0, 1], abs=1e-4) and np.abs(path[:, 1]).max() > 2
    assert brickpilot.plan((0, 0, 0), (7, 0, 0), [box]) is None
    for mistake in (
        lambda: brickpilot.load_run("nowhere"),
        lambda: brickpilot.plan((0, 0), (1, 0, 0)),
        lambda: brickpilot.compare([], run.truth),
    ):
        with pytest.raises(brickpilot.BrickpilotError):
            mistake()


@pytest.mark.long
def test_where_micropython_has_no_wheel_cpython_stands_in(cli, write, monkeypatch):
    monkeypatch.setattr(lockstep, "has_micropython", lambda: False)
    result = cli("corridor", "--scene", write("a.toml", room().to_toml()), "--json")
    assert (result.json["outcome"], result.json["interpreter"]) == ("done", "CPython")
    assert "CPython" in result.err
