"""What a rover's missions ask of the hardware. Whatever is not fitted keeps the answer here."""

from ..common.kinds import Listener, Socket  # noqa: F401
from ..runtime.computer import Computer

LEFT, RIGHT, FRONT = range(3)
SONAR_NAMES = ("left", "right", "front")
LISTEN_EVERY = 3  # ms


class Hardware(Computer):
    repeats_readings = False  # whether an unplugged sensor does, instead of failing
    listener = None  # type: Listener | None

    def datagrams(self, port: int | None = None) -> Socket:
        """Only a board on Wi-Fi has them."""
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
