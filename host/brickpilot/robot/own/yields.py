"""Forgotten yields: those that show in the source, and guards for those that do not."""

import ast
from collections.abc import Iterator

from brickpilot.robot.firmware_files import imported_source

_SCOPES = (ast.FunctionDef, ast.AsyncFunctionDef, ast.Lambda, ast.ClassDef)
# It takes a line of its own, so every line of the mission is one further down in the bundle.
HEADER = "from supervisor import _each_pass, _pass, print  # added by brickpilot\n"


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


def with_guarded_loops(tree: ast.Module, source: str) -> str:
    """Every loop tells the firmware's supervisor of each pass. Pybricks 4 has neither threads
    nor timers, so nothing else could stop the motors while a loop holds the processor."""
    in_text = {n for s in ast.walk(tree) if isinstance(s, ast.JoinedStr) for n in ast.walk(s)}
    insertions = []
    for node in ast.walk(tree):
        if isinstance(node, ast.While):
            part, opening, closing = node.test, f"_pass({node.lineno}) and (", ")"
        elif isinstance(node, ast.For | ast.comprehension) and node not in in_text:
            part, opening, closing = node.iter, f"_each_pass({node.iter.lineno}, (", "))"
        else:
            continue
        insertions.append((part.lineno, part.col_offset, f" {opening}"))
        insertions.append((part.end_lineno or 0, part.end_col_offset or 0, closing))
    lines = source.encode().split(b"\n")  # a node's columns count bytes
    for number, column, text in sorted(insertions, reverse=True):
        line = lines[number - 1]
        lines[number - 1] = line[:column] + text.encode() + line[column:]
    return HEADER + b"\n".join(lines).decode()
