"""A Hokuyo URG of three beams on a pseudo-terminal, as an earlier program may have left it."""

import os
import select
import termios
import threading
import tty
from contextlib import contextmanager

SIZES = (b"DMIN:20", b"DMAX:5600", b"ARES:1024", b"AMIN:383", b"AMAX:385", b"AFRT:384", b"SCAN:600")


def summed(line, separator=b""):
    return line + separator + bytes([(sum(line) & 0x3F) + 0x30]) + b"\n"


class Scanner:
    """`mode` is "idle", "streaming", "timing" (its clock is being read) or "SCIP1.1"."""

    def __init__(self, scans, mode="idle", baud=115200, half_a_request=b"", broken=False):
        self.mode, self.baud, self.laser_is_on = mode, baud, mode == "streaming"
        self._scans, self._pending, self._broken = iter(scans), half_a_request, broken

    def hear(self, data):
        *requests, self._pending = (self._pending + data).split(b"\n")
        return b"".join(line + b"\n" + self._answer(line) + b"\n" for line in requests if line)

    def unasked(self):
        scan = b"MD0383038501000\n" + summed(b"99") + summed(b"0000") + summed(b"1Dh" * 3) + b"\n"
        return scan if self.mode == "streaming" else b""

    def _answer(self, request):
        if self.mode in ("SCIP1.1", "timing"):
            way_out = b"SCIP2.0" if self.mode == "SCIP1.1" else b"TM2"
            refusal = b"E\n" if self.mode == "SCIP1.1" else summed(b"0E")
            if request != way_out:
                return refusal
            self.mode = "idle"
        elif request == b"QT":
            self.mode, self.laser_is_on = "idle", False
        elif request == b"BM":
            if self._broken or self.laser_is_on:
                return summed(b"01" if self._broken else b"02")
            self.laser_is_on = True
        elif request.startswith(b"SS"):
            self.baud = int(request[2:])
        elif request == b"PP":
            return summed(b"00") + b"".join(summed(size, b";") for size in SIZES)
        elif request == b"GD0383038501":
            if not self.laser_is_on:
                return summed(b"10")
            return summed(b"00") + summed(b"0000") + next(self._scans)
        else:
            return summed(b"0E")
        return summed(b"00")


@contextmanager
def plugged_in(scanner):
    """Gives its port. At another baud rate it understands nothing, and sends noise."""
    ours, theirs = os.openpty()
    tty.setraw(theirs)
    os.set_blocking(ours, False)
    unplugged = threading.Event()

    def serve():
        while not unplugged.is_set():
            data = os.read(ours, 256) if select.select([ours], [], [], 0.02)[0] else b""
            if termios.tcgetattr(theirs)[4] == getattr(termios, f"B{scanner.baud}"):
                os.write(ours, scanner.unasked() + scanner.hear(data))
            else:
                os.write(ours, b"\xfe" * len(data))

    thread = threading.Thread(target=serve, daemon=True)
    thread.start()
    try:
        yield os.ttyname(theirs)
    finally:
        unplugged.set()
        thread.join()
        os.close(ours)
        os.close(theirs)


def urg_server(scans):
    """Each scan is its line of ranges, with the checksum."""
    return plugged_in(Scanner(scans))
