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
    """A log that cannot be written never stops the mission.

    `write` only hands lines to the system, where they outlive a killed program. Linux puts them
    on the card within 35 s. `flush` waits for the card, so call it only with the motors off.
    """

    def __init__(self, has_files: bool) -> None:
        self._lines = []  # type: list[bytes]
        self._file = None
        for folder in FOLDERS if has_files else ():
            try:
                self._file = open(_unused_name(folder), "wb", 0)
                break
            except OSError:
                pass

    def write(self, line: bytes) -> None:
        lines = self._lines
        lines.append(line)
        if len(lines) >= LINES_PER_WRITE:
            self._hand_over(False)

    def flush(self) -> None:
        self._hand_over(True)

    def _hand_over(self, to_the_card: bool) -> None:
        try:
            if self._file is not None:
                self._file.write(b"".join(self._lines))
                if to_the_card:
                    self._file.flush()
        except OSError:
            self._file = None
        self._lines = []
