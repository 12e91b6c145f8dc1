"""A Hokuyo URG of three beams, on loopback."""

import socket
import threading
from contextlib import contextmanager, suppress

SIZES = b"DMIN:20;a\nDMAX:5600;a\nARES:1024;a\nAMIN:383;a\nAMAX:385;a\nAFRT:384;a\n"


def summed(line):
    return line + bytes([(sum(line) & 0x3F) + 0x30]) + b"\n"


@contextmanager
def urg_server(scans):
    """Each scan is its line of ranges, with the checksum."""

    def serve():
        waiting = iter(scans)
        with suppress(OSError), server.accept()[0] as client:
            for request in client.makefile("rb"):
                data = summed(b"0000") + next(waiting) if request.startswith(b"GD") else b""
                client.sendall(request + b"00P\n" + (SIZES if request == b"PP\n" else data) + b"\n")

    with socket.create_server(("127.0.0.1", 0)) as server:
        threading.Thread(target=serve, daemon=True).start()
        yield f"socket://127.0.0.1:{server.getsockname()[1]}"
