"""Gives simulated boards a Wi-Fi of this computer's own addresses."""

import secrets
import socket
from contextlib import ExitStack
from typing import Any

from brickpilot.config.editing import with_changes
from brickpilot.config.rover import RoverProfile

LOOPBACK = "127.0.0.1"


def free_ports(count: int, kind: int) -> list[int]:
    with ExitStack() as stack:
        sockets = [stack.enter_context(socket.socket(type=kind)) for _ in range(count)]
        for each in sockets:
            each.bind((LOOPBACK, 0))
        return [each.getsockname()[1] for each in sockets]


def on_loopback(profile: RoverProfile, changes: dict[str, Any]) -> RoverProfile:
    wifi = {
        "ssid": "simulated",
        "token": secrets.token_hex(8),
        "port": free_ports(1, socket.SOCK_STREAM)[0],
    }
    board = "pico_w" if profile.rover.board in ("pico", "ev3") else profile.rover.board
    return with_changes(profile, changes | {"board": board, "wifi": wifi})
