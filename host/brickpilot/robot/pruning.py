"""Takes out of a board's bundle what only the car or the host uses: the heap is small."""

import ast
from collections import Counter
from collections.abc import Iterator


def _mentions(node: ast.AST) -> Counter[str]:
    names: Counter[str] = Counter()
    for part in ast.walk(node):
        match part:
            case ast.Name(id=name) | ast.Attribute(attr=name) | ast.alias(name=name):
                names[name] += 1
    return names


def without_annotations(source: str) -> str:
    """MicroPython skips annotations, but keeps each name that is imported for them.
    Line numbers stay."""
    lines = source.encode().split(b"\n")
    annotations = [
        note
        for node in ast.walk(ast.parse(source))
        if (note := getattr(node, "annotation", None) or getattr(node, "returns", None))
        and note.lineno == note.end_lineno
    ]
    for note in sorted(annotations, key=lambda note: -note.col_offset):
        line = lines[note.lineno - 1]
        lines[note.lineno - 1] = line[: note.col_offset] + b"0" + line[note.end_col_offset :]
    tree = ast.parse(b"\n".join(lines))
    used = {node.id for node in ast.walk(tree) if isinstance(node, ast.Name)}
    for node in [] if "__all__" in used else tree.body:
        if isinstance(node, ast.ImportFrom) and node.lineno == node.end_lineno:
            node.names = [name for name in node.names if (name.asname or name.name) in used]
            lines[node.lineno - 1] = ast.unparse(node).encode() if node.names else b""
    return b"\n".join(lines).decode()


def _defined_by(node: ast.stmt) -> str | None:
    match node:
        case ast.ClassDef(decorator_list=[]) | ast.FunctionDef(decorator_list=[]):
            return node.name
        case ast.Assign(targets=[ast.Name(id=name)]) if name.isupper():
            return name
    return None


def _abstract_methods(tree: ast.Module) -> Iterator[ast.FunctionDef]:
    """Those that only raise NotImplementedError, if their class has more in it."""
    for owner in [node for node in tree.body if isinstance(node, ast.ClassDef)]:
        for method in owner.body[1:]:
            if isinstance(method, ast.FunctionDef) and _only_refuses(method):
                yield method


def _only_refuses(method: ast.FunctionDef) -> bool:
    body = method.body[1:] if ast.get_docstring(method) else method.body
    return [ast.unparse(line) for line in body] == ["raise NotImplementedError"]


def without_unused(files: dict[str, str]) -> dict[str, str]:
    """Blanks each top-level class, function and constant that nothing else names, and methods
    that are only there to be overridden. Line numbers stay."""
    lines = {name: text.split("\n") for name, text in files.items()}
    trees = {name: ast.parse(text) for name, text in files.items()}
    everywhere = sum(map(_mentions, trees.values()), Counter[str]())
    kept = [
        (file, node, name, _mentions(node))
        for file, tree in trees.items()
        for node in tree.body
        if (name := _defined_by(node))
    ]
    while unused := [each for each in kept if everywhere[each[2]] == each[3][each[2]]]:
        for file, node, name, mentions in unused:
            kept.remove((file, node, name, mentions))
            everywhere -= mentions
            for number in range(node.lineno - 1, node.end_lineno or 0):
                lines[file][number] = ""
    for file, tree in trees.items():
        for method in _abstract_methods(tree):
            for number in range(method.lineno - 1, method.end_lineno or 0):
                lines[file][number] = ""
    return {name: "\n".join(text) for name, text in lines.items()}
