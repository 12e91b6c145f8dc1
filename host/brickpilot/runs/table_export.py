"""Writes a run as a table, a block of rows at a time, so that a long run needs little memory."""

from pathlib import Path

import numpy as np

from brickpilot.files.output import draft_of
from brickpilot.runs.folder import Run, tum_lines
from brickpilot.runs.telemetry import TRACK


def export_csv(run: Run, out: Path) -> None:
    ticks = run.telemetry.lazy_columns()
    with draft_of(out) as draft, draft.open("wb") as file:
        file.write((",".join(ticks) + "\n").encode())
        for rows in ticks.blocks(*ticks):
            np.savetxt(file, rows, "%.9g", ",")


def export_tum(run: Run, out: Path) -> None:
    blocks = run.telemetry.lazy_columns().blocks(*TRACK)
    with draft_of(out) as draft, draft.open("wb") as file:
        file.writelines(tum_lines(rows.tolist()) for rows in blocks)
