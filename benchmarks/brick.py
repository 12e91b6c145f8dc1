"""What the firmware costs a brick: instructions (by callgrind) and heap."""

import re
import shutil
import subprocess
import tempfile
from collections import Counter
from itertools import pairwise
from math import radians
from pathlib import Path
from unittest.mock import patch

import numpy as np
from brickpilot_firmware.protocol import messages

from benchmarks.heap import heap_by_tenths, with_heap_probe
from benchmarks.parts import NO_GYRO, ONE_SONAR
from benchmarks.scorecard import Scorecard
from benchmarks.streets import simulate, stripped
from brickpilot.config.editing import with_changes
from brickpilot.config.mission import PARK
from brickpilot.config.profile import SHIPPED, Profile, load_profile
from brickpilot.config.scene import Scene
from brickpilot.robot.bundle import make_bundle, write_bundle
from brickpilot.sim import lockstep
from brickpilot.sim.conditions import Conditions, SonarKind

TICK_BUDGET = 400_000
EV3_INSTRUCTIONS_PER_SECOND = 80e6  # our estimate: the tick's budget is a quarter of 20 ms
PLANNING = """
from built_in import PROFILE
from planner_choice import planner_for
from slot import Slot
slot = Slot((0, 0, 0), {gap}, 0, 0.25, -1, 0.003)
for _ in planner_for(PROFILE, slot, False).enter((0.5, 0.22, 0), 3):
    pass
"""
# Callgrind closes a part of its count at each call of rmdir, which nothing else makes.
CLOSE_PART = """
def close_part(robot):
    print("phase", robot.phase, robot.ticks)
    try:
        __import__("os").rmdir("")
    except OSError:
        pass
"""
PHASE_MARKS = {
    "busy, allowed = 0,": "marked, busy, allowed = -1, 0,",
    "\n            act()\n": """
            if robot.phase != marked:
                marked = robot.phase
                close_part(robot)
            act()
""",
    "    finally:\n": "    finally:\n        close_part(robot)\n",
}
DEVICES_ALONE = """
from pybricks.ev3devices import GyroSensor, Motor, UltrasonicSensor
from pybricks.hubs import EV3Brick
from pybricks.tools import StopWatch, wait
first, second, gyro = Motor({motors[0]!r}), Motor({motors[1]!r}), {gyro}
brick, clock = EV3Brick(), StopWatch()
front, rear = UltrasonicSensor({sonars[0]!r}), UltrasonicSensor({sonars[1]!r})
for _ in range({ticks}):
    wait(15); clock.time(); brick.buttons.pressed(); first.angle(); second.angle()
    front.distance(); first.dc(0); clock.time(){more}
"""


def run(card: Scorecard) -> None:
    profile = load_profile()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        _heap(card, profile, folder)
        if not shutil.which("valgrind"):
            card.target(False, "counting instructions needs valgrind")
            return
        for name in ("car", "educator"):
            card.note(f"{name}.toml")
            _ticks(card, load_profile(SHIPPED / f"{name}.toml"), folder)
        for parts in (ONE_SONAR, NO_GYRO):
            card.note(f"car.toml without {parts[0]}")
            _ticks(card, stripped(profile, parts), folder)
        _planning(card, profile, folder)


def _row(*gaps: float) -> Scene:
    starts = 0.3 + np.cumsum([0.0, *(0.4 + gap for gap in gaps)])
    return Scene(
        obstacles=[[(x, -0.22), (x + 0.4, -0.22), (x + 0.4, -0.4), (x, -0.4)] for x in starts]
    )


def _callgrind(folder: Path) -> list[str]:
    options = ["-q", "--tool=callgrind", f"--callgrind-out-file={folder}/counts"]
    return ["valgrind", *options, *lockstep.interpreter_command()]


def _count(folder: Path, name: str = "counts") -> int:
    return int(re.findall(r"(?m)^totals: (\d+)", (folder / name).read_text())[0])


