"""Watches the firmware's live heap."""

import re
from pathlib import Path

import numpy as np

ALLOWANCE = 4  # KB; what is alive varies with the moment
PROBE = """
            if robot.ticks % 100 == 0:
                __import__("gc").collect()
                print("heap", __import__("gc").mem_alloc())
            act()
"""


def with_heap_probe(files: dict[str, str]) -> dict[str, str]:
    return files | {"loop.py": files["loop.py"].replace("\n            act()\n", PROBE)}


def heap_by_tenths(run: Path) -> tuple[bool, str]:
    """Whether it stays flat, and the most in each tenth of the run."""
    log = (run / "telemetry.log").read_text()
    heap = np.array(re.findall(r"(?m)^heap (\d+)", log), dtype=float) / 1024
    tenths = [part.max() for part in np.array_split(heap, 10)]
    figures = " ".join(f"{kb:.0f}" for kb in tenths)
    return max(tenths[5:]) < max(tenths[:3]) + ALLOWANCE, f"{figures} KB"
