"""The options of the commands that drive several robots."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from brickpilot.cli import robot_options as options

if TYPE_CHECKING:
    from brickpilot.convoy.convoy_run import ConvoySetup


Robots = Annotated[
    list[str] | None, typer.Option(help="sim; or each board, the leader first.", show_default="sim")
]
Count = Annotated[
    int, typer.Option(min=1, max=60, help="How many, with the leader.", rich_help_panel=options.SIM)
]
Loss = Annotated[
    float,
    typer.Option(min=0, max=1, help="The share of datagrams lost.", rich_help_panel=options.SIM),
]
Delay = Annotated[
    float, typer.Option(min=0, max=5, help="Each datagram's.", rich_help_panel=options.SIM)
]
Speed = Annotated[float | None, typer.Option(help="The leader's.", show_default="the profile's")]
Route = Annotated[
    Path | None,
    typer.Option(help="A table of x,y, or a scene.", show_default="the scene's", metavar="FILE"),
]


def convoy_setup(
    usual_scene: str,
    robot: list[str] | None,
    count: int,
    profile: Path | None,
    changes: dict[str, Any],
    scene: Path | None,
    **rest: Any,
) -> tuple["ConvoySetup", Path]:
    """Also returns the scene's file, which holds the route unless another is given."""
    from brickpilot.config.editing import with_changes
    from brickpilot.config.rover import load_rover
    from brickpilot.convoy.convoy_run import ConvoySetup
    from brickpilot.robot.simulated.link import scene_file, scene_for

    usual = load_rover(profile, "wheeled")
    loaded = with_changes(usual, {k: v for k, v in changes.items() if v is not None})
    if (slower := usual.rover.convoy.speed / loaded.rover.convoy.speed) > 1:
        # The same spacing, or the safe distance would hold every follower back.
        loaded = with_changes(
            loaded, {"convoy.delay": min(usual.rover.convoy.delay * slower, 30.0)}
        )
    real = [] if robot in (None, ["sim"]) else list(robot or [])
    return ConvoySetup(
        loaded, len(real) or count, robots=real, scene=scene_for(loaded, usual_scene, scene), **rest
    ), scene or scene_file(usual_scene)
