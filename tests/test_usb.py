"""`usb:` through the real pybricksdev, with a stand-in for the USB device beneath it."""

import queue
import struct
import threading
import time
from types import SimpleNamespace

import pytest
import usb.core

from brickpilot.config.profile import load_profile
from brickpilot.link import usb as usb_link
from brickpilot.link.bundle import make_bundle
from brickpilot.link.simulated.robot import SimulatedLink
from brickpilot.sim.conditions import Conditions
from support import DEFAULT_PROFILE, street

RESPONSE, EVENT, COMMAND = 1, 2, 2
START, WRITE_SIZE, WRITE_RAM, WRITE_STDIN = 1, 3, 4, 6
RUNNING, MULTI_FILE_MPY6 = 1 << 6, 1 << 1


class UsbEv3:
    """It takes the compiled program, and runs the same sources in the simulator."""

    product = "LEGO MINDSTORMS EV3 + Pybricks"

    def __init__(self):
        self.program, self.size = bytearray(), 0
        self.unplugged_after = None  # bytes of program
        self._to_host, self._stdin = queue.Queue(), queue.Queue()
        self._endpoints = [
            SimpleNamespace(bEndpointAddress=0x81, wMaxPacketSize=512, read=self._read),
            SimpleNamespace(bEndpointAddress=0x01, wMaxPacketSize=512, write=self._write),
        ]

    def reset(self):
        pass

    set_configuration = reset

    def get_active_configuration(self):
        interface = type("Interface", (list,), {"bInterfaceNumber": 0, "index": 0})
        return {(0, 0): interface(self._endpoints)}

    def ctrl_transfer(self, *arguments, **named):
        capabilities = struct.pack("<HIIB", 511, MULTI_FILE_MPY6, 1 << 20, 4)
        answers = {0x2A00: b"EV3", 0x2A26: b"4.0.0", 0x2A28: b"1.5.0", 3: capabilities}
        return answers[named["wValue"] if "wValue" in named else arguments[2]]

    def _read(self, size):
        try:
            return self._to_host.get(timeout=0.05)
        except queue.Empty:
            raise usb.core.USBTimeoutError("nothing") from None

    def _write(self, message):
        assert len(message) <= 512
        command, rest = (message[1], message[2:]) if message[0] == COMMAND else (None, b"")
        if command == WRITE_SIZE:
            self.size = struct.unpack("<I", rest)[0]
        elif command == WRITE_RAM:
            offset = struct.unpack_from("<I", rest)[0]
            if self.unplugged_after and offset > self.unplugged_after:
                raise usb.core.USBError("No such device", errno=19)
            self.program[offset:] = rest[4:]
        elif command == WRITE_STDIN:
            self._stdin.put(rest)
        elif command == START:
            threading.Thread(target=self._run, daemon=True).start()
        self._to_host.put(bytes([RESPONSE, 0, 0, 0, 0]))

    def _run(self):
        profile = load_profile(DEFAULT_PROFILE)
        self._to_host.put(struct.pack("<BBI", EVENT, 0, RUNNING))
        with SimulatedLink(make_bundle(profile), profile, street(0.55), Conditions(0, 4)) as brick:
            while (printed := brick.read()) is not None:
                printed = printed.replace(b"\n", b"\r\n")
                for start in range(0, len(printed), 510):
                    self._to_host.put(bytes([EVENT, 1]) + printed[start : start + 510])
                time.sleep(0.001)
                while not self._stdin.empty():
                    brick.write(self._stdin.get())
        self._to_host.put(struct.pack("<BBI", EVENT, 0, 0))


@pytest.fixture
def plugged_in(monkeypatch):
    devices = [UsbEv3()]
    monkeypatch.setattr(usb.core, "find", lambda **_: devices)
    return devices


def test_flash_uploads_every_module_compiled(cli, plugged_in):
    assert cli("flash", "ev3", "--robot", "usb:").status == 0
    program, names = bytes(plugged_in[0].program), []
    assert plugged_in[0].size == len(program)
    while program:
        name, _, rest = program[4:].partition(b"\0")
        assert rest.startswith(b"M\x06")
        names.append(name.decode())
        program = rest[struct.unpack_from("<I", program)[0] :]
    bundled = {name.removesuffix(".py") for name in make_bundle(load_profile(DEFAULT_PROFILE))}
    assert set(names[1:]) == bundled - {"main"}


def test_park(cli, plugged_in):
    result = cli("park", "--robot", "usb:", "--json")
    assert (result.status, result.json["runtime"], result.json["robot"]) == (0, 4, "usb")


def test_a_pulled_cable_leaves_no_half_program(cli, plugged_in, monkeypatch):
    monkeypatch.setattr(usb_link, "PATIENCE", 2.0)
    plugged_in[0].unplugged_after = 5000
    result = cli("flash", "ev3", "--robot", "usb:")
    assert result.status == 2
    assert "flash again" in result.err
    assert plugged_in[0].size == 0


def test_no_brick(cli, plugged_in):
    plugged_in.clear()
    result = cli("flash", "ev3", "--robot", "usb:")
    assert result.status == 2
    assert "no EV3" in result.err


def test_logs_say_what_is_kept(cli):
    assert "run folder" in cli("logs", "pull", "--robot", "usb:").out
