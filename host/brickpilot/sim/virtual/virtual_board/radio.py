"""The board's `network` and `socket`: real sockets on loopback, with Wi-Fi's loss and delay."""

import socket as real

from world_wire import brick

STA_IF = 0
AF_INET, SOCK_DGRAM, SOCK_STREAM = real.AF_INET, real.SOCK_DGRAM, real.SOCK_STREAM
SOL_SOCKET, SO_REUSEADDR = real.SOL_SOCKET, real.SO_REUSEADDR
EHOSTUNREACH = 113
LOOPBACK = "127.0.0.1"


class WLAN:
    joined = False

    def __init__(self, interface: int) -> None:
        pass

    def active(self, on: bool) -> None:
        pass

    def connect(self, ssid: str, key: str) -> None:
        WLAN.joined = True

    def isconnected(self) -> bool:
        return WLAN.joined

    def ifconfig(self) -> tuple[str, str, str, str]:
        return LOOPBACK, "255.0.0.0", LOOPBACK, LOOPBACK


def getaddrinfo(host: str, port: int) -> object:
    if not host.startswith("127."):
        raise OSError(EHOSTUNREACH)  # a simulated robot must never reach a real one
    return real.getaddrinfo(host, port)


class _Datagrams:
    def __init__(self) -> None:
        self._socket = opened = real.socket(AF_INET, SOCK_DGRAM)
        self.setsockopt, self.bind = opened.setsockopt, opened.bind
        self.setblocking, self.recvfrom = opened.setblocking, opened.recvfrom
        self._air = brick().wiring["radio"]
        self._dice = self._air["seed"]
        self._flying = []  # type: list[tuple[int, bytes, tuple[str, int]]]
        brick().on_wake.append(self._land)

    def sendto(self, data: bytes, address: tuple[str, int]) -> None:
        now, (silent_from, silent_until) = brick().now, self._air["outage"]
        if self._throw() >= self._air["loss"] and not silent_from <= now / 1e6 < silent_until:
            delay = self._air["delay"] * (0.7 + 0.6 * self._throw())
            self._flying.append((now + int(1e6 * delay), data, address))
            self._land()

    def _throw(self) -> float:
        self._dice = (self._dice * 48271 + 1) % 2147483647
        return float(self._dice / 2147483647)

    def _land(self) -> None:
        for flight in [flight for flight in self._flying if flight[0] <= brick().now]:
            self._flying.remove(flight)
            self._socket.sendto(flight[1], flight[2])


def socket(family: int, kind: int) -> object:
    return _Datagrams() if kind == SOCK_DGRAM else real.socket(family, kind)
