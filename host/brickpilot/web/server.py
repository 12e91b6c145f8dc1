"""The dashboard's HTTP server."""

import socket

from flask import Flask
from werkzeug.serving import ThreadedWSGIServer


class Server(ThreadedWSGIServer):
    """Serves on a socket that listens already. Werkzeug's own binding exits when it fails, and
    on Windows would share a port that is in use."""

    def __init__(self, listener: socket.socket, app: Flask) -> None:
        self._listener = listener
        host, port = listener.getsockname()[:2]
        super().__init__(host, port, app)

    def server_bind(self) -> None:
        self.socket.close()
        self.socket = self._listener
