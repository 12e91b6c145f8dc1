"""Refuses to look up a name or to leave loopback, before it happens.

It sees Python's sockets in this process, and not those of a child process or of a C library.
"""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from ipaddress import ip_address
from typing import Any

LOOK_UPS = ("socket.getaddrinfo", "socket.gethostbyname")
REVERSE_LOOK_UPS = ("socket.gethostbyaddr", "socket.getnameinfo")
ADDRESSED = ("socket.bind", "socket.connect", "socket.sendto", "socket.sendmsg")

_watchers: list[list[str]] = []


class LeftLoopback(Exception):
    pass


@contextmanager
def loopback_only() -> Iterator[None]:
    """It also fails if the refusal was caught on its way, or happened in another thread."""
    _listen()
    refused: list[str] = []
    _watchers.append(refused)
    try:
        yield
    finally:
        _watchers.pop()
    if refused:
        raise LeftLoopback(refused[0])


@cache
def _listen() -> None:
    sys.addaudithook(_check)  # a hook cannot be removed, so it is added only once


def _check(event: str, arguments: tuple[Any, ...]) -> None:
    if not _watchers:
        return
    if event in LOOK_UPS or event in REVERSE_LOOK_UPS:
        host = arguments[0]
    elif event in ADDRESSED and isinstance(arguments[1], tuple):
        host = arguments[1][0]
    else:
        return
    if event in REVERSE_LOOK_UPS or not _is_loopback_address(host):
        _watchers[-1].append(f"{event} for {host!r}")
        raise LeftLoopback(_watchers[-1][-1])


def _is_loopback_address(host: Any) -> bool:
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return False
