"""Logs in to a brick over SSH, trusting its key at first use and never another."""

import getpass
import logging
import os
import socket
import sys
from pathlib import Path

import paramiko

from brickpilot.config.address import Address
from brickpilot.errors import BrickpilotError, describe

DEFAULT_USER, DEFAULT_PASSWORD = "robot", "maker"
PASSWORD_VARIABLE = "BRICKPILOT_PASSWORD"
PATIENCE = 30.0  # s; an EV3 is slow at cryptography

# Without a handler, paramiko's thread prints its tracebacks.
logging.getLogger("paramiko").addHandler(logging.NullHandler())


def known_hosts() -> Path:
    config = os.environ.get("XDG_CONFIG_HOME") or Path.home() / ".config"
    return Path(config, "brickpilot", "known_hosts")


class _RememberKey(paramiko.MissingHostKeyPolicy):
    def missing_host_key(self, client: object, hostname: str, key: paramiko.PKey) -> None:
        known_hosts().parent.mkdir(parents=True, exist_ok=True)
        with known_hosts().open("a", encoding="utf-8") as file:
            file.write(f"\n{hostname} {key.get_name()} {key.get_base64()}\n")


def log_in(address: Address) -> paramiko.SSHClient:
    """Tries the user's SSH keys, then the password that was given or ev3dev's, then asks."""
    user = address.user or DEFAULT_USER
    given = address.password or os.environ.get(PASSWORD_VARIABLE)
    client = _attempt(address, user, given or DEFAULT_PASSWORD)
    if client is None and not given and sys.stdin.isatty():
        client = _attempt(address, user, getpass.getpass(f"Password of {user} at {address}: "))
    if client is None:
        raise BrickpilotError(
            f"{address}: the brick refused the password of {user}. Put it in {PASSWORD_VARIABLE}."
        )
    return client


def _attempt(address: Address, user: str, password: str) -> paramiko.SSHClient | None:
    client = paramiko.SSHClient()
    client.set_missing_host_key_policy(_RememberKey())
    try:
        if known_hosts().exists():
            client.load_system_host_keys(str(known_hosts()))
    except (ValueError, paramiko.SSHException, paramiko.hostkeys.InvalidHostKey) as error:
        raise BrickpilotError(f"{known_hosts()}: a line is damaged; delete it.") from error
    try:
        connection = socket.create_connection((address.host, address.port), PATIENCE)
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        client.connect(
            address.host,
            address.port,
            user,
            password,
            sock=connection,
            timeout=PATIENCE,
            banner_timeout=PATIENCE,
            auth_timeout=PATIENCE,
        )
    except (OSError, EOFError, paramiko.SSHException) as error:
        client.close()
        if isinstance(error, paramiko.AuthenticationException):
            return None
        raise BrickpilotError(f"{address}: {_explain(error)}") from error
    return client


def _explain(error: Exception) -> str:
    if isinstance(error, paramiko.BadHostKeyException):
        return (
            f"the host key has changed (it is now {error.key.fingerprint}), so nothing was sent. "
            "If this is another brick or a new SD card, delete the line for "
            f"{error.hostname} in {known_hosts()}."
        )
    cause = describe(error) if isinstance(error, OSError) else "no SSH server answers"
    return (
        f"{cause}. Check that the brick is on and connected, and try the address at the top "
        "of its screen: --robot ssh://robot@ADDRESS"
    )
