"""What a user's own mission has printed and logged, out of the robot's frames."""

from array import array
from codecs import getincrementaldecoder
from urllib.parse import unquote, unquote_to_bytes

import numpy as np

from brickpilot.geometry import Array


class MissionOutput:
    def __init__(self) -> None:
        self.reason = ""  # in full, where the closing line cannot carry all of its letters
        self._printed: list[str] = []
        self._decoder = getincrementaldecoder("utf-8")("replace")  # a frame may end in mid-letter
        self._names: dict[int, str] = {}
        self._values: dict[int, array[float]] = {}

    def take(self, kind: str, fields: list[str]) -> None:
        """Raises ValueError or IndexError if the fields do not suit the kind."""
        match kind:
            case "print":
                self._printed.append(self._decoder.decode(unquote_to_bytes(fields[0])))
            case "reason":
                self.reason = unquote(fields[0])
            case "name":
                self._names[int(fields[0])] = unquote(fields[1])
            case "values":
                time = int(fields[0]) / 1000
                pairs = list(zip(map(int, fields[1::2]), map(float, fields[2::2]), strict=True))
                for number, value in pairs:
                    self._values.setdefault(number, array("d")).extend((time, value))

    def new_lines(self) -> list[str]:
        """The whole lines that were printed since the last call."""
        if not self._printed:
            return []
        *lines, rest = "".join(self._printed).split("\n")
        self._printed = [rest] if rest else []
        return lines

    def logged(self) -> dict[str, Array]:
        """Rows of t and value for each name, in the order in which they were first logged."""
        series = {}
        for number, values in sorted(self._values.items()):
            rows = np.array(values).reshape(-1, 2)
            name = self._names.get(number, f"value {number + 1}")  # its name may have been lost
            series[name] = rows[np.argsort(rows[:, 0], kind="stable")]
        return series
