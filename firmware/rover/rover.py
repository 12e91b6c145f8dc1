"""A tracked or two-wheeled robot: what it senses, where it thinks it is, and how it moves."""

from ..common.control import MotorModel, Pid, SpeedLoop
from ..common.kinds import Settings, Task
from ..common.maths import DEGREE, clamp
from ..common.odometry import SKID, reckon
from ..common.ranger import Ranger
from ..protocol.messages import DRIVING, FINE, MILLI, STARTING, STEP_FORMAT
from ..runtime.host_link import HostLink
from ..runtime.robot import LONGEST_TICK, BaseRobot
from ..runtime.stops import Fault
from .hardware import SONAR_NAMES, Hardware

SMOOTHING = 0.05  # s
BLOCKED_AFTER = 0.55
JITTER = 5  # ms by which any wait may run over
TURN_FEEDBACK = 4.0  # per second; tracks slip in a turn, so the gyro has the last word
WORST_DRIFT = 25 * DEGREE
E = 2.71828


class Side:
    """One track or wheel. Its loop works in metres per second and shares of full power."""

    def __init__(self, motors: Settings, name: str) -> None:
        self._name = name
        self._rolled = None  # type: float | None
        self._target = self._blocked_for = self.speed = 0.0
        self.tune(1.0, motors)

    def tune(self, stretch: float, motors: Settings) -> None:
        """`stretch` is true metres for each that the encoder counts."""
        top, lag, dead = motors["top_speed"], motors["time_constant"], motors["dead_band"]
        model = {"speed_per_volt": top / (1 - dead), "time_constant": lag, "dead_band": dead}
        self._loop = SpeedLoop(MotorModel(model), Pid(motors["kp"], motors["ki"], motors["kd"]))
        self._stretch = stretch
        self._lag = float(lag)
        self._noticeable = 0.1 * float(top)

    def sense(self, rolled: float | None, dt: float) -> float:
        """The distance since the last tick. With no encoder, it is what was asked for."""
        if rolled is None:
            self.speed += (self._target - self.speed) * dt / (dt + self._lag)
            return self.speed * dt
        step = 0.0 if self._rolled is None else (rolled - self._rolled) * self._stretch
        self._rolled = rolled
        self.speed += (step - self.speed * dt) / (dt + SMOOTHING)
        return step

    def duty(self, target: float, dt: float) -> float:
        acceleration, self._target = (target - self._target) / dt, target
        if self._rolled is None:
            return clamp(self._loop.update(target, 0.0, target, 1.0, dt), 1.0)
        # Steering against a blocked side may ask less and less of it.
        is_asked = abs(target) > self._noticeable or self._blocked_for > BLOCKED_AFTER / 3
        held = is_asked and self.speed * target < 0.2 * target * target
        self._blocked_for = self._blocked_for + dt if held else 0.0
        if self._blocked_for > BLOCKED_AFTER:
            raise Fault("the %s side is blocked, or its encoder is loose or reversed" % self._name)
        return self._loop.update(target, 0.5 * acceleration, self.speed, 1.0, dt)


