"""Measures a lot from slow passes along its two boards.

Whatever the sonar, a board's echoes lie evenly about its middle. So the middle is found without
knowing the beam, and the profile says how thick a board is. All is in the rough lot's frame, which
runs from one tip to the other; a depth is measured from that line towards the wall.
"""

from ..common.kalman import Kalman
from ..common.kinds import Point, Pose, Settings, Task
from ..common.maths import DEGREE, atan, cos, hypot, median, sin, sqrt, tan
from .echoes import side_sonars
from .row import Patch
from .slot import Slot

LOT_DEPTH, DEPTH_TOLERANCE = 0.20, 0.03  # only boards this long are taken to be the profile's
WITHIN = 0.15  # of the rough tip, a board is looked for
ROUGH_LEVEL = 0.04
ON_TIP = 0.015  # an echo no later than this comes from the tip
LONGEST_DROPOUT = 0.025
SHORTEST_TIP = 0.012
TAIL_ON_TIP = 0.03  # how far past a corner a late echo may still count as from the tip
TOO_EARLY = 0.0035  # for a thin board's echoes, in the median
LEVEL_VARIANCE = 0.002**2
DRIFT_DEVIATION = 0.12 * DEGREE  # per second; what is left after the rest at the start
LEAST_DOUBT = 0.003  # for a sonar that is mounted askew, and for the way in
CLEAR_OF_TAILS, CLEAR_OF_FLOOR_ECHOES = 0.135, 0.22  # from a board's middle
MIDDLE = 0.04  # either way from the lot's; somewhere in there, no floor echo hides the wall
BIN, BINS = 0.004, 90  # echoes are only counted by depth: the heap has no room for them all
SHALLOWEST_FLOOR_ECHO = 27  # bins
CONVINCING = 8  # readings; a ghost lasts for two or three
READINGS_PER_TICK = 8


