"""Network addresses of robots and cameras. A password in one never reaches a message."""

import re
from dataclasses import dataclass, field
from urllib.parse import unquote, urlsplit

from brickpilot.errors import BrickpilotError


@dataclass(frozen=True)
class Address:
    host: str
    port: int
    user: str | None = None
    password: str | None = field(default=None, repr=False)

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


def without_password(robot: str) -> str:
    return re.sub(r"(?s)^((?:\w+:/+)?[^:]*):.*@", r"\1@", robot)


def parse_address(robot: str, form: str, default_port: int | None = None) -> Address:
    # Split by hand, because a password may hold characters that mean something in a URL.
    credentials, _, place = robot.partition("://")[2].rpartition("@")
    user, has_password, password = credentials.partition(":")
    try:
        url = urlsplit(f"//{place}")
        host, port = url.hostname, url.port or default_port
        (host or "").encode("idna")
    except ValueError:
        host = port = None
    if not host or not port or url.path.strip("/"):
        raise BrickpilotError(f"{without_password(robot)}: the form is {form}")
    return Address(host, port, unquote(user) or None, unquote(password) if has_password else None)
