"""The firmware is in the dialect that both runtimes accept."""

import ast
import os
import shutil
import subprocess
from importlib.util import find_spec
from pathlib import Path

import pytest

from support import BIN, ROOT

MODULES_IN_BOTH = {"math", "umath", "sys", "usys", "select", "uselect", "pybricks", "gc"}
NAMES_NOT_IN_4 = {"property", "filter", "frozenset", "memoryview", "__file__"}
ATTRIBUTES_NOT_IN_4 = {"exit", "modules", "encode", "decode", "__name__", "hypot"}


@pytest.fixture
def bundle(cli):
    assert cli("bundle", "ev3", "--mission", "park", "--out", "bundle").status == 0
    return Path("bundle")


def lacking_in_pybricks_4(source, own_modules=()):
    found = []
    for node in ast.walk(ast.parse(source)):
        match node:
            case ast.Import(names=names):
                found += [name.name for name in names if name.name not in MODULES_IN_BOTH]
            case ast.ImportFrom(module=module, level=level):
                if level or module.split(".")[0] not in {*MODULES_IN_BOTH, *own_modules}:
                    found.append(module)
            case ast.Name(id=name) if name in NAMES_NOT_IN_4:
                found.append(name)
            case ast.Attribute(attr=name) if name in ATTRIBUTES_NOT_IN_4:
                found.append(name)
            case ast.ClassDef(bases=[_, _, *_]):
                found.append("multiple inheritance")
            case ast.Constant(value=int(value)) if value >= 2**30:
                found.append(value)
    return found


@pytest.mark.parametrize(
    "source",
    [
        "import array",
        "from collections import deque",
        "from time import sleep",
        "class A:\n @property\n def x(self): pass",
        "class A(B, C): pass",
        "sys.exit()",
        "x = filter(None, [])",
        "x = __file__",
        "x = 0xFFFFFFFF",
    ],
)
def test_the_dialect_check_rejects(source):
    assert lacking_in_pybricks_4(source)


def test_bundle_uses_nothing_that_pybricks_4_lacks(bundle):
    own = [file.stem for file in bundle.glob("*.py")]
    assert "main" in own
    for file in bundle.glob("*.py"):
        assert lacking_in_pybricks_4(file.read_text(), own) == [], file


def test_every_firmware_file_compiles_with_micropython_1_11(bundle, write):
    # The published binary may lack its run bit.
    compiler = shutil.copy(Path(find_spec("mpy_cross").origin).with_name("mpy-cross"), "compiler")
    Path(compiler).chmod(0o755)

    def compile_file(file):
        return subprocess.run(["./compiler", "-o", "out.mpy", file], capture_output=True)

    assert compile_file(write("new.py", "x: int = 1\n")).returncode != 0
    for file in [*ROOT.glob("firmware/**/*.py"), *bundle.glob("*.py")]:
        result = compile_file(file)
        assert result.returncode == 0, result.stderr


@pytest.mark.long
def test_pybricksdev_compiles_the_bundle(bundle):
    result = subprocess.run(
        [BIN / "pybricksdev", "compile", "main.py"], cwd=bundle, capture_output=True, text=True
    )
    assert result.returncode == 0, result.stderr


def test_main_starts_from_the_menu_of_ev3dev(bundle):
    main = (bundle / "main.py").read_bytes()
    assert main.startswith(b"#!/usr/bin/env pybricks-micropython\n")
    assert b"\r" not in main
    assert os.access(bundle / "main.py", os.X_OK)


def test_a_bundle_replaces_a_bundle_but_not_other_files(cli, bundle, write):
    assert cli("bundle", "ev3", "--out", bundle).status == 0
    mine = write("project/main.py", "print('mine')\n")
    result = cli("bundle", "ev3", "--out", "project")
    assert result.status == 2
    assert "project/main.py" in result.err
    assert mine.read_text() == "print('mine')\n"
