"""Gives simulated boards a Wi-Fi of this computer's own addresses."""

import itertools
import random
import secrets
import socket
from contextlib import suppress
from typing import Any

from brickpilot.config.editing import with_changes
from brickpilot.config.rover import RoverProfile
from brickpilot.errors import BrickpilotError

LOOPBACK = "127.0.0.1"
# Below the ports that a system hands out by itself, one of which each follower also takes.
PORTS = range(10000, 32000)
_untried = itertools.cycle(random.Random().sample(PORTS, len(PORTS)))


def free_ports(count: int, kind: int) -> list[int]:
    """A robot binds its port only later, so no port is given out twice."""
    found: list[int] = []
    for port in itertools.islice(_untried, len(PORTS)):
        with suppress(OSError), socket.socket(type=kind) as probe:
            probe.bind((LOOPBACK, port))
            found.append(port)
        if len(found) == count:
            return found
    raise BrickpilotError(f"{LOOPBACK}: no {count} free ports for the simulated robots")


def on_loopback(profile: RoverProfile, changes: dict[str, Any]) -> RoverProfile:
    wifi = {
        "ssid": "simulated",
        "token": secrets.token_hex(8),
        "port": free_ports(1, socket.SOCK_STREAM)[0],
    }
    board = "pico_w" if profile.rover.board in ("pico", "ev3") else profile.rover.board
    return with_changes(profile, changes | {"board": board, "wifi": wifi})
