"""The board's `network` and `socket`: real sockets on loopback, with Wi-Fi's loss and delay."""

import socket as real

from world_wire import brick

STA_IF = 0
AF_INET, SOCK_DGRAM, SOCK_STREAM = real.AF_INET, real.SOCK_DGRAM, real.SOCK_STREAM
SOL_SOCKET, SO_REUSEADDR = real.SOL_SOCKET, real.SO_REUSEADDR
EAGAIN, EHOSTUNREACH = 11, 113
LOOPBACK = "127.0.0.1"
BEACON = 102400  # µs; a radio that saves power is given its datagrams only this often


class WLAN:
    """The Nano RP2040 Connect's radio has no setting for power saving."""

    ssid = ""
    is_on = False
    saves_power = True

    def __init__(self, interface: int) -> None:
        if brick().wiring["board"] != "nano_rp2040_connect":
            self.PM_NONE = 16

    def active(self, on: bool) -> None:
        WLAN.is_on = on

    def config(self, name: str = "", pm: int | None = None) -> str | None:
        if name == "ssid":
            return WLAN.ssid
        if pm is None or not hasattr(self, "PM_NONE"):
            raise ValueError("unknown config param")
        self._check_is_on()
        WLAN.saves_power = pm != self.PM_NONE
        return None

    def connect(self, ssid: str, key: str) -> None:
        self._check_is_on()
        WLAN.ssid = ssid

    def disconnect(self) -> None:
        WLAN.ssid = ""

    def isconnected(self) -> bool:
        return bool(WLAN.ssid)

    def ifconfig(self) -> tuple[str, str, str, str]:
        return LOOPBACK, "255.0.0.0", LOOPBACK, LOOPBACK

    def _check_is_on(self) -> None:
        if not WLAN.is_on:
            raise OSError("Wifi Not Started")


def getaddrinfo(host: str, port: int) -> object:
    if not host.startswith("127."):
        raise OSError(EHOSTUNREACH)  # a simulated robot must never reach a real one
    return real.getaddrinfo(host, port)


class _Air:
    """What this board has sent, and has yet to arrive."""

    def __init__(self) -> None:
        self._settings = brick().wiring["radio"]
        self._dice = self._settings["seed"]
        self._flying = []  # type: list[tuple[int, real.socket, bytes, tuple[str, int]]]
        brick().on_wake.append(self._land)

    def carry(self, sender: real.socket, data: bytes, address: tuple[str, int]) -> None:
        now, (silent_from, silent_until) = brick().now, self._settings["outage"]
        if self._throw() >= self._settings["loss"] and not silent_from <= now / 1e6 < silent_until:
            delay = self._settings["delay"] * (0.7 + 0.6 * self._throw())
            self._flying.append((now + int(1e6 * delay), sender, data, address))
            self._land()

    def forget(self, sender: real.socket) -> None:
        self._flying = [flight for flight in self._flying if flight[1] is not sender]

    def _throw(self) -> float:
        self._dice = (self._dice * 48271 + 1) % 2147483647
        return float(self._dice / 2147483647)

    def _land(self) -> None:
        for flight in [flight for flight in self._flying if flight[0] <= brick().now]:
            self._flying.remove(flight)
            flight[1].sendto(flight[2], flight[3])


_air = []  # type: list[_Air]


class _Datagrams:
    """As up to MicroPython 1.25, it keeps the oldest unread datagram and drops the rest."""

    def __init__(self) -> None:
        self._socket = opened = real.socket(AF_INET, SOCK_DGRAM)
        self.setsockopt, self.setblocking = opened.setsockopt, opened.setblocking
        self._is_bound = self._has_ended = False
        self._beacon = -1
        if not _air:
            _air.append(_Air())

    def bind(self, address: tuple[str, int]) -> None:
        self._socket.bind(address)
        self._is_bound = True

    def close(self) -> None:
        _air[0].forget(self._socket)
        self._socket.close()

    def sendto(self, data: bytes, address: tuple[str, int]) -> None:
        if not self._is_bound:
            self.bind(real.getaddrinfo(LOOPBACK, 0)[0][-1])  # type: ignore[arg-type]
        _air[0].carry(self._socket, data, address)

    def recvfrom(self, size: int) -> tuple[bytes, tuple[str, int]]:
        if self._has_ended:
            return b"", ("0.0.0.0", 0)
        before, self._beacon = self._beacon, brick().now // BEACON
        if WLAN.saves_power and before == self._beacon:
            raise OSError(EAGAIN)
        oldest = self._socket.recvfrom(size)
        self._has_ended = not oldest[0] and brick().wiring["board"] == "nano_esp32"
        try:
            while True:
                self._socket.recvfrom(size)
        except OSError:
            return oldest


def socket(family: int, kind: int) -> object:
    return _Datagrams() if kind == SOCK_DGRAM else real.socket(family, kind)
