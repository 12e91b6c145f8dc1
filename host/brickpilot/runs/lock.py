"""Shows that a run is being recorded. The lock goes with its process, however that ends.

Python has no file lock that works on every system, but its SQLite has. So the lock is an open
transaction on an empty database.
"""

import os
import sqlite3
from contextlib import closing, suppress
from pathlib import Path
from urllib.parse import quote

from brickpilot.errors import BrickpilotError

LOCK = ".recording"
PATIENCE = 0.5  # s; whoever only looks at the lock holds it for an instant


def _connect(folder: Path, mode: str, patience: float) -> sqlite3.Connection:
    address = f"file:{quote(os.fsencode(folder / LOCK), safe='')}?mode={mode}"
    return sqlite3.connect(address, patience, uri=True, check_same_thread=False)


def is_being_written(folder: Path) -> bool:
    try:
        with closing(_connect(folder, "ro", 0.0)) as database:
            database.execute("PRAGMA schema_version")
    except sqlite3.Error as error:
        return error.sqlite_errorcode == sqlite3.SQLITE_BUSY
    return False


class RunLock:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._database: sqlite3.Connection | None = None
        try:
            self._database = _connect(folder, "rwc", PATIENCE)
            self._database.execute("PRAGMA journal_mode = OFF")
            self._database.execute("BEGIN EXCLUSIVE")
        except sqlite3.Error as error:  # some file systems have no locks, which stops nothing
            if error.sqlite_errorcode == sqlite3.SQLITE_BUSY:
                raise BrickpilotError(
                    f"{folder}: another mission is being recorded there"
                ) from error

    def release(self) -> None:
        if self._database:
            self._database.close()
        with suppress(OSError):  # Windows refuses while someone is looking at it
            (self._folder / LOCK).unlink()
