"""The virtual `pybricks` offers nothing that the published one does not."""

import ast
import json
import subprocess
import sys

import pytest

from support import ROOT

VIRTUAL = ROOT / "host/brickpilot/sim/virtual"
STUBS = {2: ROOT / ".venv/pybricks-2", 4: None}
# In the firmware's source (pb_type_ev3devices_gyrosensor), but not yet in its 4.0.0 stubs.
UNPUBLISHED = {4: {"GyroSensor.calibrate"}, 2: set()}

DESCRIBE = """
import inspect, json, sys, types
if sys.argv[2]:
    sys.modules["pybricks"] = types.ModuleType("pybricks")
    sys.modules["pybricks"].__path__ = [sys.argv[2] + "/pybricks"]
if sys.argv[1] != "published":
    sys.path.append(sys.argv[2])
    import world_wire
    world_wire._connected.append(type("Brick", (), {"runtime": int(sys.argv[1])}))
from pybricks import ev3devices, hubs, parameters, tools

def describe(name, thing):
    if inspect.isfunction(thing):
        arguments = inspect.signature(thing).parameters.values()
        needed = [a.name for a in arguments if a.default is a.empty and a.kind < a.VAR_POSITIONAL]
        return {name: [(a.name, a.name in needed) for a in arguments]}
    return {name: []}

brick = hubs.EV3Brick()
found = describe("wait", tools.wait)
for name, kind in {
    "Motor": ev3devices.Motor, "GyroSensor": ev3devices.GyroSensor,
    "UltrasonicSensor": ev3devices.UltrasonicSensor, "StopWatch": tools.StopWatch,
    "TouchSensor": ev3devices.TouchSensor, "ColorSensor": ev3devices.ColorSensor,
    "InfraredSensor": ev3devices.InfraredSensor,
    "battery": type(brick.battery), "buttons": type(brick.buttons), "screen": type(brick.screen),
    "Port": parameters.Port, "Direction": parameters.Direction, "Button": parameters.Button,
}.items():
    for member in getattr(kind, "__members__", None) or dir(kind):
        if member[0] != "_" or (member == "__init__" and name.endswith(("Motor", "Sensor"))):
            found |= describe(f"{name}.{member}", getattr(kind, member, None))
print(json.dumps(found))
"""


def signatures(folder, which):
    command = [sys.executable, "-B", "-c", DESCRIBE, str(which), folder or ""]
    return json.loads(subprocess.check_output(command))


@pytest.mark.parametrize("runtime", [2, 4])
def test_signatures_match_the_published_stubs(runtime):
    if STUBS[runtime] and not STUBS[runtime].is_dir():
        pytest.skip("the Pybricks 2.0 stubs are missing; `make test` installs them")
    published, virtual = signatures(STUBS[runtime], "published"), signatures(VIRTUAL, runtime)
    assert len(virtual) > 30
    assert set(virtual) - set(published) == UNPUBLISHED[runtime]
    for name in set(virtual) & set(published):
        ours, theirs = virtual[name], published[name]
        assert [n for n, _ in ours] == [n for n, _ in theirs[: len(ours)]], name
        needed = {n for n, required in theirs if required}
        assert needed <= {n for n, required in ours if required}, name


def test_firmware_uses_only_the_public_modules():
    modules = {
        node.module
        for file in ROOT.glob("firmware/**/*.py")
        for node in ast.walk(ast.parse(file.read_text()))
        if isinstance(node, ast.ImportFrom) and node.module.startswith("pybricks")
    }
    assert modules == {f"pybricks.{name}" for name in ("ev3devices", "hubs", "parameters", "tools")}
