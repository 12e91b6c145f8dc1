"""Runs `brickpilot` as a user would, and sees what it costs."""

import json
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Outcome:
    json: dict[str, Any]
    seconds: float
    megabytes: float  # at the peak


def brickpilot(*arguments: object) -> Outcome:
    command = [sys.executable, "-m", "brickpilot", *map(str, arguments), "--json"]
    began = time.perf_counter()
    with tempfile.TemporaryFile() as errors:
        process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=errors)
        assert process.stdout
        with process.stdout:
            printed = process.stdout.read()
        _, process.returncode, usage = os.wait4(process.pid, 0)
        errors.seek(0)
        if not printed:
            raise RuntimeError(errors.read().decode())
    peak = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return Outcome(json.loads(printed), time.perf_counter() - began, peak)
