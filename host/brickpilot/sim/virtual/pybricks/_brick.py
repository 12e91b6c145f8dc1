"""The wire to the simulated world, and the brick's sense of time."""

ENODEV = 19
REPLY_BYTES = 128
CALL_MICROSECONDS = 108  # Pybricks measured 433 for four motor calls on ev3dev
STALE_MICROSECONDS = 12000  # a program that never waits must still see the world move

NOW, COMPUTE, BATTERY, BUTTON, PLUGGED, MOTORS, GYRO, SONARS = 0, 1, 2, 3, 4, 9, 13, 15
MOTOR_SLOTS, GYRO_SLOTS, SONAR_SLOTS = (0, 1), (2,), (3, 4)


class Brick:
    def __init__(self, runtime: int, requests: int, replies: int, ports: list[str]) -> None:
        self.runtime = runtime
        self.ports = ports
        self.now = 0
        self.readings = []  # type: list[int]
        self._requests = open(requests, "wb", 0)
        self._replies = open(replies, "rb", 0)
        self._duties = ["-", "-"]
        self._set_at = 0
        self._computed = False
        self.sleep(0)

    def sleep(self, microseconds: int) -> None:
        wake = self.now + microseconds
        request = "%d %d %s\n" % (self._set_at, wake, " ".join(self._duties))
        self._requests.write(request.encode())
        reply = self._replies.read(REPLY_BYTES)
        if not reply:
            raise SystemExit
        self.readings = [int(word) for word in reply.split()]
        self.now = max(wake, self.readings[NOW])
        self._computed = False

    def spend(self, microseconds: int) -> None:
        self.now += microseconds
        if self.now - self.readings[NOW] > STALE_MICROSECONDS:
            self.sleep(0)

    def find(self, port: str, slots: tuple[int, ...]) -> int:
        if port not in self.ports or self.ports.index(port) not in slots:
            raise OSError(ENODEV)
        slot = self.ports.index(port)
        self.read(slot, NOW)
        return slot

    def read(self, slot: int, index: int) -> int:
        self.spend(CALL_MICROSECONDS)
        if not self.readings[PLUGGED + slot]:
            raise OSError(ENODEV)
        return self.readings[index]

    def power(self, slot: int, duty: float | None) -> None:
        self.read(slot, NOW)
        if not self._computed:
            # This computer is far faster than an EV3, so a tick's arithmetic is charged here,
            # between reading the sensors and setting the motors.
            self._computed = True
            self.now += self.readings[COMPUTE]
        self._duties[slot] = "-" if duty is None else str(max(-100, min(100, int(duty))))
        self._set_at = self.now


_connected = []  # type: list[Brick]


def connect(runtime: int, requests: int, replies: int, ports: list[str]) -> None:
    _connected.append(Brick(runtime, requests, replies, ports))


def brick() -> Brick:
    return _connected[0]
