"""Reads a user's mission, checks it against the runtime, and points to its lines."""

import ast
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from brickpilot.errors import BrickpilotError, note
from brickpilot.files.text import read_text
from brickpilot.robot.firmware_files import imported_source
from brickpilot.robot.own.dialect import BOTH, Lack, lacking_syntax
from brickpilot.robot.own.libraries import lacking_libraries
from brickpilot.robot.own.yields import forgotten_yields, with_guarded_loops

RUNTIME_NAMES = {2: "Pybricks 2.0 on ev3dev", 4: "Pybricks 4"}
RUNTIME_OF_LINK = {"ssh": 2, "usb": 4}
LARGEST = 2**20
MOST_COMPLAINTS = 8
UNPLACED = "your mission: "  # begins the reason for an error whose line the robot cannot tell
_IN_A_REASON = re.compile(r"your mission(?:, line (\d+))?: (.*)", re.DOTALL)
_IN_A_TRACEBACK = re.compile(rb'own_mission\.py", line (\d+)')


@dataclass(frozen=True)
class MissionFile:
    path: Path
    source: str
    guarded: str  # the source as the robot gets it
    takes_link: bool  # mission(car, link, options), and not mission(robot)

    def explain(self, reason: str, last_output: bytes) -> str:
        """Puts the file and the line into the robot's reason. Pybricks 4 cannot tell its
        program the line, but prints a traceback when that has ended."""
        if not (match := _IN_A_REASON.fullmatch(reason)):
            return reason
        # In the bundle, the mission has one more line on top.
        printed = [int(line) - 1 for line in _IN_A_TRACEBACK.findall(last_output)]
        line = int(match[1]) if match[1] else printed[-1] if printed else 0
        return _at(self.path, self.source, line, match[2])


def load_mission(path: Path, runtime: int | None) -> MissionFile:
    """With no `runtime`, it is enough that one of the two can run it."""
    source = read_text(path, LARGEST)
    try:
        tree = ast.parse(source)
        compile(tree, "mission", "exec", dont_inherit=True)  # finds a `yield` outside a function
        return _checked(path, source, tree, runtime)
    except SyntaxError as error:
        raise BrickpilotError(_at(path, source, error.lineno or 0, error.msg)) from error
    except (RecursionError, MemoryError) as error:
        raise BrickpilotError(f"{path}: an expression in it is nested too deeply") from error


def _checked(path: Path, source: str, tree: ast.Module, runtime: int | None) -> MissionFile:
    functions = {node.name: node for node in tree.body if isinstance(node, ast.FunctionDef)}
    if not (mission := functions.get("mission")):
        raise BrickpilotError(f"{path}: it has no function mission(robot)")
    errors = [*_wrong_imports(tree), *forgotten_yields(tree, mission)]
    takes_link = _takes(mission, 3) or bool(mission.decorator_list)
    if not takes_link and not _takes(mission, 1):
        errors.append((mission.lineno, "write mission(robot), or mission(robot, link, options)"))

    wanted = {runtime} if runtime else set(BOTH)
    lacks = dict.fromkeys([*lacking_syntax(tree, source), *lacking_libraries(tree)])
    relevant = [lack for lack in lacks if wanted & set(lack.runtimes)]
    ruled_out = {each for lack in relevant if lack.is_certain for each in lack.runtimes}
    if wanted <= ruled_out:
        errors += [(lack.line, _sentence(lack, wanted)) for lack in relevant if lack.is_certain]
    if errors:
        shown = sorted(errors)[:MOST_COMPLAINTS]
        raise BrickpilotError("\n".join(_at(path, source, *error) for error in shown))
    for lack in sorted(relevant, key=lambda lack: lack.line)[:MOST_COMPLAINTS]:
        note("Warning: " + _at(path, source, lack.line, _sentence(lack, wanted)))
    if not runtime and ruled_out:
        note(f"So {path} can run only on {RUNTIME_NAMES[(wanted - ruled_out).pop()]}.")
    return MissionFile(path, source, with_guarded_loops(tree, source), takes_link)


def _takes(function: ast.FunctionDef, count: int) -> bool:
    parameters = function.args
    most = len(parameters.posonlyargs) + len(parameters.args)
    return most - len(parameters.defaults) <= count and (count <= most or bool(parameters.vararg))


def _wrong_imports(tree: ast.Module) -> Iterator[tuple[int, str]]:
    form = "import the firmware as `from firmware.FOLDER.MODULE import NAME`"
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            if any(alias.name.partition(".")[0] == "firmware" for alias in node.names):
                yield node.lineno, form
        elif isinstance(node, ast.ImportFrom):
            module = "." * node.level + (node.module or "")
            if not node.level and module.partition(".")[0] != "firmware":
                continue
            if source := imported_source(module):
                words = {"*", *re.findall(r"\w+", source)}
                for name in [alias.name for alias in node.names if alias.name not in words]:
                    yield node.lineno, f"{module} has no {name}"
            else:
                yield node.lineno, f"there is no module {module}" if module.count(".") > 1 else form


def _sentence(lack: Lack, wanted: set[int]) -> str:
    lacking = wanted & set(lack.runtimes)
    who = "the EV3's MicroPython" if len(lacking) > 1 else RUNTIME_NAMES[lacking.pop()]
    return f"{who} has no {lack.what}. {lack.advice}".strip()


def _at(path: Path, source: str, line: int, text: str) -> str:
    lines = source.split("\n")
    if not 0 < line <= len(lines):
        return f"{path}: {text}"
    return f"{path}, line {line}: {text}\n    {lines[line - 1].strip()[:200].expandtabs(1)}"
