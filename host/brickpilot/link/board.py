"""`serial:`: programs and logs on a MicroPython board, through mpremote."""

import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Self

from brickpilot.errors import BrickpilotError
from brickpilot.link.base import RobotLog
from brickpilot.link.bundle import BUILT_IN, write_bundle

PATIENCE = 600.0
DRAFT = "brickpilot.new"
PREPARE = f"""
import os
if {DRAFT!r} in os.listdir():
    for name in os.listdir({DRAFT!r}): os.remove({DRAFT!r} + '/' + name)
else:
    os.mkdir({DRAFT!r})
"""
# Someone else's files of the same names are kept. main.py goes last.
SWITCH = f"""
import os
present = os.listdir()
for name in sorted(os.listdir({DRAFT!r}), key=lambda name: name == 'main.py'):
    if name in present and {BUILT_IN!r} not in present:
        os.rename(name, name + '.before')
    elif name in present:
        os.remove(name)
    os.rename({DRAFT!r} + '/' + name, name)
os.rmdir({DRAFT!r})
"""
LIST = "import os\nfor name in os.listdir(): print('FILE', name, os.stat(name)[6])"
READ = """
import binascii
with open({name!r}, 'rb') as file:
    file.seek({start})
    for place in range({start}, {end}, 512):
        print('DATA', binascii.hexlify(file.read(min(512, {end} - place))).decode())
"""
BLOCK = 64 * 1024


class Board:
    """With no port, mpremote takes the first board that it finds."""

    def __init__(self, port: str) -> None:
        self._port = port

    def flash(self, files: dict[str, str]) -> None:
        """The old program stays in place until the new one is whole on the board."""
        with tempfile.TemporaryDirectory(prefix="brickpilot-") as folder:
            write_bundle(files, Path(folder))
            copy = ("cp", "-f", *(str(Path(folder, name)) for name in files), f":{DRAFT}/")
            self._mpremote("uploading; the old program is unchanged", "exec", PREPARE, "+", *copy)
        self._mpremote("switching to the new program; flash again", "exec", SWITCH)

    def logs(self) -> list[RobotLog]:
        listing = self._mpremote("listing its logs", "exec", LIST)
        found = re.findall(r"FILE (run-[0-9]+\.log) ([0-9]+)", listing)
        return [RobotLog(name, int(size)) for name, size in sorted(found)]

    def read(self, log: RobotLog, start: int, end: int) -> Iterator[bytes]:
        for offset in range(start, end, BLOCK):
            script = READ.format(name=log.path, start=offset, end=min(end, offset + BLOCK))
            printed = self._mpremote(f"reading {log.name}; pull again to resume", "exec", script)
            yield bytes.fromhex("".join(re.findall(r"DATA ((?:[0-9a-f]{2})*)", printed)))

    def delete(self, log: RobotLog) -> None:
        self._mpremote(f"deleting {log.name}", "rm", f":{log.path}")

    def close(self) -> None:
        """Each job opens the port afresh."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _mpremote(self, doing: str, *words: str) -> str:
        device = f"port:{self._port}" if self._port else "auto"
        command = [sys.executable, "-m", "mpremote", "connect", device, *words]
        try:
            done = subprocess.run(
                command,
                capture_output=True,
                text=True,
                errors="replace",
                timeout=PATIENCE,
                stdin=subprocess.DEVNULL,
            )
        except subprocess.TimeoutExpired as error:
            raise BrickpilotError(f"serial:{self._port}: no answer while {doing}.") from error
        if done.returncode:
            cause = ((done.stderr or done.stdout).strip().splitlines() or ["mpremote failed"])[-1]
            raise BrickpilotError(f"serial:{self._port}: {cause[:200]}, while {doing}.")
        return done.stdout
