"""Forgotten yields: those that show in the source, and guards for those that do not."""

import ast
from collections.abc import Iterator

from brickpilot.robot.firmware_files import imported_source

_SCOPES = (ast.FunctionDef, ast.AsyncFunctionDef, ast.Lambda, ast.ClassDef)
# It takes a line of its own, so every line of the mission is one further down in the bundle.
HEADER = "from supervisor import _braked, _each_pass, _in_steps, _pass, print  # by brickpilot\n"
# With the milliseconds in each one's unit.
_WAITS = {"pybricks.tools.wait": 1, "time.sleep": 1000, "time.sleep_ms": 1}
_WAITS |= {f"u{name}": unit for name, unit in _WAITS.items() if name.startswith("time")}
_LONG_SOUNDS = ("say", "play_file", "play_notes")
SHORT_BEEP = 200  # ms


def _own_nodes(function: ast.AST) -> Iterator[ast.AST]:
    for child in ast.iter_child_nodes(function):
        if not isinstance(child, _SCOPES):
            yield child
            yield from _own_nodes(child)


def _is_generator(function: ast.AST) -> bool:
    return any(isinstance(node, ast.Yield | ast.YieldFrom) for node in _own_nodes(function))


def _step_names(tree: ast.Module) -> set[str]:
    """The generators that the mission defines or imports, as it would write a call of them."""
    steps: set[str] = set()
    others: set[str] = set()
    for parent in ast.walk(tree):
        for node in ast.iter_child_nodes(parent):
            if isinstance(node, ast.FunctionDef):
                name = f"self.{node.name}" if isinstance(parent, ast.ClassDef) else node.name
                (steps if _is_generator(node) else others).add(name)
            elif isinstance(node, ast.ImportFrom) and (source := imported_source(node.module)):
                theirs = {
                    function.name
                    for function in ast.parse(source).body
                    if isinstance(function, ast.FunctionDef) and _is_generator(function)
                }
                for alias in node.names:
                    if alias.name == "*":
                        steps |= theirs
                    elif alias.name in theirs:
                        steps.add(alias.asname or alias.name)
    return steps - others


def _unused_calls(tree: ast.Module, mission: ast.FunctionDef) -> Iterator[ast.Call]:
    """Calls whose result is dropped, yielded as it is, or only returned as the run's reason."""
    own = _own_nodes(mission) if _is_generator(mission) else []
    reasons = {node.value for node in own if isinstance(node, ast.Return)}
    names = [node for node in ast.walk(tree) if isinstance(node, ast.Name) and node not in reasons]
    read = {name.id for name in names if isinstance(name.ctx, ast.Load)}
    for node in ast.walk(tree):
        match node:
            case ast.Expr(value=ast.Call() as call) | ast.Yield(value=ast.Call() as call):
                yield call
            case ast.Assign(targets=[ast.Name(id=name)], value=ast.Call() as call):
                if name not in read:
                    yield call
            case ast.Call() if node in reasons:
                yield node


def forgotten_yields(tree: ast.Module, mission: ast.FunctionDef) -> Iterator[tuple[int, str]]:
    """Each one's line, and what is wrong there."""
    steps = _step_names(tree)
    for call in _unused_calls(tree, mission):
        if (name := ast.unparse(call.func)) in steps:
            yield call.lineno, f"{name}() does nothing without `yield from` before it"
    # A plain function may hand on another's generator.
    results = [node.value for node in _own_nodes(mission) if isinstance(node, ast.Return)]
    if not _is_generator(mission) and all(isinstance(r, ast.Constant | None) for r in results):
        yield mission.lineno, "mission() has no `yield`, so no tick would pass and nothing move"


def _imported_names(tree: ast.Module) -> dict[str, str]:
    """What each name that an import binds stands for."""
    names: dict[str, str] = {}
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            names |= {alias.asname: alias.name for alias in node.names if alias.asname}
        elif isinstance(node, ast.ImportFrom):
            for alias in node.names:
                starred = [
                    n for n in _WAITS if n.startswith(f"{node.module}.") and alias.name == "*"
                ]
                names |= {name.rpartition(".")[2]: name for name in starred}
                names[alias.asname or alias.name] = f"{node.module}.{alias.name}"
    return names


def _guard_of(call: ast.Call, imported: dict[str, str]) -> str | None:
    """The opening of what to wrap the function in, if the call may hold the processor for long."""
    first, dot, rest = ast.unparse(call.func).partition(".")
    name = imported.get(first, first) + dot + rest
    if name in _WAITS:
        return f"_in_steps({call.lineno}, {_WAITS[name]}, "
    method = name.rpartition(".")[2]
    durations = [*call.args[1:], *(k.value for k in call.keywords if k.arg == "duration")]
    is_long_beep = method == "beep" and not all(map(_is_short, durations))
    return (
        "_braked(" if name == "input" or (dot and method in _LONG_SOUNDS) or is_long_beep else None
    )


def _is_short(duration: ast.expr) -> bool:
    value = duration.value if isinstance(duration, ast.Constant) else None
    return isinstance(value, int | float) and value <= SHORT_BEEP


def with_guarded_loops(tree: ast.Module, source: str) -> str:
    """Every loop tells the firmware's supervisor of each pass. Pybricks 4 has neither threads
    nor timers, so nothing else could stop the motors while a loop or a wait holds the processor."""
    in_text = {n for s in ast.walk(tree) if isinstance(s, ast.JoinedStr) for n in ast.walk(s)}
    imported, insertions = _imported_names(tree), []
    for node in ast.walk(tree):
        if isinstance(node, ast.While):
            part, opening, closing = node.test, f"_pass({node.lineno}) and (", ")"
        elif isinstance(node, ast.For | ast.comprehension) and node not in in_text:
            part, opening, closing = node.iter, f"_each_pass({node.iter.lineno}, (", "))"
        elif isinstance(node, ast.Call) and node not in in_text:
            if not (guard := _guard_of(node, imported)):
                continue
            part, opening, closing = node.func, guard, ")"
        else:
            continue
        # A call may begin its line, where a space would be an indent.
        space = "" if isinstance(node, ast.Call) else " "
        insertions.append((part.lineno, part.col_offset, space + opening))
        insertions.append((part.end_lineno or 0, part.end_col_offset or 0, closing))
    lines = source.encode().split(b"\n")  # a node's columns count bytes
    for number, column, text in sorted(insertions, reverse=True):
        line = lines[number - 1]
        lines[number - 1] = line[:column] + text.encode() + line[column:]
    return HEADER + b"\n".join(lines).decode()
