"""Commands that map with a laser."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from brickpilot.cli.shared import JsonOption, conclude
from brickpilot.errors import BrickpilotError

if TYPE_CHECKING:
    pass


def slam(
    log: Annotated[Path, typer.Argument(help="A CARMEN log, a ROS bag, or a run of `navigate`.")],
    out: Annotated[Path | None, typer.Option(show_default="in logs/", metavar="DIR")] = None,
    as_json: JsonOption = False,
) -> None:
    """Make a trajectory and a ROS map from laser scans and odometry."""
    from brickpilot.cli.progress import status_line
    from brickpilot.files.ros_map import save_ros_map
    from brickpilot.laser.maps import load_scans, solve
    from brickpilot.laser.pictures import draw_grid
    from brickpilot.runs.folder import ESTIMATE, check_writable, is_run, new_folder_name, tum_lines

    folder = out or new_folder_name("slam")
    if is_run(folder):
        raise BrickpilotError(f"--out {folder}: that is a run, whose own estimate would be lost")
    check_writable(folder)
    with status_line() as progress:
        track, grid, loops = solve(load_scans(log), progress)
    folder.mkdir(parents=True, exist_ok=True)
    (folder / ESTIMATE).write_bytes(tum_lines(track.tolist()))
    save_ros_map(grid, folder)
    draw_grid(grid, track[:, 1:3]).savefig(folder / "map.png")
    result = {
        "scans": len(track),
        "loops": loops,
        "estimate": str(folder / ESTIMATE),
        "map": str(folder / "map.yaml"),
    }
    conclude(
        result, f"{len(track)} scans, {loops} loop closures. Map: {folder / 'map.png'}", as_json
    )
