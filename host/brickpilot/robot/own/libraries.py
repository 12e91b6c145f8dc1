"""The modules and built-ins that the EV3's two runtimes lack, by their build settings."""

import ast
import builtins
from collections.abc import Iterator
from dataclasses import replace

from brickpilot.robot.firmware_files import is_firmware
from brickpilot.robot.own.dialect import BOTH, ONLY_2, ONLY_4, Lack


def _words(text: str) -> set[str]:
    return set(text.split())


MODULES_IN_BOTH = _words(
    "builtins errno gc io json math micropython pybricks random select struct sys "
    "uerrno uio ujson urandom uselect ustruct built_in"
)
MODULES_ONLY_IN_4 = _words("umath usys")
MODULES_ONLY_IN_2 = _words(
    "_thread array binascii cmath collections ffi hashlib heapq machine mmap os re socket "
    "termios time ubinascii ucollections uctypes uhashlib uheapq umachine uos ure usignal "
    "usocket ussl utime utimeq uzlib"
)
# Any other module may have been installed on an ev3dev brick, but these cannot be.
MODULES_IN_NEITHER = _words(
    "__future__ brickpilot cv2 dataclasses enum matplotlib numpy pandas scipy typing"
)
BUILTINS_IN_BOTH = _words(
    "ArithmeticError AssertionError AttributeError BaseException EOFError Ellipsis Exception "
    "GeneratorExit ImportError IndentationError IndexError KeyError KeyboardInterrupt LookupError "
    "MemoryError NameError NotImplementedError OSError OverflowError RuntimeError "
    "StopAsyncIteration StopIteration SyntaxError SystemExit TypeError UnicodeError ValueError "
    "ZeroDivisionError __debug__ __import__ __name__ abs all any bin bool bytearray bytes callable "
    "chr classmethod complex dict dir divmod enumerate eval exec float getattr globals hasattr "
    "hash help hex id input int isinstance issubclass iter len list locals map max min next object "
    "oct ord pow print range repr reversed round set setattr slice sorted staticmethod str sum "
    "super tuple type zip"
)
BUILTINS_ONLY_IN_2 = _words(
    "NotImplemented __file__ compile delattr filter frozenset memoryview open property"
)
MATH_IN_BOTH = _words(
    "acos asin atan atan2 ceil copysign cos degrees e exp fabs floor fmod frexp isfinite isinf "
    "isnan ldexp log modf pi pow radians sin sqrt tan trunc"
)
MATH_ONLY_IN_2 = _words(
    "acosh asinh atanh cosh erf erfc expm1 factorial gamma lgamma log10 log2 sinh tanh"
)
ADVICE = {
    "time": "Use pause() from firmware.own.steps, or robot.now.",
    "math.hypot": "Import it from firmware.common.maths.",
    "property": "Use a plain method.",
    "filter": "Use a list comprehension.",
}


def lacking_libraries(tree: ast.Module) -> Iterator[Lack]:
    yield from _Search(tree).within(tree, True)


class _Search:
    def __init__(self, tree: ast.Module) -> None:
        self._used: set[str] = {"mission"}
        self._bound: set[str] = set()
        self._modules: dict[str, str] = {}  # by the name that the mission gives each
        for node in ast.walk(tree):
            match node:
                case ast.Name(id=name, ctx=ast.Load()) | ast.Attribute(attr=name):
                    self._used.add(name)
                case ast.Name(id=name) | ast.arg(arg=name) | ast.FunctionDef(name=name):
                    self._bound.add(name)
                case ast.ClassDef(name=name) | ast.ExceptHandler(name=str(name)):
                    self._bound.add(name)
                case ast.ImportFrom(names=aliases):
                    self._bound |= {alias.asname or alias.name for alias in aliases}
                case ast.Import(names=aliases):
                    self._modules |= {alias.asname or alias.name: alias.name for alias in aliases}

    def within(self, node: ast.AST, is_reached: bool) -> Iterator[Lack]:
        """A mission may ask what its runtime has. So a `try` that catches the error excuses a
        lack, and one that may never be reached is uncertain."""
        for lack in self._of(node):
            yield lack if is_reached else replace(lack, is_certain=False)
        if isinstance(node, ast.FunctionDef) and not node.decorator_list:
            is_reached = is_reached and (node.name in self._used or node.name.startswith("__"))
        for field, value in ast.iter_fields(node):
            if field in ("annotation", "returns") or (field == "body" and _excuses_body(node)):
                continue  # MicroPython does not evaluate annotations
            is_branch = isinstance(node, ast.ExceptHandler) or (
                isinstance(node, ast.If | ast.IfExp) and field != "test"
            )
            for child in value if isinstance(value, list) else [value]:
                if isinstance(child, ast.AST):
                    yield from self.within(child, is_reached and not is_branch)

    def _of(self, node: ast.AST) -> Iterator[Lack]:
        match node:
            case ast.Import(names=aliases):
                for alias in aliases:
                    yield from _of_module(alias.name, node.lineno)
            case ast.ImportFrom(module=str(module), names=aliases, level=0):
                yield from _of_module(module, node.lineno)
                for alias in aliases:
                    yield from _of_member(module, alias.name, node.lineno)
            case ast.Attribute(value=ast.Name(id=name), attr=member) if name not in self._bound:
                yield from _of_member(self._modules.get(name, ""), member, node.lineno)
            case ast.Name(id=name) if name not in self._bound | BUILTINS_IN_BOTH:
                if name in BUILTINS_ONLY_IN_2 or hasattr(builtins, name):
                    runtimes = ONLY_4 if name in BUILTINS_ONLY_IN_2 else BOTH
                    yield Lack(node.lineno, runtimes, f"built-in {name}", ADVICE.get(name, ""))
            case ast.ClassDef(bases=[_, _, *_]):
                yield Lack(node.lineno, ONLY_4, "multiple inheritance")


def _excuses_body(node: ast.AST) -> bool:
    if isinstance(node, ast.If):
        return ast.unparse(node.test).endswith("TYPE_CHECKING")
    if not isinstance(node, ast.Try):
        return False
    caught = [ast.unparse(each.type) if each.type else "Exception" for each in node.handlers]
    errors = ("ImportError", "NameError", "AttributeError", "Exception")
    return any(error in text for text in caught for error in errors)


def _of_module(module: str, line: int) -> Iterator[Lack]:
    package, what = module.partition(".")[0], f"module {module}"
    if package in MODULES_IN_BOTH or package == "firmware":
        return
    if package in MODULES_IN_NEITHER:
        yield Lack(line, BOTH, what)
    elif package in MODULES_ONLY_IN_4:
        yield Lack(line, ONLY_2, what, f"Import {package[1:]}.")
    elif package in MODULES_ONLY_IN_2:
        yield Lack(line, ONLY_4, what, ADVICE.get(package, ""))
    elif not is_firmware(package):
        advice = "Only the mission's own file goes into the bundle."
        yield Lack(line, ONLY_4, what, advice)
        yield Lack(line, ONLY_2, f"{what}, unless it is installed on the brick", advice, False)


def _of_member(module: str, member: str, line: int) -> Iterator[Lack]:
    name = f"{module}.{member}"
    if module in ("math", "umath") and member not in {*MATH_IN_BOTH, "*"}:
        runtimes = ONLY_4 if member in MATH_ONLY_IN_2 else BOTH
        yield Lack(line, runtimes, name, ADVICE.get(name, ""))
    elif module in ("sys", "usys") and member in ("exit", "modules"):
        yield Lack(line, ONLY_4, name)
