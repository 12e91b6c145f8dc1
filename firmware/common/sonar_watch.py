"""Tells a frozen sonar from one that reads steadily, along a flat face or across a gap.

A steady reading proves nothing by itself. But both sonars pass the same places, so one that
repeats itself where the other hears something else has frozen. A lone sonar has no
such witness, so the car veers away from the row: that is safe, and must change a sound sonar's
range. All is in whole millimetres.
"""

from .kinds import Settings

FRONT, REAR = 0, 1
CORNER_REACH = 150  # this near to a corner, two sound sonars may disagree
DISAGREEMENT = 60
CONVINCING = 70  # of the way; more than ghosts cover
LONGEST_STEP = 25  # after a stall, one reading must not count as many
BEYOND_THE_LANE = 0.25  # m; one sonar may miss a faint echo from further off
# How far a lone sonar may read the same: before the car veers away from the row, and in all.
STEADY_ECHO, STEADY_SILENCE, FROZEN_ECHO = 250, 650, 900


class _Track:
    def __init__(self, profile: Settings, name: str) -> None:
        x, y = profile["sonars"][name]["position"]
        side = 1 if profile["parking"]["side"] == "left" else -1
        self.ahead, self.aside = round(1000 * x), round(1000 * side * y)
        reach = profile["footprint"]["width"] / 2 + profile["parking"]["lane"][1] + BEYOND_THE_LANE
        self.far = round(1000 * reach)
        self.reading = -1
        self.steady_from = self.place = self.doubt = 0
        self.depth = self.far  # from the car's middle line
        self.heard = []  # type: list[tuple[int, int]]

    def add(self, x: int, reading: int) -> None:
        self.place = x + self.ahead
        if reading != self.reading:
            self.reading, self.steady_from, self.doubt = reading, self.place, 0
            self.depth = min(reading + self.aside, self.far) if reading else self.far
        self.heard.append((self.place, self.depth))


class SonarWatch:
    """For one drive forwards along a row, with two sonars."""

    def __init__(self, profile: Settings) -> None:
        self._tracks = (_Track(profile, "front"), _Track(profile, "rear"))
        self._compared_to = [0, 0]

    def frozen(self, x: int, front: int, rear: int) -> int | None:
        """Takes the car's place and both readings, and gives the sonar that has frozen."""
        tracks = self._tracks
        tracks[FRONT].add(x, front)
        tracks[REAR].add(x, rear)
        for source in (FRONT, REAR):
            own, other = tracks[source], tracks[1 - source]
            while other.heard and other.heard[0][0] < own.place - CORNER_REACH:
                place, depth = other.heard.pop(0)
                step = min(place - self._compared_to[source], LONGEST_STEP)
                self._compared_to[source] = place
                # Of two steady sonars, the one that missed the change is to blame.
                if own.steady_from + CORNER_REACH < place and own.steady_from < other.steady_from:
                    if abs(depth - own.depth) < DISAGREEMENT:
                        own.doubt = max(0, own.doubt - step)
                    else:
                        # Silence may be a run of dropouts.
                        own.doubt += step // 2 if depth == own.far else step
            if own.doubt > CONVINCING:
                return source
        return None

    def missed_corner(self, corner: int) -> int | None:
        """The sonar, if any, whose reading did not change on the way past a corner."""
        for source, track in enumerate(self._tracks):
            if track.steady_from < corner - CORNER_REACH and track.place > corner:
                return source
        return None


class LoneSonarWatch:
    """The same, with one sonar."""

    def __init__(self) -> None:
        self.steady_for = 0
        self.suspect = False  # if so, the car should veer away
        self._reading = -1
        self._steady_from = 0

    def frozen(self, x: int, front: int, rear: int) -> int | None:
        if front != self._reading:
            self._reading, self._steady_from = front, x
        self.steady_for = x - self._steady_from
        self.suspect = self.steady_for > (STEADY_ECHO if front else STEADY_SILENCE)
        return FRONT if front and self.steady_for > FROZEN_ECHO else None

    def missed_corner(self, corner: int) -> int | None:
        """It is the only sonar that can have heard the corner."""
        return None
