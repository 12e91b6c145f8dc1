"""The general path planner."""

import time
from pathlib import Path
from typing import Annotated, Any

import typer

from brickpilot.cli.common import JsonOption, conclude, notice_if_slow
from brickpilot.errors import BrickpilotError


def plan(
    case: Annotated[Path, typer.Argument(help="A TPCAP case, or a scene (.toml).", metavar="CASE")],
    vehicle: Annotated[
        str | None,
        typer.Option(help="tpcap, or a profile.", show_default="tpcap; for a scene, your car"),
    ] = None,
    out: Annotated[
        Path, typer.Option(help="The path; its picture goes beside it.", metavar="FILE")
    ] = Path("path.csv"),
    goal: Annotated[
        tuple[float, float, float] | None, typer.Option(help="Another goal.", metavar="X Y HEADING")
    ] = None,
    margin: Annotated[
        float | None,
        typer.Option(min=1e-6, help="Room to keep where it can.", show_default="0.5% of the width"),
    ] = None,
    time_limit: Annotated[float, typer.Option(min=0.1, help="Seconds before it gives up.")] = 8.0,
    as_json: JsonOption = False,
) -> None:
    """Plan a path for any car among polygons. Status 1 if there is none."""
    import numpy as np

    from brickpilot.files.output import write_bytes
    from brickpilot.planner.cases import load_problem, load_vehicle, path_rows, write_rows
    from brickpilot.planner.picture import draw_plan
    from brickpilot.planner.planning import NoPath, plan_path, warm_up

    car = load_vehicle(vehicle, case)
    problem = load_problem(case, car, goal)
    picture = out.with_name(f"{out.stem}.png")
    if out.resolve() == case.resolve() or out == picture:
        raise BrickpilotError(f"--out {out}: that would overwrite the case or the picture")
    out.parent.mkdir(parents=True, exist_ok=True)
    with notice_if_slow("Compiling the planner; this happens once."):
        warm_up()

    began, rows = time.perf_counter(), np.zeros((0, 4))
    result: dict[str, Any] = {"outcome": "done", "length": None, "moves": None, "path": None}
    try:
        path = plan_path(problem, car, margin or car.half_width / 100, time_limit)
    except NoPath as failure:
        result |= {
            "outcome": "no_path",
            "reason": str(failure),
            "seconds": time.perf_counter() - began,
        }
        text = f"No path: {failure}."
    else:
        result["seconds"] = time.perf_counter() - began
        rows = path_rows(path, car)
        write_rows(rows, out)
        length = sum(abs(length) for _, length in path.segments)
        moves = int(np.count_nonzero(np.diff(rows[:, 3]))) + bool(length)
        result |= {"length": length, "moves": moves, "path": str(out)}
        text = f"{length:.2f} m in {moves} moves, planned in {result['seconds']:.3f} s."
    write_bytes(picture, draw_plan(problem, car, rows, f"{case.name}: {text}"))
    conclude(result | {"picture": str(picture)}, f"{text} See {picture}", as_json, len(rows) > 0)
