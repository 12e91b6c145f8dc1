"""Writes the PGM and YAML that ROS's map server reads."""

from pathlib import Path

from brickpilot.files.output import write_bytes
from brickpilot.files.text import write_text
from brickpilot.occupancy_grid import Grid


def save_ros_map(grid: Grid, folder: Path, stem: str = "map") -> None:
    rows, columns = grid.shades.shape
    write_bytes(
        folder / f"{stem}.pgm", b"P5\n%d %d\n255\n" % (columns, rows) + grid.shades[::-1].tobytes()
    )
    x, y = grid.origin
    write_text(
        folder / f"{stem}.yaml",
        f"image: {stem}.pgm\nmode: trinary\nresolution: {grid.cell:.6f}\n"
        f"origin: [{x:.6f}, {y:.6f}, 0.0]\nnegate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.196\n",
    )
