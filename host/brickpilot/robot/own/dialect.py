"""The Python that the EV3's two runtimes do not compile.

Runtime 2 is Pybricks 2.0 on ev3dev, which is MicroPython 1.11. Runtime 4 is Pybricks 4, whose
programs pybricksdev compiles. The tests compare these rules with both compilers.
"""

import ast
import io
import re
import tokenize
from collections.abc import Iterator
from dataclasses import dataclass

BOTH, ONLY_2, ONLY_4 = (2, 4), (2,), (4,)
SMALL_INTEGERS = 2**30


@dataclass(frozen=True)
class Lack:
    """Something in a mission that `runtimes` do not have."""

    line: int
    runtimes: tuple[int, ...]
    what: str
    advice: str = ""
    is_certain: bool = True  # otherwise the mission may well run


def lacking_syntax(tree: ast.Module, source: str) -> Iterator[Lack]:
    for node in ast.walk(tree):
        for runtimes, what, advice in _lacks_of(node, source):
            place = node.target if isinstance(node, ast.comprehension) else node
            yield Lack(getattr(place, "lineno", 1), runtimes, what, advice)


def _lacks_of(node: ast.AST, source: str) -> Iterator[tuple[tuple[int, ...], str, str]]:
    def written() -> str:
        return ast.get_source_segment(source, node) or ""

    match node:
        case ast.JoinedStr(values=parts):
            yield ONLY_2, "f-strings", 'Write "%d mm" % value, or "{} mm".format(value).'
            if re.match(r"(?i:rf|fr)|F", written()):
                yield ONLY_4, "f-strings with another prefix than f", ""
            # CPython reads f"{x=}" as if it ended in !r.
            converts = any(isinstance(p, ast.FormattedValue) and p.conversion > 0 for p in parts)
            if converts and re.search(r"![rsa][:}]", written()):
                yield ONLY_4, "!r, !s or !a in an f-string", "Write repr(value)."
        case ast.AnnAssign():
            yield ONLY_2, "annotations on variables", "Leave the annotation out."
        case ast.NamedExpr():
            yield ONLY_2, ":=", "Assign on a line of its own."
        case ast.BinOp(op=ast.MatMult()) | ast.AugAssign(op=ast.MatMult()):
            yield ONLY_2, "@ operator", ""
        case ast.Call(args=arguments, keywords=keywords):
            if any(isinstance(argument, ast.Starred) for argument in arguments[:-1]):
                yield ONLY_2, "arguments after *values", "Join them into one list first."
            if sum(keyword.arg is None for keyword in keywords) > 1:
                yield ONLY_2, "second ** in one call", "Join them into one dict first."
        case ast.Match():
            yield BOTH, "match statement", "Use if and elif."
        case ast.TryStar():
            yield BOTH, "except*", ""
        case ast.Dict(keys=keys) if None in keys:
            yield BOTH, "** inside {}", "Use update()."
        case (
            ast.List(elts=items, ctx=ast.Load())
            | ast.Tuple(elts=items, ctx=ast.Load())
            | ast.Set(elts=items)
        ) if any(isinstance(item, ast.Starred) for item in items):
            yield BOTH, "* inside a list, tuple or set", "Join them with +."
        case ast.With() if _has_as_in_brackets(written()):
            yield BOTH, "brackets around the items of `with`", ""
        case ast.comprehension(is_async=1):
            yield BOTH, "async comprehensions", ""
        case ast.Constant(value=str()) if "\\N{" in source:
            if re.search(r"(?<!\\)\\N\{", written()) and written()[0] not in "rR":
                yield BOTH, "\\N{...} in strings", "Write the character itself."
        case ast.Constant(value=int(value)) if value >= SMALL_INTEGERS:
            yield ONLY_4, f"integers beyond {SMALL_INTEGERS - 1}", "Write it as a float."
        case ast.FunctionDef(args=parameters) | ast.Lambda(args=parameters):
            if parameters.posonlyargs:
                yield BOTH, "/ among a function's parameters", "Leave it out."
    if isinstance(node, ast.FunctionDef | ast.ClassDef):
        for decorator in node.decorator_list:
            name = decorator.func if isinstance(decorator, ast.Call) else decorator
            if not re.fullmatch(r"[\w.]+", ast.unparse(name)):
                yield BOTH, "expressions as decorators", "Give it a name first."
    # CPython reads these from 3.12 on.
    if getattr(node, "type_params", None) or type(node).__name__ == "TypeAlias":
        yield BOTH, "type parameters or `type` statements", ""


def _has_as_in_brackets(statement: str) -> bool:
    depth = 0
    for token in tokenize.generate_tokens(io.StringIO(statement).readline):
        depth += (token.string in ("(", "[", "{")) - (token.string in (")", "]", "}"))
        if (token.string == "as" and depth) or (token.string == ":" and not depth):
            break
    return depth > 0
