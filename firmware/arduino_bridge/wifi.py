"""Wi-Fi: the link to a host over TCP, and datagrams."""

import socket
import time

import network

from firmware.common.kinds import Settings
from firmware.common.signing import same
from firmware.runtime.console import Console
from firmware.runtime.stops import Fault

JOINING = 20000  # ms
TOKEN_PATIENCE = 2000
EAGAIN = 11


def _address(host: str, port: int) -> object:
    return socket.getaddrinfo(host, port)[0][-1]


def _bound(kind: int, port: int) -> socket.socket:
    station = network.WLAN(network.STA_IF)
    if not station.isconnected():
        raise Fault("the robot is not on Wi-Fi; check wifi.ssid and wifi.password")
    opened = socket.socket(socket.AF_INET, kind)
    opened.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    opened.bind(_address(station.ifconfig()[0], port))  # type: ignore[arg-type]
    opened.setblocking(False)
    return opened


class WifiConsole(Console):
    """USB serial as ever, until a TCP client's first line is the token. Without the token
    a client can neither command nor listen."""

    def __init__(self, wifi: Settings) -> None:
        Console.__init__(self)
        self._token = bytes(wifi["token"], "utf-8")
        self._client = self._stranger = self._server = None  # type: socket.socket | None
        self._offered = self._unsent = b""
        self._knocked_at = 0
        station = network.WLAN(network.STA_IF)
        station.active(True)
        station.connect(wifi["ssid"], wifi["password"])
        for _ in range(JOINING // 100):
            if station.isconnected():
                self._server = _bound(socket.SOCK_STREAM, wifi["port"])
                self._server.listen(1)
                print("on Wi-Fi at tcp://%s:%d" % (station.ifconfig()[0], wifi["port"]))
                break
            time.sleep_ms(100)

    def read(self) -> bytes:
        admitted = self._admit()
        if self._client is None:
            data, self.closed = Console.read(self), False
            return data
        heard = _receive(self._client)
        if heard is None:
            self._client.close()
            self._client = None
        return admitted + (heard or b"")

    def write(self, line: bytes) -> bool:
        if self._client is None:
            return Console.write(self, line)
        taken = not self._unsent
        self._unsent = self._unsent or line
        try:
            self._unsent = self._unsent[self._client.send(self._unsent) :]
        except OSError:
            pass
        return taken

    def _admit(self) -> bytes:
        """Returns what a newly admitted client sent after its token."""
        if self._stranger is None:
            try:
                self._stranger = self._server.accept()[0] if self._server else None
            except OSError:
                return b""
            self._offered, self._knocked_at = b"", time.ticks_ms()
        stranger = self._stranger
        if stranger is None:
            return b""
        stranger.setblocking(False)
        heard = _receive(stranger)
        self._offered += heard or b""
        lines = self._offered.split(b"\n", 1)
        in_time = time.ticks_diff(time.ticks_ms(), self._knocked_at) < TOKEN_PATIENCE
        if len(lines) < 2 and heard is not None and in_time and len(self._offered) < 256:
            return b""
        self._stranger = None
        if len(lines) < 2 or not same(lines[0].strip(), self._token):
            stranger.close()
            return b""
        if self._client:
            self._client.close()
        self._client, self._unsent = stranger, b""
        return lines[1]


def _receive(connection: socket.socket) -> bytes | None:
    """None once it has ended."""
    try:
        return connection.recv(128) or None
    except OSError as error:
        return b"" if error.args[0] == EAGAIN else None


class Datagrams:
    MOST_PER_TICK = 12

    def __init__(self, port: int) -> None:
        self._socket = _bound(socket.SOCK_DGRAM, port)
        self._resolved = {}  # type: dict[str, object]

    def send(self, data: bytes, place: str) -> None:
        """To `address:port`. A datagram that cannot go is as good as lost."""
        try:
            if place not in self._resolved:
                host, port = place.split(":")
                self._resolved[place] = _address(host, int(port))
            self._socket.sendto(data, self._resolved[place])  # type: ignore[call-overload]
        except OSError:
            pass

    def receive(self) -> list[tuple[bytes, str]]:
        """What has come, each with its sender's IP address."""
        received = []
        try:
            for _ in range(self.MOST_PER_TICK):
                data, sender = self._socket.recvfrom(200)
                # Boards give a pair; the Unix port gives the raw structure.
                raw = not isinstance(sender, tuple)
                received.append((data, "%d.%d.%d.%d" % tuple(sender[4:8]) if raw else sender[0]))
        except OSError:
            pass
        return received
