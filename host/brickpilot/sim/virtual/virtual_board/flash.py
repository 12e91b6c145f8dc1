"""The board's flash: MicroPython's own littlefs or FAT, on a chip that takes its time.

A file that the program writes goes through that file system, and reaches the bundle's folder
only when it is flushed. So the folder always holds what a pulled battery would leave.
"""

import os

import vfs  # type: ignore[import-not-found]
from world_wire import brick

from virtual_board.edges import block
from virtual_board.flash_sizes import BLOCK, BLOCKS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

PAGE = 256
ERASE, PROGRAM = 45000, 400  # µs for a block and for a page
COUNT, SIZE, ERASE_BLOCK = 4, 5, 6  # what a file system asks of its chip
_host_open = open


def _nameless_file() -> "Any":
    name = ".flash-" + os.urandom(4).hex()
    file = _host_open(name, "w+b")
    os.remove(name)
    return file


class _Chip:
    """Its contents are in a nameless file, and so take none of the board's heap."""

    def __init__(self, blocks: int, sector: int) -> None:
        self._sector = sector  # the file system's unit
        self._blocks, self._cells, self.is_timed = blocks, _nameless_file(), False
        self._cells.seek(blocks * BLOCK)
        self._cells.write(b"\0")

    def readblocks(self, number: int, buffer: bytearray, offset: int = 0) -> None:
        self._cells.seek(number * self._sector + offset)
        self._cells.readinto(buffer)

    def writeblocks(self, number: int, buffer: bytes, offset: int | None = None) -> None:
        start = number * self._sector + (offset or 0)
        self._cells.seek(start)
        self._cells.write(buffer)
        if offset is None:  # each block that it touches is erased, and written whole
            touched = (start + len(buffer) - 1) // BLOCK - start // BLOCK + 1
            self._take(touched * (ERASE + BLOCK // PAGE * PROGRAM))
        else:
            self._take(len(buffer) // PAGE * PROGRAM)

    def ioctl(self, request: int, number: int) -> int:
        if request == ERASE_BLOCK:
            self._cells.seek(number * BLOCK)
            for _ in range(BLOCK // PAGE):
                self._cells.write(b"\xff" * PAGE)
            self._take(ERASE)
        return {COUNT: self._blocks * BLOCK // self._sector, SIZE: self._sector}.get(request, 0)

    def _take(self, microseconds: int) -> None:
        if self.is_timed:
            block(microseconds, True)


def _copy(source: "Any", target: "Any") -> None:
    while piece := source.read(PAGE):
        target.write(piece)


class _File:
    """What was written since the last flush waits in a nameless file. Reading it back from the
    flash would take a kilobyte of the firmware's heap in one piece."""

    def __init__(self, name: str, mode: str) -> None:
        self._file, self._unflushed = _files.open(name, mode), _nameless_file()
        self._in_folder = _host_open(name, "wb")

    def write(self, data: bytes) -> int:
        count = int(self._file.write(data))
        self._unflushed.write(data[:count])
        return count

    def flush(self) -> None:
        self._file.flush()
        self._keep()

    def close(self) -> None:
        self._file.close()
        self._keep()
        self._unflushed.close()
        self._in_folder.close()

    def _keep(self) -> None:
        self._unflushed.seek(self._in_folder.tell())
        _copy(self._unflushed, self._in_folder)

    def __enter__(self) -> "_File":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def open_file(name: "Any", mode: str = "r", *more: "Any") -> "Any":
    if "w" in mode and isinstance(name, str) and "/" not in name:
        return _File(name, mode)
    return _host_open(name, mode, *more)


class Os:
    def __getattr__(self, name: str) -> "Any":
        return getattr(os, name)

    def statvfs(self, path: str) -> "Any":
        return _files.statvfs(path)

    def stat(self, path: str) -> "Any":
        try:
            return _files.stat(path)
        except OSError:
            if path.lower() != path:  # the computer's own files may ignore case
                raise
            return os.stat(path)

    def remove(self, path: str) -> None:
        os.remove(path)
        try:
            _files.remove(path)
        except OSError:
            pass  # it was put in the folder from outside


def _mount(board: str) -> "Any":
    """The Nanos come with FAT. What the folder holds takes up room, as it would there."""
    chip = _Chip(BLOCKS[board], 512 if board == "nano_esp32" else BLOCK)
    system, options = (vfs.VfsFat, {}) if "nano" in board else (vfs.VfsLfs2, {"progsize": PAGE})
    system.mkfs(chip, **options)
    files = system(chip, **options)
    for name in sorted(os.listdir()):
        try:
            if os.stat(name)[0] & 0x8000:
                with _host_open(name, "rb") as source, files.open(name, "wb") as target:
                    _copy(source, target)
        except OSError:
            pass  # no room
    chip.is_timed = True
    return files


_files = _mount(brick().wiring["board"])
