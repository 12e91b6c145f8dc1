"""Why the car declined a gap: what it measured, what it needed, and what would help."""

from ..common.kinds import Settings, Task
from ..common.maths import sqrt
from .planner_choice import planner_for
from .slot import OPEN, Slot

RESOLUTION = 0.005
LONGEST = 2.5  # of the car's length and width; a gap that long needs no skill
AFTER_A_LOOK = 0.004  # the doubt about its ends that a second look usually leaves
WITH_NO_GYRO = 0.012  # the least doubt that such a car has on its way in
UNKNOWN_BEAM = 0.12  # how much shorter a wide beam can make a gap look


class Shortfall:
    """`cause` is "short", "shallow", "unsure" of where the gap ends, or "strayed": it had room,
    but lost it on the way in."""

    def __init__(self, profile: Settings, slot: Slot, bay: bool, lot: bool) -> None:
        self.cause = "short"
        self.needed_length = self.needed_depth = 0.0
        self._profile = profile
        self._slot = slot
        self._bay, self._lot = bay, lot

    def work_out(self) -> Task[None]:
        slot, planner = self._slot, planner_for(self._profile, self._slot, self._bay, self._lot)
        car = planner.car
        # A gap that was too short to stop for would have been known better, were it longer.
        doubt = slot.doubt if planner.might_fit() else min(slot.doubt, AFTER_A_LOOK)
        if not self._profile["gyro"]:
            doubt = max(slot.doubt, WITH_NO_GYRO)
        fails = 2 * car.half_width if self._bay else car.back + car.front
        works = LONGEST * sqrt((car.back + car.front) * 2 * car.half_width) + fails
        self.needed_depth = planner.least_depth() + planner.wall_margin
        depth = slot.depth
        if not (yield from self._has_plan(works, OPEN, doubt)):
            self.cause, depth, doubt = "unsure", OPEN, AFTER_A_LOOK
        elif not (yield from self._has_plan(works, depth, doubt)):
            self.cause, depth = "shallow", OPEN
            self.needed_depth = max(self.needed_depth, slot.depth + RESOLUTION)
        while works - fails > RESOLUTION:
            length = (works + fails) / 2
            if (yield from self._has_plan(length, depth, doubt)):
                works = length
            else:
                fails = length
        self.needed_length = works
        if self.cause == "short" and slot.length > works + RESOLUTION:
            self.cause = "strayed"
        elif self.cause == "short":
            self.needed_length = max(works, slot.length + RESOLUTION)

    def finding(self) -> str:
        slot = self._slot
        if self.cause == "shallow":
            text = "%.2f m long but only %.2f m deep, and the car needs %.2f m"
            return text % (slot.length, max(slot.depth, 0.0), self.needed_depth)
        if self.cause == "unsure":
            text = "about %.2f m long, but its ends were known only to within %.2f m"
            return text % (slot.length, slot.doubt)
        if self.cause == "strayed":
            text = "%.3f m long and the car needs %.3f m, but it found no safe way in"
        else:
            text = "%.3f m long, and the car needs %.3f m"
        return text % (slot.length, self.needed_length)

    def advice(self) -> str:
        if self.cause == "shallow":
            return "clear the gap, or move what is behind it further back"
        if self.cause == "unsure":
            return "use boxes with flat faces, and start parallel to them"
        if self.cause == "strayed":
            return "run brickpilot calibrate, so that the car keeps to its plan"
        missing = self.needed_length - self._slot.length
        longer = "make it %d cm longer" % (int(100 * missing) + 1)
        unknown_beam = self._profile["sonars"]["beam"] is None and not self._lot
        if unknown_beam and missing < UNKNOWN_BEAM:
            return (
                "run brickpilot calibrate sonars, as it may be longer than it looks, or " + longer
            )
        if missing < self._profile["parking"]["margin"]:
            return "lower parking.margin, or " + longer
        return longer

    def _has_plan(self, length: float, depth: float, doubt: float) -> Task[bool]:
        profile, face, side = self._profile, self._slot.front_face, self._slot.side
        slot = Slot((0.0, 0.0, 0.0), length, face, depth, side, doubt)
        lane = max(face, 0.0) + profile["parking"]["lane"][0] + profile["footprint"]["width"] / 2
        planner = planner_for(profile, slot, self._bay, self._lot)
        return (yield from planner.enter(slot.to_world((length, lane, 0.0)), 0)) is not None
