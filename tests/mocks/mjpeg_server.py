"""A camera on loopback, which bends the multipart format as small servers do."""

import socket
import threading
import time
from contextlib import contextmanager, suppress


@contextmanager
def mjpeg_server(pictures, period=0.03, status=b"200 OK"):
    def serve():
        with suppress(OSError), server.accept()[0] as client:
            client.recv(4096)
            client.sendall(b"HTTP/1.1 %s\r\nContent-Type: multipart/x-mixed-replace\r\n" % status)
            for picture in pictures:
                client.sendall(b"\r\n--boundary\r\nContent-Type: image/jpeg\r\n\r\n" + picture)
                time.sleep(period)

    with socket.create_server(("127.0.0.1", 0)) as server:
        threading.Thread(target=serve, daemon=True).start()
        yield f"http://127.0.0.1:{server.getsockname()[1]}/"
