"""Follows markers from frame to frame, searching the whole picture only when it must."""

from collections.abc import Callable, Sequence

import numpy as np

from brickpilot.camera.markers.aruco import ArucoFinder
from brickpilot.camera.markers.marker import Marker
from brickpilot.geometry import Array, Image

Finder = Callable[[Image], list[Marker]]
REACH = 0.9  # marker sizes round where it is expected
BORDER = 16  # pixels


def finder_for(kind: str, dictionary: str) -> Finder:
    if kind == "qr":
        from brickpilot.camera.markers.qr import find_qr

        return find_qr
    if kind == "color":
        from brickpilot.camera.markers.discs import find_discs

        return find_discs
    return ArucoFinder(dictionary)


class Tracker:
    """With no `wanted` ids, it keeps to the first marker that it sees."""

    def __init__(self, find: Finder, wanted: Sequence[str] = ()) -> None:
        self._find = find
        self._glance = find.hasty() if isinstance(find, ArucoFinder) else find
        self._wanted = list(wanted)
        self.never_chosen: set[int | str] = set()  # unless they are wanted by name
        self._latest: dict[str, Marker] = {}
        self._steps: dict[str, Array] = {}

    def update(self, image: Image) -> dict[str, Marker]:
        """Only what this very frame shows."""
        found = {name: marker for name in self._latest if (marker := self._near(image, name))}
        if len(found) < max(len(self._wanted), 1):
            everything = self._find(image)
            candidates = [str(m.id) for m in everything if m.id not in self.never_chosen]
            self._wanted = self._wanted or candidates[:1]
            found |= {str(m.id): m for m in everything if str(m.id) in self._wanted}
        both = found.keys() & self._latest.keys()
        self._steps = {name: found[name].pixel - self._latest[name].pixel for name in both}
        self._latest = found
        return found

    def _near(self, image: Image, name: str) -> Marker | None:
        points = self._latest[name].points + self._steps.get(name, 0.0)
        reach = REACH * np.ptp(points, axis=0).max() + BORDER
        left, top = np.maximum(points.min(axis=0) - reach, 0).astype(int)
        right, bottom = np.maximum(points.max(axis=0) + reach, 0).astype(int)
        window = image[top:bottom, left:right]
        for marker in self._glance(window) if min(window.shape[:2]) > BORDER else []:
            if str(marker.id) == name:
                return Marker(marker.id, marker.points + np.array([left, top]))
        return None
