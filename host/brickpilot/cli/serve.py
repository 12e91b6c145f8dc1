"""`serve`: the dashboard."""

import os
import signal
import threading
from contextlib import closing
from pathlib import Path
from typing import Annotated

import typer

from brickpilot.cli.common import say
from brickpilot.errors import BrickpilotError, describe

SHORTEST_TOKEN = 12


def serve(
    logs: Annotated[
        Path, typer.Argument(help="The folder that holds the runs.", metavar="DIR")
    ] = Path("logs"),
    host: Annotated[str, typer.Option(help="Any but loopback needs a token.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free one.")] = 8040,
    token: Annotated[str | None, typer.Option(help="Better put in BRICKPILOT_TOKEN.")] = None,
    robot: Annotated[
        list[str] | None,
        typer.Option(
            help="A robot that the page may start, besides the simulator. Give it once for each.",
            metavar="[NAME=]ROBOT",
            show_default=False,
        ),
    ] = None,
) -> None:
    """Start, watch, stop and compare runs in a browser."""
    import logging
    import socket

    from brickpilot.web.app import create_app
    from brickpilot.web.guard import is_loopback
    from brickpilot.web.launcher import Launcher
    from brickpilot.web.orders import name_robots
    from brickpilot.web.server import Server

    token = token or os.environ.get("BRICKPILOT_TOKEN") or None
    if (token or not is_loopback(host)) and not (
        token and len(token) >= SHORTEST_TOKEN and token.isascii()
    ):
        raise BrickpilotError(
            f"Others could reach --host {host}, and drive your robot. It needs a token of "
            f"{SHORTEST_TOKEN} or more ASCII characters, in BRICKPILOT_TOKEN or --token."
        )
    if logs.is_file():
        raise BrickpilotError(f"{logs}: not a folder")
    launcher = Launcher(logs.absolute(), name_robots(robot or []))
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family)
    except OSError as error:
        raise BrickpilotError(f"{host}:{port}: {describe(error)}") from error
    logging.getLogger("werkzeug").setLevel(logging.ERROR)  # an address may hold the token
    _end_as_for_ctrl_c()
    with listener, closing(launcher):
        server = Server(listener, create_app(logs, token, launcher))
        place = f"{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}"
        say(f"Open http://{place}/{'?token=...' * bool(token)} (Ctrl-C ends it)")
        server.serve_forever()


def _end_as_for_ctrl_c() -> None:
    """After a kill, or when its terminal closes, the server still stops its missions."""
    if threading.current_thread() is threading.main_thread():
        for name in ("SIGTERM", "SIGHUP", "SIGBREAK"):
            number = getattr(signal, name, None)
            if number and signal.getsignal(number) == signal.SIG_DFL:
                signal.signal(number, signal.default_int_handler)
