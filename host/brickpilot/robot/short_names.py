"""Shortens the names in a board's bundle that only one function or one file uses.

MicroPython keeps every name that it has ever read, in tables that double in size. Private
names can all share a few entries. Line numbers stay as they are, and so do public names.
"""

import ast
import builtins
from collections.abc import Iterator
from functools import lru_cache
from string import ascii_lowercase
from typing import TypeVar

Node = TypeVar("Node", bound=ast.AST)
Use = tuple[int, int, str]  # a line's number, the column in bytes, and the name there


def with_short_names(files: dict[str, str]) -> dict[str, str]:
    trees = {name: ast.parse(text) for name, text in files.items()}
    kept = set(dir(builtins)) | {name.removesuffix(".py") for name in files} | {"self"}
    imported = {n.name for tree in trees.values() for n in _all(tree, ast.alias)}
    for tree in trees.values():
        kept.update(_beyond_one_function(tree))
    classes = [node for tree in trees.values() for node in _all(tree, ast.ClassDef)]
    parents = {node.name: [ast.unparse(base) for base in node.bases] for node in classes}
    attributes = [node for tree in trees.values() for node in _all(tree, ast.Attribute)]
    # Whatever is reached other than through `self` may belong to any class or module.
    reached = {node.attr for node in attributes if getattr(node.value, "id", "") != "self"}

    shortened = {}
    for file, tree in trees.items():
        constants = _constants(tree, imported | {node.attr for node in attributes})
        edits = _numbered("_C", constants) | _written_out(tree, constants)
        for function in _functions(tree):
            edits |= _numbered("_", _locals(function, kept))
        for node in _all(tree, ast.ClassDef):
            line = _ancestors(node.name, parents)
            relatives = [c for c in classes if c.name in line]
            relatives += [c for c in classes if node.name in _ancestors(c.name, parents)]
            shared = reached.union(*map(_members, relatives))
            # A class and its ancestors fill one object, so each generation has its own letter.
            edits |= _numbered("_" + ascii_lowercase[len(line)], _private_attributes(node, shared))
        shortened[file] = _edited(files[file], edits)
    return shortened


@lru_cache(maxsize=128)
def _nodes(tree: ast.AST) -> list[ast.AST]:
    return list(ast.walk(tree))


def _all(tree: ast.AST, kind: type[Node]) -> list[Node]:
    return [node for node in _nodes(tree) if isinstance(node, kind)]


def _functions(node: ast.AST) -> Iterator[ast.FunctionDef]:
    """The outermost ones."""
    for child in ast.iter_child_nodes(node):
        yield from [child] if isinstance(child, ast.FunctionDef) else _functions(child)


def _beyond_one_function(tree: ast.Module) -> Iterator[str]:
    inside = {node for f in _functions(tree) for line in f.body for node in ast.walk(line)}
    for node in _nodes(tree):
        match node:
            case ast.Name(id=name) if node not in inside:
                yield name
            case ast.alias(name=name, asname=other):
                yield other or name
            case ast.Global(names=names) | ast.Nonlocal(names=names):
                yield from names
            case (
                ast.Attribute(attr=name)
                | ast.keyword(arg=str(name))
                | ast.FunctionDef(name=name)
                | ast.ClassDef(name=name)
                | ast.ExceptHandler(name=str(name))
            ):
                yield name


def _names(tree: ast.AST, chosen: set[str]) -> list[Use]:
    return [(n.lineno, n.col_offset, n.id) for n in _all(tree, ast.Name) if n.id in chosen]


def _locals(function: ast.FunctionDef, kept: set[str]) -> list[Use]:
    arguments = [(n.lineno, n.col_offset, n.arg) for n in _all(function, ast.arg)]
    bound = {n.id for n in _all(function, ast.Name) if isinstance(n.ctx, ast.Store)}
    bound = (bound | {name for _, _, name in arguments}) - kept
    return _names(function, bound) + [use for use in arguments if use[2] in bound]


def _constants(tree: ast.Module, shared: set[str]) -> list[Use]:
    lines = [line for line in tree.body if isinstance(line, ast.Assign)]
    names = {n.id for line in lines for target in line.targets for n in _all(target, ast.Name)}
    return _names(tree, {name for name in names if name.isupper()} - shared)


def _written_out(tree: ast.Module, constants: list[Use]) -> dict[Use, str]:
    """A plain number takes less room where it is used than under a name."""
    stores = [n.id for n in _all(tree, ast.Name) if isinstance(n.ctx, ast.Store)]
    numbers, definitions = {}, set()
    for line in tree.body:
        match line:
            case ast.Assign([ast.Name(id=name)], ast.Constant(int(value) | float(value))):
                if stores.count(name) == 1:
                    numbers[name] = f"({value!r})"
                    definitions.add(line.lineno)
    return {
        use: "#" + use[2] if use[0] in definitions else numbers[use[2]]
        for use in constants
        if use[2] in numbers
    }


def _ancestors(name: str, parents: dict[str, list[str]]) -> list[str]:
    return [each for own in parents.get(name, []) for each in (own, *_ancestors(own, parents))]


def _members(owner: ast.ClassDef) -> set[str]:
    names = {node.attr for node in _all(owner, ast.Attribute)}
    names |= {node.name for node in _all(owner, ast.FunctionDef)}
    return names | {node.id for node in _all(owner, ast.Name)}


def _private_attributes(owner: ast.ClassDef, reached: set[str]) -> list[Use]:
    """Methods keep their names, for tracebacks."""
    kept = reached | {node.name for node in _all(owner, ast.FunctionDef)}
    kept |= {node.id for node in _all(owner, ast.Name)}
    return [
        (node.lineno, node.col_offset + len("self."), node.attr)
        for node in _all(owner, ast.Attribute)
        if node.attr.startswith("_") and not node.attr.endswith("__") and node.attr not in kept
    ]


def _numbered(prefix: str, uses: list[Use]) -> dict[Use, str]:
    order = sorted({name for _, _, name in uses})
    return {use: f"{prefix}{order.index(use[2])}" for use in uses}


def _edited(text: str, edits: dict[Use, str]) -> str:
    lines = text.encode().split(b"\n")
    for (number, column, name), new in sorted(edits.items(), reverse=True):
        line = lines[number - 1]
        lines[number - 1] = line[:column] + new.encode() + line[column + len(name.encode()) :]
    return b"\n".join(lines).decode()
