"""How near a rover came to anything, and how far from its start it ended."""

from typing import Any

import numpy as np
import shapely

from brickpilot.runs.folder import Run


def judge_rover(run: Run) -> dict[str, Any]:
    if run.truth is None or run.scene is None or not run.scene.shapes():
        return {}
    path = shapely.multipoints(run.truth[:, 1:3])
    clearance = (
        path.distance(shapely.GeometryCollection(run.scene.shapes())) - run.rover.rover.radius
    )
    from_start = float(np.hypot(*run.truth[-1, 1:3]))
    return {
        "truth": {"contact": bool(clearance <= 0), "clearance": clearance, "from_start": from_start}
    }
