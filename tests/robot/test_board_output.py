"""A board's output against the buffers of USB serial and of lwIP, and its joining of Wi-Fi."""

import importlib
import select
import sys
from types import SimpleNamespace

import pytest
from brickpilot_firmware.protocol.wire import Decoder, encode

BOARDS = ["pico_w", "nano_esp32"]
SETTINGS = {"ssid": "home", "password": "wifi-s3cret", "token": "open-sesame", "port": 7000}


class Buffer:
    """Between a board and its host. A write that does not fit waits, and loses the rest."""

    def __init__(self, size, patience):
        self.size, self.patience, self.waited = size, patience, 0
        self.output = self.input = b""

    def write(self, data):
        room = self.size - len(self.output)
        self.waited += self.patience * (len(data) > room)
        self.output += data[:room]
        return len(data)

    def read(self, count):
        data, self.input = self.input[:count], self.input[count:]
        return data

    def recv(self, count):
        if not self.input:
            raise OSError(11)
        return self.read(count)

    send = write

    def setblocking(self, flag):
        pass


class Station:
    """An ESP32 after a soft reset, still trying to join."""

    PM_NONE, is_trying, ssid, failure = 0, True, None, None

    def connect(self, ssid, key):
        if self.is_trying or self.failure:
            raise self.failure or OSError("Wifi Internal Error")
        self.ssid = ssid

    def disconnect(self):
        self.is_trying = False

    def isconnected(self):
        return bool(self.ssid)

    def active(self, on):
        pass

    def config(self, name=None, pm=None):
        return self.ssid

    def ifconfig(self):
        return ("127.0.0.1",)


@pytest.fixture
def usb(monkeypatch):
    def make(board):
        port = Buffer(256, 500)

        class Poll:
            def register(self, file, event):
                self.event = event

            def poll(self, timeout):
                if self.event == select.POLLIN:
                    return bool(port.input)
                return board == "nano_esp32" or len(port.output) < port.size

        stream = SimpleNamespace(buffer=port)
        clock = SimpleNamespace(ticks_ms=lambda: port.waited, ticks_diff=lambda a, b: a - b)
        monkeypatch.setattr("firmware.runtime.console.poll", Poll)
        monkeypatch.setattr(
            "firmware.runtime.console.sys", SimpleNamespace(stdin=stream, stdout=stream)
        )
        monkeypatch.setattr("firmware.arduino_bridge.usb_console.time", clock)
        return importlib.import_module("firmware.arduino_bridge.usb_console").UsbConsole(
            board
        ), port

    return make


@pytest.fixture
def on_wifi(monkeypatch, usb):
    def make(station):
        usb("pico_w")
        client = Buffer(4000, 10000)  # lwIP may run out of memory well before its buffer is full
        client.input, knocking = b"open-sesame\n", [(client, None)]

        def accept():
            if not knocking:
                raise OSError(11)
            return knocking.pop()

        network = SimpleNamespace(STA_IF=0, WLAN=lambda _: station)
        monkeypatch.setitem(sys.modules, "network", network)
        wifi = importlib.import_module("firmware.arduino_bridge.wifi")
        server = SimpleNamespace(listen=lambda _: None, accept=accept)
        clock = SimpleNamespace(sleep_ms=abs, ticks_ms=int, ticks_diff=lambda a, b: a - b)
        for name, value in {"network": network, "time": clock}.items():
            monkeypatch.setattr(wifi, name, value)
        monkeypatch.setattr(wifi, "_opened", lambda *_: server)
        return wifi.WifiConsole(SETTINGS, "pico_w"), client

    return make


def converse(console, buffer, stalled, talks=False):
    """600 ticks with a record due in every third. Gives the numbers of those that arrived."""
    decoder, arrived, sent = Decoder(), [], 0
    buffer.input += encode(0, "hello", "corridor")
    for tick in range(600):
        console.read()
        for _ in range(3):
            if sent <= tick // 3 and console.write(encode(sent, "step", "12345 " * 17)):
                sent += 1
        if tick not in stalled:
            arrived += [frame.sequence for frame in decoder.feed(buffer.output)]
            has_news, buffer.output = bool(buffer.output), b""
        if arrived and (tick not in stalled or talks) and (has_news or tick % 8 == 0):
            buffer.input += encode(tick, "ack", str(arrived[-1]))
            has_news = False
    return arrived


@pytest.mark.parametrize("board", BOARDS)
def test_a_port_that_is_not_read_costs_no_time_and_no_line(usb, board):
    console, port = usb(board)
    assert converse(console, port, stalled=range(100, 300)) == list(range(200))
    assert port.waited == 0


@pytest.mark.parametrize("board", BOARDS)
def test_a_host_that_talks_but_does_not_read_costs_one_wait_at_most(usb, board):
    console, port = usb(board)
    assert converse(console, port, stalled=range(100, 300), talks=True)[-1] == 199
    assert port.waited <= (500 if board == "nano_esp32" else 0)


@pytest.mark.parametrize("talks", [False, True])
def test_tcp_that_does_not_get_through_costs_no_time_and_no_line(on_wifi, talks):
    console, client = on_wifi(Station())
    assert converse(console, client, stalled=range(100, 300), talks=talks) == list(range(200))
    assert client.waited == 0


def test_a_radio_that_fails_leaves_usb_working_and_the_password_unsaid(on_wifi, capsys):
    station = Station()
    station.failure = OSError("could not connect to ssid=home, sec=2, key=wifi-s3cret")
    console, _ = on_wifi(station)
    printed = capsys.readouterr().out
    assert "not on Wi-Fi" in printed and "s3cret" not in printed
    assert console.write(encode(0, "hello", "0 7400"))
