"""Boards on a Wi-Fi of loopback, each running its bundle by its own clock."""

import socket
import subprocess
from contextlib import contextmanager
from pathlib import Path

from brickpilot.robot.simulated.loopback import free_ports
from support import BIN

TOKEN = "open-sesame"


def wifi():
    return {
        "ssid": "home",
        "password": "wifi-s3cret",
        "token": TOKEN,
        "port": free_ports(1, socket.SOCK_STREAM)[0],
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
