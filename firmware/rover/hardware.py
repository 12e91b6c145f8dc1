"""What a rover's missions ask of the hardware. Whatever is not fitted keeps the answer here."""

from ..common.kinds import Listener, Socket  # noqa: F401
from ..runtime.console import Console
from ..runtime.logbook import Logbook

LEFT, RIGHT, FRONT = range(3)
SONAR_NAMES = ("left", "right", "front")
LISTEN_EVERY = 3  # ms


class Hardware:
    runtime = 0  # a Pybricks version, or zero for plain MicroPython
    period = 33  # ms
    has_files = True
    repeats_readings = False  # whether an unplugged sensor does, instead of failing
    # The parts that `connect` did not find.
    missing = []  # type: list[str]  # noqa: RUF012
    listener = None  # type: Listener | None

    def console(self) -> Console:
        return Console()

    def logbook(self) -> Logbook:
        return Logbook(self.has_files)

    def datagrams(self, port: int | None = None) -> Socket:
        """Only a board on Wi-Fi has them."""
        raise NotImplementedError

    def connect(self) -> None:
        """Opens the devices, and raises a Fault for what is missing."""

    def elapsed(self) -> int:
        """Milliseconds since the last call."""
        raise NotImplementedError

    def wait(self, milliseconds: int) -> None:
        raise NotImplementedError

    def rest(self, milliseconds: int) -> None:
        """Waits between two ticks. A socket holds one datagram, so a listener keeps emptying it."""
        while self.listener and milliseconds > LISTEN_EVERY:
            self.wait(LISTEN_EVERY)
            self.listener()
            milliseconds -= LISTEN_EVERY
        self.wait(milliseconds)

    def power(self, left: float, right: float) -> None:
        """Duties from -1 to 1."""
        raise NotImplementedError

    def stop(self) -> None:
        """Must not fail."""
        raise NotImplementedError

    def rolled(self) -> tuple[float, float] | None:
        """How far each side has rolled in all."""
        return None

    def inertial(self, dt: float) -> tuple[float, float, float] | None:
        """The rate of turn, and the accelerations forward and to the left."""
        return None

    def ping(self, sonar: int) -> int:
        """Millimetres, or zero for no echo."""
        return 0

    def sonar_name(self, sonar: int) -> str:
        return "the %s sonar" % SONAR_NAMES[sonar]

    def sightings(self) -> list[tuple[int, float, float]]:
        """The number, range and bearing of each robot seen since the last call."""
        return []

    def button_pressed(self) -> bool:
        return False

    def battery(self) -> float:
        """Volts, or zero if unknown."""
        return 0.0

    def remark(self) -> str:
        """What the user should know besides the outcome, or nothing."""
        return ""

    def show(self, outcome: str, reason: str) -> None:
        """With the motors off."""
