"""Wi-Fi: the link to a host over TCP, and datagrams."""

import socket
import time

import network

from ..common.kinds import Settings
from ..protocol.signing import same
from ..runtime.stops import Fault
from .unread import Unread
from .usb_console import UsbConsole

JOINING = 20000  # ms
TOKEN_PATIENCE = 2000
EAGAIN = 11
# Once lwIP's 8 KB are used up, even a non-blocking send waits for up to 10 s.
TCP_WINDOW = 2000  # bytes
NOT_JOINED = "the robot is not on Wi-Fi; check wifi.ssid and wifi.password"


def _address(host: str, port: int) -> object:
    return socket.getaddrinfo(host, port)[0][-1]


def _opened(kind: int, port: int | None) -> socket.socket:
    station = network.WLAN(network.STA_IF)
    if not station.isconnected():
        raise Fault(NOT_JOINED)
    opened = socket.socket(socket.AF_INET, kind)
    if port:
        opened.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        opened.bind(_address(station.ifconfig()[0], port))  # type: ignore[arg-type]
    opened.setblocking(False)
    return opened


def _join(ssid: str, password: str) -> str | None:
    """Gives the board's address. The radio keeps its state through a soft reset."""
    station = network.WLAN(network.STA_IF)
    station.active(True)
    # A dozing radio holds datagrams back for 0.1 s or more, and then gets them all at once.
    if hasattr(station, "PM_NONE"):
        station.config(pm=station.PM_NONE)
    if not (station.isconnected() and station.config("ssid") == ssid):
        try:
            station.connect(ssid, password)
        except OSError:  # an ESP32 refuses while an earlier attempt goes on
            station.disconnect()
            time.sleep_ms(100)
            station.connect(ssid, password)
    for _ in range(JOINING // 100):
        if station.isconnected():
            return str(station.ifconfig()[0])
        time.sleep_ms(100)
    return None


class WifiConsole(UsbConsole):
    """USB serial as ever, until a TCP client's first line is the token. Without the token
    a client can neither command nor listen."""

    def __init__(self, wifi: Settings, board: str = "") -> None:
        UsbConsole.__init__(self, board)
        self._token = bytes(wifi["token"], "utf-8")
        self._client = self._stranger = self._server = None  # type: socket.socket | None
        self._offered = self._unsent = b""
        self._in_flight = Unread(TCP_WINDOW, False)
        self._knocked_at = 0
        try:
            address = _join(wifi["ssid"], wifi["password"])
        except (OSError, ValueError):  # not shown, as one driver puts the password in it
            address = None
        if address:
            self._server = _opened(socket.SOCK_STREAM, wifi["port"])
            self._server.listen(1)
            print("on Wi-Fi at tcp://%s:%d" % (address, wifi["port"]))
        else:
            print(NOT_JOINED)

    def read(self) -> bytes:
        admitted = self._admit()
        if self._client is None:
            data, self.closed = UsbConsole.read(self), False
            return data
        self._send_rest(self._client)
        heard = _receive(self._client)
        if heard is None:
            self._client.close()
            self._client = None
        data = admitted + (heard or b"")
        self._in_flight.hear(data)
        return data

    def write(self, line: bytes) -> bool:
        if self._client is None:
            return UsbConsole.write(self, line)
        if self._unsent or not self._in_flight.has_room_for(line):
            return False
        self._in_flight.add(line)
        self._unsent = line
        self._send_rest(self._client)
        return True

    def _send_rest(self, client: socket.socket) -> None:
        try:
            if self._unsent:
                self._unsent = self._unsent[client.send(self._unsent) :]
        except OSError:
            pass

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
        self._in_flight = Unread(TCP_WINDOW, False)
        return lines[1]


def _receive(connection: socket.socket) -> bytes | None:
    """What has arrived, or None once the connection has ended."""
    try:
        return connection.recv(128) or None
    except OSError as error:
        return b"" if error.args[0] == EAGAIN else None


class Datagrams:
    """Up to MicroPython 1.25 a socket holds one datagram, and drops those that come after it."""

    MOST_AT_ONCE = 12

    def __init__(self, port: int | None = None) -> None:
        """With no port, the first datagram that it sends gets it a free one."""
        self._port = port
        self._socket = _opened(socket.SOCK_DGRAM, port)
        self._resolved = {}  # type: dict[tuple[str, int], object]

    def send(self, data: bytes, place: tuple[str, int]) -> None:
        """A datagram that cannot go is as good as lost."""
        try:
            if place not in self._resolved:
                self._resolved[place] = _address(place[0], place[1])
            self._socket.sendto(data, self._resolved[place])  # type: ignore[call-overload]
        except OSError:
            pass

    def receive(self) -> list[tuple[bytes, tuple[str, int]]]:
        """What has come, oldest first, each with its sender's IP address and port."""
        received = []
        try:
            for _ in range(self.MOST_AT_ONCE):
                data, sender = self._socket.recvfrom(200)
                if not data:  # an ESP32 takes an empty datagram for the socket's end
                    self._socket.close()
                    self._socket = _opened(socket.SOCK_DGRAM, self._port)
                    break
                if not isinstance(sender, tuple):  # the Unix port gives the raw structure
                    sender = ("%d.%d.%d.%d" % tuple(sender[4:8]), sender[2] << 8 | sender[3])
                received.append((data, sender))
        except OSError:
            pass
        return received