class Rover(BaseRobot):
    def __init__(self, profile: Settings, hardware: Hardware) -> None:
        super().__init__(profile, hardware)
        self.hardware = hardware
        self.step = self.speed = self.turning = self.travelled = self.turned = 0.0
        places = profile.get("sonar_places", SONAR_NAMES)
        self.sonars = [sonar for sonar in range(3) if SONAR_NAMES[sonar] in places]
        self.ranges = [0, 0, 0]  # mm
        self.rangers = [Ranger(profile["corridor"]["filter"]) for _ in range(3)]
        self.pinged = -1  # which sonar has a new reading
        self.uses_sonars = False
        self.message = (0, 0.0, 0.0)  # DirectionMotion's command, distance and deviation
        self.rolled = None  # type: tuple[float, float] | None
        self.open_loop = None  # type: tuple[float, float] | None
        self._sides = (Side(profile["motors"], "left"), Side(profile["motors"], "right"))
        self._track = float(profile["track"])
        if profile["tracked"] and "imu" not in profile["fitted"]:
            self._track *= SKID
        self._veer = 0.0  # rad/m
        self._wanted = (0.0, 0.0)
        self._set_speed = self._set_turning = self._turn_help = self._bias = 0.0
        self._inertial = None  # type: tuple[float, float, float] | None
        self._felt = [0.0] * 4  # those readings' integrals since the last record, and its time
        self._slowest = 0  # of the ticks since the last record, in ms

    def get_ready(self, link: HostLink | None = None) -> Task[None]:
        """Learns the gyro's bias at rest."""
        turned = time = 0.0
        yield
        while self._inertial and time < self.profile["gyro_rest"]:
            turned, time = turned + self._inertial[0] * self.dt, time + self.dt
            yield
        self._bias = turned / time if time else 0.0
        if abs(self._bias) > WORST_DRIFT:
            raise Fault("the gyro turns at rest; keep the robot still as it starts")
        self.phase = DRIVING

    def move(self, speed: float, turning: float) -> None:
        self._wanted = (speed, turning)

    def brake(self) -> None:
        """At once, with no ramp."""
        self._wanted, self.open_loop = (0.0, 0.0), None
        self._set_speed = self._set_turning = 0.0

    def tune(self, stretch: float, motors: Settings) -> None:
        self.profile["motors"].update(motors)
        for side in self._sides:
            side.tune(stretch, motors)

    def has_gyro(self) -> bool:
        return self._inertial is not None

    def correct_heading(self, change: float, veer: float) -> None:
        """Without a gyro, only walls show that one side is the stronger."""
        x, y, heading = self.pose
        self.pose, self.turned = (x, y, heading + change), self.turned + change
        self._veer += veer

    def correct_turn(self, believed: float, real: float, trust: float) -> None:
        """Without a gyro, only a corner shows how much the tracks slip."""
        self.correct_heading(real - believed, 0.0)
        self._track *= 1 + trust * (believed / real - 1)

    def is_still(self) -> bool:
        return abs(self.speed) < 0.01 and abs(self.turning) < 0.05

    def sense(self, elapsed: int) -> None:
        self.advance_clock(elapsed)
        hardware, dt = self.hardware, self.dt
        self.rolled = hardware.rolled()
        rolled = self.rolled or (None, None)
        left, right = self._sides[0].sense(rolled[0], dt), self._sides[1].sense(rolled[1], dt)
        before = self._inertial
        self._inertial = inertial = hardware.inertial(dt)
        if inertial:
            felt = self._felt
            for axis in range(3):
                felt[axis] += inertial[axis] * dt
            felt[3] += dt
        turn = (inertial[0] - self._bias) * dt if inertial else (right - left) / self._track
        if dt > LONGEST_TICK and inertial and before and not hardware.runtime:
            # An EV3's gyro counts on through a stall, but a board's gives only the present
            # rate. The motors kept their duties, so the earlier rate faded with their lag.
            lag = self.profile["motors"]["time_constant"]
            fade = E ** (-dt / lag)
            turn += (before[0] - inertial[0]) * (lag - dt * fade / (1 - fade))
        turn += self._veer * (left + right) / 2
        self.turning += (turn - self.turning * dt) / (dt + SMOOTHING)
        if self.uses_sonars and dt <= LONGEST_TICK and inertial and before and not hardware.runtime:
            # Echoes make the ticks uneven, and then the latest rate alone misjudges a turn.
            turn += (before[0] - inertial[0]) * dt / 2
        self.speed, self.step = (
            (self._sides[0].speed + self._sides[1].speed) / 2,
            (left + right) / 2,
        )
        if self.phase != STARTING:
            self.travelled += self.step
            self.turned += turn
            self.pose = reckon(self.pose, self.step, self.pose[2] + turn)
        if self.uses_sonars:
            # One a tick, or they would hear each other.
            self.pinged = sonar = self.sonars[self.ticks % len(self.sonars)]
            self.ranges[sonar] = hardware.ping(sonar)
            self.rangers[sonar].add(self.ranges[sonar] / 1000)

    def act(self) -> None:
        self.duties = left, right = self.open_loop or self._control()
        self.hardware.power(left, right)

    def _control(self) -> tuple[float, float]:
        (speed, turning), motors = self._wanted, self.profile["motors"]
        dt = min(self.dt, LONGEST_TICK)
        half, most = self._track / 2, 0.85 * motors["top_speed"]
        turning = clamp(turning, most / half)
        speed = clamp(speed, most - abs(turning) * half)
        gain = motors["acceleration"] * dt
        braking = (speed - self._set_speed) * self._set_speed < 0
        self._set_speed += clamp(speed - self._set_speed, 3 * gain if braking else gain)
        self._set_turning += clamp(turning - self._set_turning, 2 * gain / half)
        if not (speed or turning):
            self._turn_help = 0.0
        elif self._inertial:
            error = self._set_turning - self.turning
            self._turn_help = clamp(
                self._turn_help + TURN_FEEDBACK * error * dt, 0.3 + abs(turning) / 2
            )
        spread = (self._set_turning + self._turn_help - self._veer * self._set_speed) * half
        left, right = self._sides
        return left.duty(self._set_speed - spread, dt), right.duty(self._set_speed + spread, dt)

    def report(self, link: HostLink, busy: int, elapsed: int) -> None:
        hardware = self.hardware
        # A stall may also fall in the pause, and then the whole tick counts.
        has_stalled = elapsed > max(hardware.period, busy + 1) + JITTER
        self._slowest = max(self._slowest, elapsed if has_stalled else busy)
        if self.ticks % hardware.record_every == 0:
            link.send_tick(self.record(self._slowest))
            self._slowest = 0

    def record(self, busy: int) -> bytes:
        """The values of `messages.STEP`."""
        (x, y, heading), (command, distance, sigma) = self.pose, self.message
        # Means, because single readings would miss the jolts between two records.
        gyro, ax, ay = [total / (self._felt[3] or 1.0) for total in self._felt[:3]]
        self._felt = [0.0] * 4
        return STEP_FORMAT % (
            self.milliseconds,
            self.phase,
            x * FINE,
            y * FINE,
            heading * FINE,
            self.speed * MILLI,
            self._set_speed * MILLI,
            self.turning * MILLI,
            self._set_turning * MILLI,
            self.travelled * FINE,
            self.turned * FINE,
            self.ranges[0],
            self.ranges[1],
            self.ranges[2],
            command,
            distance * MILLI,
            sigma * MILLI,
            ax * MILLI,
            ay * MILLI,
            gyro * FINE,
            self.millivolts,
            busy,
        )