def _devices_alone(profile: Profile, ticks: int) -> str:
    robot = profile.car
    sonars = [sonar.port for sonar in robot.sonars.fitted.values()]
    return DEVICES_ALONE.format(
        ticks=ticks,
        motors=[plug.port for plug in robot.plugs.values()],
        gyro=robot.gyro and f"GyroSensor({robot.gyro.port!r})",
        sonars=[sonars[0], sonars[-1]],
        more="; rear.distance()" * bool(robot.sonars.rear) + "; gyro.angle()" * bool(robot.gyro),
    )


def _ticks(card: Scorecard, profile: Profile, folder: Path) -> None:
    """The counts include garbage collection. A brick's devices are written in C, so ours are
    taken off."""
    command = _callgrind(folder)
    idle = []
    for ticks in (0, 200):
        files = {"main.py": _devices_alone(profile, ticks)}
        with patch.object(lockstep, "interpreter_command", return_value=command):
            simulate(profile, Scene(), Conditions(), PARK, folder / "run", files=files)
        idle.append(_count(folder))
    devices = (idle[1] - idle[0]) / 200
    card.note(f"the virtual devices, left out below: {devices:,.0f} instructions a tick")
    files = make_bundle(profile)
    for plain, marked in PHASE_MARKS.items():
        files["loop.py"] = files["loop.py"].replace(plain, marked)
    files["loop.py"] += CLOSE_PART
    command.insert(1, "--dump-before=rmdir")
    with patch.object(lockstep, "interpreter_command", return_value=command):
        conditions = Conditions(sonar=SonarKind(radians(20)))
        run = simulate(profile, _row(0.25, 0.42), conditions, PARK, folder / "run", files=files)[0]
    # Part 1 is the start, up to the first tick. Not every tick need have a record.
    marks = re.findall(r"(?m)^phase (\d+) (\d+)", (run.folder / "telemetry.log").read_text())
    spent, ticks_in = Counter[int](), Counter[int]()
    for part, ((phase, began), (_, ended)) in enumerate(pairwise(marks), 2):
        ticks = int(ended) - int(began)
        spent[int(phase)] += _count(folder, f"counts.{part}") - round(devices * ticks)
        ticks_in[int(phase)] += ticks
    for phase in (messages.SCANNING, messages.SURVEYING, messages.MANOEUVRING):
        if not ticks_in[phase]:
            continue
        mean = spent[phase] / ticks_in[phase]
        text = f"a tick while {messages.PHASE_NAMES[phase]}: {mean:,.0f} instructions"
        card.target(mean <= TICK_BUDGET, text)
    ticks, total = ticks_in[messages.PLANNING], spent[messages.PLANNING]
    card.note(f"standing, to measure and plan: {ticks} ticks of {total / ticks:,.0f} instructions")


def _planning(card: Scorecard, profile: Profile, folder: Path) -> None:
    write_bundle(make_bundle(profile), folder / "bundle")
    counts = {}
    for gap in (0.0, 0.55, 0.46, 0.40, 0.38, 0.36, 0.35, 0.34):
        (folder / "bundle/plan.py").write_text(PLANNING.format(gap=gap))
        subprocess.run([*_callgrind(folder), "plan.py"], cwd=folder / "bundle", check=True)
        counts[gap] = _count(folder)
    seconds = {g: (n - counts[0.0]) / EV3_INSTRUCTIONS_PER_SECOND for g, n in counts.items() if g}
    figures = ", ".join(f"{gap:.2f} m {time:.2f} s" for gap, time in seconds.items())
    card.target(max(seconds.values()) <= 2, f"planning, in estimated EV3 time: {figures}")


def _heap(card: Scorecard, profile: Profile, folder: Path) -> None:
    """Ten times the usual 2.5 m, past gaps that are all too short."""
    profile = with_changes(profile, {"parking.search_distance": 25.0}, profile.path)
    files = with_heap_probe(make_bundle(profile))
    scene = _row(*[0.25] * 40)
    result = simulate(profile, scene, Conditions(), PARK, folder / "long", files=files)[0]
    flat, text = heap_by_tenths(result.folder)
    card.target(
        flat and result.summary["outcome"] == "no_slot",
        f"live heap of {lockstep.HEAP}, by tenths of 25 m: {text}",
    )
