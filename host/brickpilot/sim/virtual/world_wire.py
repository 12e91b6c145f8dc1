"""The wire to the simulated world, and the brick's sense of time."""

import json

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

ENODEV = 19
OPEN_CIRCUIT = 9999  # in place of a duty in thousandths
REPLY_BYTES = 192
CALL_MICROSECONDS = 108  # Pybricks measured 433 for four motor calls on ev3dev
STALE_MICROSECONDS = 12000  # a program that never waits must still see the world move

NOW, COMPUTE, BATTERY, BUTTON, PLUGGED, MOTORS, GYRO, SONARS = 0, 1, 2, 3, 4, 5, 9, 11
ACCELERATION, SIGHTINGS = 14, 16
MOTOR_SLOTS, GYRO_SLOTS, SONAR_SLOTS = (0, 1), (2,), (3, 4, 5)
BACK_BUTTON = 2  # as the reading of BUTTON; 1 is any other
# Pybricks 4 wants 20 like samples of a motor's port; the time that they take is our estimate.
MOTOR_MISSED_MICROSECONDS = 200000
SEARCH_MICROSECONDS = 10000  # our estimate for ev3dev's search of its device files
# Pybricks 2.0 frees a port that a program has set up for an NXT sensor, and then tries five times.
PORT_RESET_MICROSECONDS = 15000000


class Brick:
    def __init__(self, runtime: int, requests: "Any", replies: "Any", ports: list[str]) -> None:
        self.runtime = runtime
        # After the robot's own ports come words such as S4=touch, for what else is plugged in.
        pairs = [word.split("=") for word in ports if "=" in word and runtime]
        self.plugs = {pair[0]: pair[1] for pair in pairs}
        self.ports = ["" if port in self.plugs else port for port in ports if "=" not in port]
        self._freed = []  # type: list[str]
        self.wiring = json.loads("".join(ports)) if runtime == 0 else {}
        self.on_wake = []  # type: list[Any]
        self.on_sleep = []  # type: list[Any]
        self.now = 0
        self.readings = []  # type: list[int]
        self._requests = requests
        self._replies = replies
        self._duties = [OPEN_CIRCUIT, OPEN_CIRCUIT]
        self._set_at = 0
        self._last_values = {}  # type: dict[int, int]
        self._seen_at = {}  # type: dict[int, int]
        self.sleep(0)

    def sleep(self, microseconds: int) -> None:
        for react in self.on_sleep:
            react()
        wake = self.now + microseconds
        self._requests.write(
            b"%d %d %d %d\n" % (self._set_at, wake, self._duties[0], self._duties[1])
        )
        reply = self._replies.read(REPLY_BYTES)
        if not reply:
            raise SystemExit
        self.readings = [int(word) for word in reply.split()]
        self.now = max(wake, self.readings[NOW])
        self._owed, self._charged = 0, False
        for react in self.on_wake:
            react()

    def spend(self, microseconds: int) -> None:
        self.now += microseconds
        if self.now - self.readings[NOW] > STALE_MICROSECONDS:
            self.sleep(0)

    def find(self, port: str, slots: tuple[int, ...]) -> int:
        if port not in self.ports or self.ports.index(port) not in slots:
            raise self.refusal(port)
        slot = self.ports.index(port)
        self.read(slot, NOW)
        return slot

    def refusal(self, port: str) -> OSError:
        """For a device that is opened on a port with nothing on it, or with something else."""
        if self.runtime == 2 and self.plugs.get(port) == "nxt" and port not in self._freed:
            self._freed.append(port)
            self.sleep(PORT_RESET_MICROSECONDS)
        self.spend(SEARCH_MICROSECONDS if self.runtime == 2 else CALL_MICROSECONDS)
        return OSError(ENODEV)

    def read_or_repeat(self, slot: int, index: int) -> int:
        """For a device whose driver does not notice a pulled cable."""
        self.read_anything(CALL_MICROSECONDS)
        if self.readings[PLUGGED] >> slot & 1:
            self._last_values[index], self._seen_at[slot] = self.readings[index], self.now
        return self._last_values.get(index, 0)

    def read_sensor(self, slot: int, index: int) -> int:
        """Unplugged, it raises on Pybricks 2.0 and repeats its last value on 4.0."""
        return self.read(slot, index) if self.runtime == 2 else self.read_or_repeat(slot, index)

    def read_motor(self, slot: int, index: int) -> int:
        """Unplugged, it stands still. Pybricks 4.0 soon raises, and 2.0 never does."""
        value = self.read_or_repeat(slot, index)
        if self.runtime == 4:
            self._require_seen(slot)
        return value

    def _require_seen(self, slot: int) -> None:
        gone = not self.readings[PLUGGED] >> slot & 1
        if gone and self.now - self._seen_at.get(slot, 0) > MOTOR_MISSED_MICROSECONDS:
            raise OSError(ENODEV)

    def read(self, slot: int, index: int) -> int:
        self.read_anything(CALL_MICROSECONDS)
        if not self.readings[PLUGGED] >> slot & 1:
            raise OSError(ENODEV)
        return self.readings[index]

    def read_anything(self, microseconds: int) -> None:
        self.spend(microseconds)
        if not self._charged:
            self._owed = self.readings[COMPUTE]

    def charge_arithmetic(self) -> None:
        """This computer is far faster than an EV3, so a tick's arithmetic is charged once,
        after the sensors are read and before the motors are set or the clock is read."""
        if self._owed:
            self.now += self._owed
            self._owed, self._charged = 0, True

    def power(self, slot: int, duty: float | None) -> None:
        if self.runtime == 2:
            self.read(slot, NOW)
        else:
            self.read_motor(slot, NOW)
        self.set_duty(slot, OPEN_CIRCUIT if duty is None else 10 * max(-100, min(100, int(duty))))

    def set_duty(self, slot: int, thousandths: int) -> None:
        self.charge_arithmetic()
        self._duties[slot] = thousandths
        self._set_at = self.now


_connected = []  # type: list[Brick]


def connect(runtime: int, requests: "Any", replies: "Any", ports: list[str]) -> None:
    _connected.append(Brick(runtime, requests, replies, ports))


def brick() -> Brick:
    return _connected[0]
