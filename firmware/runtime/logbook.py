"""The robot's own copy of its telemetry. Pybricks 4 has no files, so it keeps none."""

LINES_PER_WRITE = 10
# `flash` makes the first folder, so that logs outlive the program. The menu of an older
# ev3dev starts programs from the home folder.
FOLDERS = ("../brickpilot-logs/", "brickpilot-logs/", "")


def _unused_name(folder: str) -> str:
    number = 1
    while True:
        name = "%srun-%04d.log" % (folder, number)
        try:
            open(name).close()
        except OSError:
            return name
        number += 1


class Logbook:
    """A log that cannot be written never stops the mission."""

    def __init__(self, has_files: bool) -> None:
        self._lines = []  # type: list[bytes]
        self._file = None
        for folder in FOLDERS if has_files else ():
            try:
                self._file = open(_unused_name(folder), "wb")
                break
            except OSError:
                pass

    def write(self, line: bytes) -> None:
        self._lines.append(line)
        if len(self._lines) >= LINES_PER_WRITE:
            self.flush()

    def flush(self) -> None:
        try:
            if self._file:
                self._file.write(b"".join(self._lines))
                self._file.flush()
        except OSError:
            self._file = None
        self._lines = []