class Sighting:
    """One sonar's pass by one board."""

    def __init__(self, board: int, source: int, direction: int, tip: list[Point]) -> None:
        self.board = board
        self.source = source
        self.direction = direction
        self.x = (tip[0][0] + tip[-1][0]) / 2
        self.half_length = (tip[-1][0] - tip[0][0]) / 2
        central = sorted(tip, key=lambda echo: abs(echo[0] - self.x))[: 4 + len(tip) // 4]
        self.depth = sum([depth for _, depth in central]) / len(central)
        # When the sonar passed the board, and how far sideways a gyro that drifts by 1 rad/s
        # would have put it by then.
        self.time = self.swing = 0.0


def _on_tip(echoes: list[Point]) -> list[Point]:
    """The longest unbroken run of echoes at the tip's depth. An echo is its x and its depth."""
    if not echoes:
        return []
    level = sorted([depth for _, depth in echoes])[len(echoes) // 3]
    runs = []  # type: list[list[Point]]
    for x, depth in sorted(echoes):
        if abs(depth - level) < ON_TIP:
            if not runs or x - runs[-1][-1][0] > LONGEST_DROPOUT:
                runs.append([])
            runs[-1].append((x, depth))
    longest = max(runs, key=len)
    return longest if longest[-1][0] - longest[0][0] > SHORTEST_TIP else []


class LotSurvey:
    def __init__(
        self, profile: Settings, rough: Slot, lane: float, boards: tuple[int, ...]
    ) -> None:
        """`lane` is the y of the line that the car drives along. Board 0 is the first and 1 the
        second. Without board 0, `rough` is only the last stretch of a long lot."""
        self.drift = 0.0  # of the gyro, in rad/s towards the lane
        self.boards_assumed = False  # whether they were taken to be as thick as the profile says
        self._rough = rough
        self._lane = lane
        self._boards = boards
        self._wall = None  # type: Patch | None
        self._sonars = side_sonars(profile["sonars"], rough.side)
        self._beam = profile["sonars"]["beam"]
        self._range = lane - rough.side * float(self._sonars[-1].y)  # to a tip
        self._half_board = float(profile["parking"]["lot_boards"]) / 2
        self._sightings = []  # type: list[Sighting]
        self._outer_echoes, self._early_echoes = [0, 0], [0, 0]  # for each board
        self._everywhere = [0] * BINS
        self._unexplained = [0] * BINS  # from inside the lot, and from neither board
        self._in_the_middle = [0] * BINS
        self._x = self._time = self._swing = 0.0  # at the end of the latest pass

    def add_pass(self, log: list[tuple[Pose, int, int]], began: float, ended: float) -> Task[None]:
        """The log has the pose and both ranges. The times count from the first pass."""
        if len(log) < CONVINCING:
            return
        rough = self._rough
        first, last = rough.to_local(log[0][0])[0], rough.to_local(log[-1][0])[0]
        for source, sonar in enumerate(self._sonars):
            ahead = sonar.x
            near_tips = yield from self._place_echoes(log, source, (ahead, sonar.y))
            for board in self._boards:
                yield
                tip = _on_tip(near_tips[board])
                # A pass that began or ended beside a board does not show where its middle is.
                low, high = min(first, last) + ahead + ON_TIP, max(first, last) + ahead - ON_TIP
                if tip and low < tip[0][0] and tip[-1][0] < high:
                    sighting = Sighting(board, source, 1 if last > first else -1, tip)
                    covered = sighting.x - ahead - first
                    sighting.time = time = began + (ended - began) * covered / (last - first)
                    sighting.swing = self._swing + covered * (began + time) / 2 + ahead * time
                    self._sightings.append(sighting)
                    self._note_earliness(sighting, tip)
        self._swing += (last - first) * (began + ended) / 2
        self._x, self._time = last, ended

    def _place_echoes(
        self, log: list[tuple[Pose, int, int]], source: int, position: Point
    ) -> Task[list[list[Point]]]:
        """Counts one sonar's echoes, and gives those that are near each board's tip."""
        rough, near_tips = self._rough, [[], []]  # type: Slot, list[list[Point]]
        self._wall = None  # the rear sonar's latest pass is the one that stays
        for index, (pose, front, rear) in enumerate(log):
            if index % READINGS_PER_TICK == 0:
                yield
            millimetres = rear if source else front
            if millimetres:
                x, y, heading = rough.to_local(pose)
                c, s = cos(heading), sin(heading)
                ahead, aside = position[0], rough.side * position[1] + millimetres / 1000
                x, depth = x + c * ahead + s * aside, c * aside - s * ahead - y
                self._count(x, round(depth / BIN))
                if 0 not in self._boards:
                    self._follow_wall(x, depth)
                board = int(2 * x > rough.length)
                if abs(depth) < ROUGH_LEVEL and abs(x - board * rough.length) < WITHIN:
                    near_tips[board].append((x, depth))
        return near_tips

    def _follow_wall(self, x: float, depth: float) -> None:
        if x < self._rough.length - CLEAR_OF_FLOOR_ECHOES and abs(depth - LOT_DEPTH) < 0.05:
            if not self._wall:
                self._wall = Patch(x, depth, 0)
            elif abs(depth - self._wall.y) < ON_TIP:
                self._wall.add(x, depth)

    def _count(self, x: float, depth: int) -> None:
        if depth < BINS:
            depth = max(depth, 0)
            self._everywhere[depth] += 1
            clear = CLEAR_OF_TAILS if depth < SHALLOWEST_FLOOR_ECHO else CLEAR_OF_FLOOR_ECHOES
            if (clear if 0 in self._boards else 0.0) < x < self._rough.length - clear:
                self._unexplained[depth] += 1
            if abs(x - self._rough.length / 2) < MIDDLE:
                self._in_the_middle[depth] += 1

    def _note_earliness(self, sighting: Sighting, tip: list[Point]) -> None:
        """Counts the outer echoes that came sooner than a thin board could have sent them."""
        for x, depth in tip:
            past = abs(x - sighting.x) - self._half_board
            least_late = hypot(self._range, past) - self._range
            if past > 0 and least_late > TOO_EARLY:
                self._outer_echoes[sighting.board] += 1
                if least_late - (depth - sighting.depth) > TOO_EARLY:
                    self._early_echoes[sighting.board] += 1

    def slot(self) -> Task[Slot | None]:
        """As the car's present pose has it. None if a board was not heard well enough."""
        levels = yield from self._levels()
        middles, scatter = self._middles([self._lag(0), self._lag(1)])
        if not middles:
            return None
        if 0 not in self._boards:
            if not self._wall or self._wall.count < 4 * CONVINCING:
                return None
            levels[0] = levels[1] - middles[1] * self._wall.xy / self._wall.xx
        wall, level = self._wall_depth(), sum(levels) / 2
        halves = [0.0, 0.0]
        for board in self._boards:
            yield
            heard = median([each.half_length for each in self._sightings if each.board == board])
            thin = abs(wall - level - LOT_DEPTH) < DEPTH_TOLERANCE and not self._is_thick(
                board, heard
            )
            halves[board] = self._half_board if thin else max(heard, self._half_board)
            self.boards_assumed = self.boards_assumed or thin
        start, end = middles[0] + halves[0], middles[1] - halves[1]
        depth = self._free_depth(wall) - level
        slope = (levels[0] - levels[1]) / (middles[1] - middles[0])
        frame = self._rough.to_world((start, -levels[0], atan(slope)))
        return Slot(frame, end - start, 0.0, depth, self._rough.side, hypot(scatter, LEAST_DOUBT))

    def _levels(self) -> Task[list[float]]:
        """Each tip's depth. They seem to move from pass to pass if the gyro drifts."""
        # Two depths, how much further the front sonar reads than the rear one, and the drift.
        fit = Kalman([0.05, 0.05, 0.004, DRIFT_DEVIATION])
        for each in self._sightings:
            yield
            # The drift is counted back from now, so that the lot suits the present pose.
            swing = each.swing - self._swing - self._time * (each.x - self._x)
            weights = [1.0 - each.board, float(each.board), 0.5 - each.source, -swing]
            fit.observe(weights, each.depth, LEVEL_VARIANCE, 25.0)
        self.drift = fit.state[3]
        return fit.state[:2]

    def _middles(self, lags: list[float | None]) -> tuple[list[float], float]:
        """Each board's x, and its deviation."""
        middles, misses = [0.0, 0.0], []
        for board in self._boards:
            places = []
            for each in self._sightings:
                lag = lags[each.source]
                if each.board == board and lag is not None:
                    turned = self.drift * (each.time - self._time)
                    places.append(each.x - each.direction * lag - self._lane * turned)
            if len(places) < 2:
                return [], 0.0
            middles[board] = middle = median(places)
            misses += [(place - middle) ** 2 for place in places]
        return middles, sqrt(sum(misses) / max(len(misses) - 3, 1) / 3)

    def _lag(self, source: int) -> float | None:
        """How far a sonar's delay moves a board along with the car. Passes both ways tell."""
        own = [each for each in self._sightings if each.source == source]
        lags = [
            (ahead.x - back.x) / 2
            for ahead in own
            for back in own
            if ahead.board == back.board and ahead.direction > back.direction
        ]
        return median(lags) if lags else None

    def _is_thick(self, board: int, heard: float) -> bool:
        """No echo comes sooner than the nearest point allows, whatever the beam. And a known
        beam limits how far from its middle a thin board is `heard`."""
        early, beam = self._early_echoes[board], self._beam
        if early >= CONVINCING and 2 * early > self._outer_echoes[board]:
            return True
        return beam is not None and heard > self._half_board + self._range * tan(beam) + TAIL_ON_TIP

    def _wall_depth(self) -> float:
        """False echoes come before the wall's, so the later ones tell. Zero if there is no wall."""
        counts = self._everywhere
        total = left = sum(counts[SHALLOWEST_FLOOR_ECHO:])
        if total < 2 * CONVINCING:
            return 0.0
        late = SHALLOWEST_FLOOR_ECHO
        while left - counts[late] > total // 10:
            left, late = left - counts[late], late + 1
        wall = range(late - 3, min(late + 3, BINS))
        return BIN * sum([n * counts[n] for n in wall]) / sum([counts[n] for n in wall])

    def _free_depth(self, wall: float) -> float:
        """To the wall, or to whatever gives echoes in the lot that no board can explain."""
        by_the_wall = max(round((wall - DEPTH_TOLERANCE) / BIN), 0)
        suspect = [self._unexplained]
        if sum(self._in_the_middle[by_the_wall:]) < CONVINCING // 2:
            suspect.append(self._in_the_middle)
        for nearest in range(by_the_wall):
            if any([sum(counts[nearest : nearest + 3]) > CONVINCING for counts in suspect]):
                return BIN * nearest
        return wall
