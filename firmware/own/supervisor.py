"""Runs a user's mission: sends what it prints, places its errors, and watches its loops.

The bundler makes each of the mission's loops call `_pass` or `_each_pass`, wraps each call that
holds the processor in `_in_steps` or `_braked`, and gives it `print`.
"""

try:
    import sys
except ImportError:
    import usys as sys  # type: ignore

from pybricks.tools import StopWatch

from ..common.kinds import Mission, Robot, Task  # noqa: F401
from ..ev3.brick import READING_TIME, RUNTIME
from ..protocol.wire import plain_text
from ..runtime.host_link import HostLink
from ..runtime.stops import BUTTON_STOP, Abort, Fault, NoSlot
from .output import Mistake, Output, escaped

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator

BRAKE_AFTER, NAME_AFTER = 500, 2000  # ms without a yield
BRAKE_AFTER_PASSES, MOST_PASSES = 10000, 200000  # an EV3 takes longer than that for these
ATTEND_EVERY = 100  # ms
WAIT_STEP = 50  # ms
LONGEST_REASON = 280  # bytes; escaped, they still fit a frame
_IN_A_TRACEBACK = 'own_mission.py", line '
_GENERATOR = type((lambda: (yield))())
_builtin_print = print


def _line_of(error: Exception) -> int:
    """The mission's line, or 0. Only Pybricks 2.0 can print a traceback into a string."""
    if RUNTIME != 2 or not hasattr(sys, "print_exception"):
        return 0
    from uio import StringIO

    text = StringIO()
    sys.print_exception(error, text)
    places = text.getvalue().split(_IN_A_TRACEBACK)[1:]
    # The bundler has put a line on top.
    return int(places[-1].split()[0].strip(",")) - 1 if places else 0


def _placed(line: int, text: str) -> str:
    """The host puts the file's name into this."""
    return "your mission%s: %s" % (", line %d" % line if line else "", text)


class Supervisor:
    def __init__(self) -> None:
        self.output = Output()
        self.mission = None  # type: Mission | None
        self.import_error = None  # type: Exception | None
        self.unplaced_error = None  # type: Exception | None
        self.robot = None  # type: Robot
        self.link = None  # type: HostLink | None
        self._clock = StopWatch()  # type: ignore[no-untyped-call]
        self._passes = 0  # of any loop, since the last yield
        self._held_since = self._attended_at = 0
        self._late_passes = {}  # type: dict[int, int]
        self._has_warned = False

    def run(self, robot: Robot, link: HostLink, options: list[str]) -> Task[str]:
        self.robot, self.link, self._passes = robot, link, 0
        try:
            if self.import_error:
                raise self.import_error
            assert self.mission
            steps = self.mission(robot, link, options)
            if steps is None or isinstance(steps, (str, int, float, bool)):
                raise Mistake("mission() has no `yield`, so no tick can pass")
            steps = iter(steps)
            while True:
                try:
                    given = next(steps)
                except StopIteration as finished:
                    result = finished.args[0] if finished.args else None
                    if isinstance(result, _GENERATOR):
                        raise Mistake("it returns a step that never ran; write `yield from`")
                    return self._last_word("it has finished" if result is None else str(result))
                if isinstance(given, _GENERATOR):
                    mistake = Mistake("a step does nothing after `yield`; write `yield from`")
                    steps.throw(mistake)  # from inside, so that it has the line
                    raise mistake
                self.output.send(link, robot.now)
                self._passes = 0
                yield
        except (Fault, Abort, NoSlot) as stop:
            self._last_word(str(stop))
            raise
        except Exception as error:
            robot.stop()
            raise Fault(self._last_word(self._describe(error)))

    def count_pass(self, line: int) -> bool:
        """The line of a loop, or minus that of a long wait."""
        self._passes += 1
        now = self._clock.time()
        if self._passes == 1:
            self._held_since, self._late_passes = now, {}
        elif now - self._held_since > BRAKE_AFTER or self._passes > BRAKE_AFTER_PASSES:
            self._hold_up(line, now)
        return True

    def _hold_up(self, line: int, now: int) -> None:
        """The control loop is not running. A robot that should move cannot; one that stands may
        be working something out, or waiting for a sensor, so it is given longer."""
        robot, link, late, held = self.robot, self.link, self._late_passes, now - self._held_since
        if robot and not late:
            robot.stop()
        late[line] = late.get(line, 0) + 1
        is_long = robot and held > NAME_AFTER
        if self._passes > MOST_PASSES or (
            is_long and (robot.drive.target or held > 1000 * robot.profile["safety"]["time_limit"])
        ):
            text = "this loop never yields, so no tick can pass; put `yield` inside it"
            if self._stuck_line() < 0:
                text = "no tick can pass during this wait; write `yield from pause(robot, seconds)`"
            raise Fault(_placed(abs(self._stuck_line()), text))
        if is_long and not self._has_warned:
            self._has_warned, stuck = True, self._stuck_line()
            self.output.warn(
                "The %s in line %d has run for %d s without a `yield`, so no tick has passed."
                % ("wait" if stuck < 0 else "loop", abs(stuck), NAME_AFTER // 1000)
            )
        if link and now - self._attended_at > ATTEND_EVERY:
            self._attended_at = now
            if robot.brick.button_pressed():
                raise Abort(BUTTON_STOP)
            link.listen(robot.now, False)
            self.output.send(link, robot.now)
            link.transmit()

    def _stuck_line(self) -> int:
        """Of the loops that still go round, the outermost has made the fewest passes."""
        return min([(count, line) for line, count in self._late_passes.items()])[1]

    def _describe(self, error: Exception) -> str:
        line = _line_of(error)
        if not line:
            self.unplaced_error = error
            if self.link and self.link.greeting:
                READING_TIME["fault"] = 0  # the host shows it, and is waiting for the traceback
        kind = "" if isinstance(error, Mistake) else repr(error).split("(")[0] + ": "
        return _placed(line, kind + str(error))

    def _last_word(self, reason: str) -> str:
        assert self.link
        self.robot.stop()
        self.output.send_all(self.link, self.robot.now)
        if plain_text(reason) != reason:
            word = escaped(bytes(reason, "utf-8")[:LONGEST_REASON])
            self.link.send("reason", str(word, "utf-8"))
        return reason


supervisor = Supervisor()
_pass = supervisor.count_pass


def _each_pass(line: int, items: "Iterable[object]") -> "Iterator[object]":
    for item in items:
        _pass(line)
        yield item


def _in_steps(line: int, milliseconds: int, wait: Robot) -> Robot:
    """A long wait becomes a loop of short ones. Its unit is so many `milliseconds`."""
    step = WAIT_STEP if milliseconds == 1 else WAIT_STEP / milliseconds

    def wait_in_steps(time: float) -> None:
        while time > step:
            _pass(-line)
            wait(step)
            time -= step
        wait(time)

    return wait_in_steps


def _braked(function: Robot) -> Robot:
    """For a call that takes long and cannot be cut up. The next tick powers the motors again."""
    if supervisor.robot:
        supervisor.robot.stop()
    return function


def print(
    *values: object, sep: str = " ", end: str = "\n", file: Robot = None, flush: bool = False
) -> None:
    if file is None or file is sys.stdout or file is sys.stderr:
        supervisor.output.write(sep.join([str(value) for value in values]) + end)
    else:
        _builtin_print(*values, sep=sep, end=end, file=file)
