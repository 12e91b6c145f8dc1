"""Boards on a Wi-Fi of loopback, each running its bundle by its own clock."""

import socket
import subprocess
from contextlib import contextmanager
from pathlib import Path

from support import BIN

TOKEN = "open-sesame"


def free_port(kind=socket.SOCK_STREAM):
    with socket.socket(type=kind) as spare:
        spare.bind(("127.0.0.1", 0))
        return spare.getsockname()[1]


def wifi():
    return {
        "ssid": "home",
        "password": "wifi-s3cret",
        "token": TOKEN,
        "port": free_port(),
        "wait": 120,
    }


@contextmanager
def emulated_board(bundle, profile, scene, speed=1):
    """Gives the address that the board prints."""
    Path(bundle, "scene.toml").write_text(scene.to_toml())
    options = ["--car", profile, "--scene", Path(bundle, "scene.toml"), "--speed", str(speed)]
    with subprocess.Popen(
        [BIN / "brickpilot", "emulate", bundle, *options],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
    ) as process:
        try:
            yield process.stdout.readline().split()[-1].decode()
        finally:
            process.kill()
