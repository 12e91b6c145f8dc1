"""Logs in to a brick over SSH, trusting its key at first use and never another."""

import getpass
import logging
import os
import socket
import sys
import time
from collections.abc import Callable, Generator
from pathlib import Path

import paramiko
from paramiko.auth_strategy import AuthResult, AuthSource, AuthStrategy

from brickpilot.addresses import Address
from brickpilot.errors import BrickpilotError, describe
from brickpilot.robot.links.ssh_keys import users_keys

DEFAULT_USER, DEFAULT_PASSWORD = "robot", "maker"
PASSWORD_VARIABLE = "BRICKPILOT_PASSWORD"
PATIENCE = 30.0  # s; an EV3 is slow at cryptography
CHECK_THE_ADDRESS = (
    "Check that the brick is on and connected, and try the address at the top of its screen: "
    "--robot ssh://robot@ADDRESS"
)
FAILURES = (OSError, EOFError, paramiko.SSHException)

Proof = Callable[[paramiko.Transport], object]

# Without a handler, paramiko's thread prints its tracebacks.
logging.getLogger("paramiko").addHandler(logging.NullHandler())


def known_hosts() -> Path:
    config = os.environ.get("XDG_CONFIG_HOME") or Path.home() / ".config"
    return Path(config, "brickpilot", "known_hosts")


class _RememberKey(paramiko.MissingHostKeyPolicy):
    def missing_host_key(self, client: object, hostname: str, key: paramiko.PKey) -> None:
        try:
            known_hosts().parent.mkdir(parents=True, exist_ok=True)
            with known_hosts().open("a", encoding="utf-8") as file:
                file.write(f"\n{hostname} {key.get_name()} {key.get_base64()}\n")
        except OSError as error:
            raise BrickpilotError(
                f"{describe(error)}, so the brick's key cannot be remembered."
            ) from error


class _Transport(paramiko.Transport):
    """ev3dev's OpenSSH 7.4 accepts SHA-2 signatures from RSA keys, but does not list them."""

    @property
    def server_extensions(self) -> dict[str, bytes]:
        if "OpenSSH_7.4" in self.remote_version:
            return self._extensions | {"server-sig-algs": b"rsa-sha2-512,rsa-sha2-256"}
        return self._extensions

    @server_extensions.setter
    def server_extensions(self, extensions: dict[str, bytes]) -> None:
        self._extensions = extensions


class _LogInLater(AuthStrategy):
    """paramiko's own way gives up at the first key that breaks the connection."""

    def get_sources(self) -> Generator[AuthSource, None, None]:
        yield from ()

    def authenticate(self, transport: paramiko.Transport) -> AuthResult:
        return AuthResult(self)


def log_in(address: Address) -> paramiko.SSHClient:
    """Tries the user's SSH keys, then the password that was given or ev3dev's, then asks."""
    login = _Login(address)
    given = address.password or os.environ.get(PASSWORD_VARIABLE)
    try:
        login.connect()
        with users_keys(given) as (keys, troubles):
            if any(map(login.try_key, keys)):
                return login.client
        if login.try_password(given or DEFAULT_PASSWORD):
            return login.client
        may_ask = login.takes_passwords and not given and sys.stdin.isatty()
        prompt = f"Password of {login.user} at {address}: "
        if may_ask and login.try_password(getpass.getpass(prompt)):
            return login.client
        if login.takes_passwords:
            refusal = f"refused the password of {login.user}. Put it in {PASSWORD_VARIABLE}."
        else:
            refusal = f"takes no passwords, and accepts none of your keys for {login.user}."
        raise BrickpilotError(" ".join([f"{address}: the brick {refusal}", *troubles]))
    except BaseException as error:
        login.client.close()
        if isinstance(error, FAILURES):
            raise BrickpilotError(f"{address}: {_explain(error)}") from error
        raise


class _Login:
    """A server hangs up after a few refusals, so this connects again whenever it must."""

    def __init__(self, address: Address) -> None:
        self.user = address.user or DEFAULT_USER
        self.client = paramiko.SSHClient()
        self._address = address
        self._methods = ["publickey", "password"]  # until the server says otherwise
        self._is_fresh = False  # true until something has been tried on this connection

    @property
    def takes_passwords(self) -> bool:
        return "password" in self._methods or "keyboard-interactive" in self._methods

    def connect(self) -> None:
        self.client.close()
        self.client = _new_client()
        host, port = self._address.host, self._address.port
        connection = socket.create_connection((host, port), PATIENCE)
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.client.connect(
            host,
            port,
            self.user,
            sock=connection,
            timeout=2 * PATIENCE,  # longer, so that a missing greeting is named as such
            banner_timeout=PATIENCE,
            auth_timeout=PATIENCE,
            transport_factory=_Transport,  # type: ignore[arg-type]
            auth_strategy=_LogInLater(paramiko.SSHConfig()),
        )
        transport = self.client.get_transport()
        assert transport
        self._transport, self._is_fresh = transport, True

    def try_key(self, key: paramiko.PKey) -> bool:
        if "publickey" not in self._methods:
            return False
        return bool(self._try(lambda transport: transport.auth_publickey(self.user, key)))

    def try_password(self, password: str) -> bool:
        verdict = self._try(lambda transport: transport.auth_password(self.user, password))
        if verdict is None:
            raise EOFError
        return verdict

    def _try(self, prove: Proof) -> bool | None:
        """None if even a fresh connection ended without a verdict."""
        if not self._transport.is_active():
            self.connect()
        was_fresh, self._is_fresh = self._is_fresh, False
        began = time.monotonic()
        try:
            prove(self._transport)
        except paramiko.BadAuthenticationType as refusal:
            self._methods = list(refusal.allowed_types)
        except Exception:  # besides refusals, whatever a key or its agent raised
            if time.monotonic() - began >= PATIENCE:
                self._transport.close()
                return None
            if not self._transport.is_active():
                return None if was_fresh else self._try(prove)
        return self._transport.is_authenticated()


def _new_client() -> paramiko.SSHClient:
    client = paramiko.SSHClient()
    client.set_missing_host_key_policy(_RememberKey())
    try:
        if known_hosts().exists():
            client.load_system_host_keys(str(known_hosts()))
    except OSError as error:
        raise BrickpilotError(describe(error)) from error
    except (ValueError, paramiko.SSHException, paramiko.hostkeys.InvalidHostKey) as error:
        raise BrickpilotError(f"{known_hosts()}: a line is damaged; delete it.") from error
    return client


def _explain(error: Exception) -> str:
    if isinstance(error, paramiko.BadHostKeyException):
        return (
            f"the host key has changed (it is now {error.key.fingerprint}), so nothing was sent. "
            "If this is another brick or a new SD card, delete the line for "
            f"{error.hostname} in {known_hosts()}."
        )
    if isinstance(error, paramiko.ssh_exception.IncompatiblePeer):
        return f"its SSH server and this program have no method in common: {error}."
    if isinstance(error, socket.gaierror):
        cause = "no computer of that name is found"
    elif isinstance(error, TimeoutError):
        cause = f"nothing answered within {PATIENCE:.0f} s"
    elif "banner" in str(error):
        cause = "something listens on that port, but it did not greet as an SSH server"
    elif isinstance(error, EOFError | ConnectionResetError | paramiko.AuthenticationException):
        cause = "the connection was lost while logging in"
    else:
        cause = describe(error) if isinstance(error, OSError) else f"SSH failed: {error}"
    return f"{cause.rstrip('.')}. {CHECK_THE_ADDRESS}"
