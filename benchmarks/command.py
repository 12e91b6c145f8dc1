"""Runs `brickpilot` as a user would, and sees what it costs."""

import json
import subprocess
import sys
import time
from dataclasses import dataclass
from typing import Any

# A process inherits its parent's peak of memory, so a small one stands in between.
METER = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:])
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(used.ru_maxrss, used.ru_utime + used.ru_stime)
"""


@dataclass(frozen=True)
class Outcome:
    json: dict[str, Any]
    seconds: float
    megabytes: float  # at the peak
    processor_seconds: float


def brickpilot(*arguments: object) -> Outcome:
    command = [sys.executable, "-m", "brickpilot", *map(str, arguments), "--json"]
    began = time.perf_counter()
    done = subprocess.run([sys.executable, "-c", METER, *command], capture_output=True, text=True)
    seconds, (*printed, used) = time.perf_counter() - began, done.stdout.splitlines()
    if not printed:
        raise RuntimeError(done.stderr)
    peak, processor_seconds = map(float, used.split())
    megabytes = peak / 2 ** (20 if sys.platform == "darwin" else 10)
    return Outcome(json.loads(printed[0]), seconds, megabytes, processor_seconds)
