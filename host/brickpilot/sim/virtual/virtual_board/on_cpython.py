"""Makes CPython's `os` and sockets answer as a board's do, on any operating system."""

import os
import socket
from typing import Any

from world_wire import brick

from virtual_board.flash_sizes import BLOCK, BLOCKS

ENOENT, EAGAIN = 2, 11


class Os:
    """CPython has neither littlefs nor FAT, so the bundle's folder is the flash, and is instant."""

    def __getattr__(self, name: str) -> Any:
        return getattr(os, name)

    def statvfs(self, path: str) -> tuple[int, ...]:
        blocks = BLOCKS[brick().wiring["board"]]
        used = sum(-(-os.stat(name).st_size // BLOCK) for name in os.listdir())
        free = max(0, blocks - used)
        return BLOCK, BLOCK, blocks, free, free, 0, 0, 0, 0, 255

    def stat(self, path: str) -> os.stat_result:
        if path.lower() != path and path not in os.listdir():  # Windows and macOS ignore case
            raise OSError(ENOENT)
        return os.stat(path)


class Socket(socket.socket):
    def recv(self, size: int, flags: int = 0) -> bytes:
        try:
            return super().recv(size, flags)
        except BlockingIOError:
            raise OSError(EAGAIN) from None  # its number is another on Windows and macOS

    def recvfrom(self, size: int, flags: int = 0) -> tuple[bytes, Any]:
        while True:
            try:
                return super().recvfrom(size, flags)
            except ConnectionResetError:
                pass  # Windows' way to say that an earlier datagram found nobody listening
