"""Runs the planner's inner loops as machine code.

Numba compiles them once. Its own cache would take half a second to open in each later run,
fifty times as long as a plan, so we keep the machine code ourselves and load it with llvmlite.

An inner loop is plain Python that makes no arrays and raises no errors.
"""

import ctypes
from collections.abc import Callable
from functools import cache, wraps
from importlib import import_module
from typing import Any, ParamSpec, TypeVar

import llvmlite
import llvmlite.binding as llvm
import numpy as np

from brickpilot.planner import code_store
from brickpilot.planner.code_store import Code

Arguments = ParamSpec("Arguments")
Function = TypeVar("Function", bound=Callable[..., Any])

# With no checks for division by zero and no counting of references, the code needs no Python.
_OPTIONS = {"error_model": "numpy", "_nrt": False}
_not_yet_registered: list[Callable[..., Any]] = []
_in_use: list[object] = []  # machine code is freed with the object that owns it


def inner_loop(function: Function) -> Function:
    """Marks a function that compiled code may call. Called from Python, it stays Python."""
    _not_yet_registered.append(function)
    return function


def compiled(function: Callable[Arguments, int]) -> Callable[Arguments, int]:
    """An inner loop that Python calls, with arrays of floats, numbers and tuples of them."""
    inner_loop(function)

    @wraps(function)
    def call(*arguments: Any) -> int:
        numbers: list[float] = []
        addresses: list[int] = []
        recipe = _take_apart(arguments, numbers, addresses)
        return _entry(function, recipe)(
            (ctypes.c_double * len(numbers))(*numbers),
            (ctypes.c_void_p * len(addresses))(*addresses),
        )

    return call  # type: ignore[return-value]


def _take_apart(value: Any, numbers: list[float], addresses: list[int]) -> str:
    """Adds `value` to the two lists, and returns the expression that builds it from them again."""
    if isinstance(value, tuple):
        return "(" + "".join(f"{_take_apart(part, numbers, addresses)}, " for part in value) + ")"
    if isinstance(value, np.ndarray):
        if value.dtype != np.float64 or not value.flags.c_contiguous:
            raise TypeError("compiled code takes only contiguous arrays of floats")
        addresses.append(value.ctypes.data)
        return f"carray(addresses[{len(addresses) - 1}], {_take_apart(value.shape, numbers, [])})"
    numbers.append(value)
    kind = "bool" if isinstance(value, bool) else "int" if isinstance(value, int) else "float"
    return f"{kind}(numbers[{len(numbers) - 1}])"


@cache
def _entry(function: Callable[..., int], recipe: str) -> Callable[..., int]:
    name = function.__name__
    processor = (llvm.get_process_triple(), llvm.get_host_cpu_name(), _features())
    key = code_store.key_of(name, recipe, llvmlite.__version__, *processor)
    address = _load(code_store.read(name, key)) or _compile(function, recipe, key)
    return ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_void_p, ctypes.c_void_p)(address)


def _compile(function: Callable[..., int], recipe: str, key: str) -> int:
    numba: Any = import_module("numba")  # only now: it is slow to start

    while _not_yet_registered:
        numba.extending.register_jitable(**_OPTIONS, no_cfunc_wrapper=True)(
            _not_yet_registered.pop()
        )
    names: dict[str, Any] = {"function": function, "carray": numba.carray}
    exec(f"def entry(numbers, addresses): return function{recipe}", names)
    floats = numba.types.CPointer(numba.float64)
    signature = numba.int64(floats, numba.types.CPointer(floats))
    entry = numba.cfunc(signature, error_model="numpy")(names["entry"])
    _in_use.append(entry)

    code = _stand_alone(entry.inspect_llvm(), entry.native_name)
    code_store.write(function.__name__, key, code)
    return _load(code) or int(entry.address)


def _stand_alone(assembly: str, entry: str) -> Code:
    """Once all but the entry is private, LLVM sees that Numba's error handling is never used."""
    module, machine = llvm.parse_assembly(assembly), _target_machine()
    for function in module.functions:
        if not function.is_declaration and function.name != entry:
            function.linkage = "internal"
    passes = llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options(speed_level=2))
    passes.getModulePassManager().run(module, passes)
    needs = [f.name for f in module.functions if f.is_declaration and f.name[:5] != "llvm."]
    return Code(entry, needs, machine.emit_object(module))


def _load(code: Code | None) -> int | None:
    """The address of its entry, unless it calls something that this process lacks."""
    if code is None:
        return None
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _target_machine())
    if not all(map(llvm.address_of_symbol, code.needs)):
        return None
    engine.add_object_file(llvm.ObjectFileRef.from_data(code.object_file))
    engine.finalize_object()
    _in_use.append(engine)
    return int(engine.get_function_address(code.entry))


def _target_machine() -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    return target.create_target_machine(
        cpu=llvm.get_host_cpu_name(),
        features=_features(),
        opt=3,
        reloc="static" if target.name.startswith("x86") else "default",  # as Numba has it
        codemodel="jitdefault",
        jit=True,
    )


def _features() -> str:
    try:
        return str(llvm.get_host_cpu_features().flatten())
    except RuntimeError:  # LLVM cannot tell on every system
        return ""
