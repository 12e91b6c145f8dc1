"""An EV3 with Pybricks 4.0 as pyusb sees it. It runs the uploaded bundle in the simulator."""

import queue
import struct
import threading
import time
from math import inf
from types import SimpleNamespace

import usb.core

from brickpilot.config.profile import load_profile
from brickpilot.robot.simulated.link import SimulatedLink
from brickpilot.sim.conditions import Conditions
from support import DEFAULT_PROFILE, street

RESPONSE, EVENT = 1, 2
SUBSCRIBE, COMMAND = 1, 2
STOP, START, WRITE_SIZE, WRITE_RAM, WRITE_STDIN = 0, 1, 3, 4, 6
RUNNING, MULTI_FILE_MPY6 = 1 << 6, 1 << 1
BUSY = 0x81
STDIN_BYTES, STDOUT_BYTES = 20, 1024
TICK = 0.02


class UsbEv3:
    product = "LEGO MINDSTORMS EV3 + Pybricks"

    def __init__(self):
        self.program, self.size = bytearray(), 0
        self.files = {}  # the sources of the program
        self.car, self.scene = load_profile(DEFAULT_PROFILE), street(0.55)
        self.running = self.was_killed = False
        self.held_elsewhere = False  # by another program on the computer
        self.unplugged_after = None  # bytes of program
        self.deaf_from = inf  # the simulated time from which its input is thrown away
        self.gives_up_at = inf  # when the computer takes over 50 ms to fetch a packet
        self.on_tick = lambda now: None
        self.now = 0.0
        self.received = []  # the time and the bytes, for each tick that read any
        self.endpoints = [
            SimpleNamespace(bEndpointAddress=0x81, wMaxPacketSize=512, read=self._read),
            SimpleNamespace(bEndpointAddress=0x01, wMaxPacketSize=512, write=self._write),
        ]
        self._to_host, self._stdin = queue.Queue(), b""
        self._subscribed = self._loses_response = False
        self._lock, self._refused = threading.RLock(), threading.Event()
        self._thread = None

    def become_a_serial_port(self):
        """As the 4.1 betas are: the first interface has only its interrupt endpoint."""
        self.endpoints = [SimpleNamespace(bEndpointAddress=0x82, wMaxPacketSize=8)]

    def switch_off(self):
        self.running = False
        if self._thread:
            self._thread.join()

    def reset(self):
        pass

    def set_configuration(self):
        if self.held_elsewhere:
            raise usb.core.USBError("Resource busy", errno=16)

    def get_active_configuration(self):
        interface = type("Interface", (list,), {"bInterfaceNumber": 0, "index": 0})
        return {(0, 0): interface(self.endpoints)}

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
        with self._lock:
            error = self._obey(message[1], message[2:]) if message[0] == COMMAND else 0
            if self._loses_response:
                self._loses_response = False
                return
            self._to_host.put(struct.pack("<BI", RESPONSE, error))
            if message[0] == SUBSCRIBE:
                self._subscribed = bool(message[1])
            if message[0] == SUBSCRIBE or message[1] == START:
                self._report_status()

    def _obey(self, command, rest):
        if self.running and command in (START, WRITE_SIZE, WRITE_RAM):
            return BUSY
        if command == WRITE_SIZE:
            self.size = struct.unpack("<I", rest)[0]
        elif command == WRITE_RAM:
            offset = struct.unpack_from("<I", rest)[0]
            if self.unplugged_after and offset > self.unplugged_after:
                raise usb.core.USBError("No such device", errno=19)
            self.program[offset:] = rest[4:]
        elif command == WRITE_STDIN:
            if len(self._stdin) + len(rest) > STDIN_BYTES:
                self._refused.set()
                return BUSY
            self._stdin += rest
        elif command == START:
            self.running = True
            self._thread = threading.Thread(target=self._run, daemon=True)
            self._thread.start()
        elif command == STOP:
            self.was_killed, self.running = self.was_killed or self.running, False
        return 0

    def _notify(self, event):
        with self._lock:
            if self._subscribed:
                self._to_host.put(bytes([EVENT]) + event)

    def _report_status(self):
        self._notify(struct.pack("<BI", 0, RUNNING * self.running))

    def _run(self):
        with SimulatedLink(self.files, self.car, self.scene, Conditions(0, 4)) as brick:
            self._stdin = b""  # a program starts with an empty buffer
            while self.running and (printed := brick.read()) is not None:
                self.now = brick.clock()
                self.on_tick(self.now)
                self._print(printed.replace(b"\n", b"\r\n"))
                # Faster than a real brick, but never while it may be waiting for the host.
                mid_line = self.received and not self.received[-1][1].endswith(b"\n")
                self._refused.wait(TICK if mid_line or not printed else 0.001)
                with self._lock:
                    data, self._stdin = self._stdin, b""
                    self._refused.clear()
                if data and self.now < self.deaf_from:
                    self.received.append((self.now, data))
                    brick.write(data)
        self.running = False
        self._report_status()

    def _print(self, printed):
        assert len(printed) < STDOUT_BYTES, "the control loop would have had to wait"
        if self.now >= self.gives_up_at:
            with self._lock:
                self.gives_up_at, self._subscribed, self._loses_response = inf, False, True
        for start in range(0, len(printed), 510):
            self._notify(b"\x01" + printed[start : start + 510])
        while self.running and not self._to_host.empty():
            time.sleep(0.001)
