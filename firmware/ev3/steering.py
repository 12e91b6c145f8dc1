"""The steered axle: finds its centre, then holds a wheel angle through the gear play."""

from ..common.control import AngleLoop, MotorModel, Pid, Play, Shaft, SpeedLoop
from ..common.kinds import Settings, Task
from ..common.maths import DEGREE, clamp, sign
from ..runtime.stops import Fault
from .devices import DcMotor

SWEEP_VOLTS = 4.0  # enough to scrub the tyres round, too little to make LEGO gears skip
STALLED_AFTER = 0.2  # s
JAMMED_AFTER = 1.0  # s
LONGEST_TICK = 0.1  # s; a stalled loop counts as no more than this
JAMMED_ERROR = 0.15
REVERSAL = 0.5 * DEGREE  # smaller corrections are not worth crossing the play for


class Steering:
    def __init__(self, profile: Settings, motor: DcMotor) -> None:
        self._settings = settings = profile["steering"]
        self.motor = motor
        self.shaft = Shaft(motor.count())
        self.ratio = float(settings["gear_ratio"])
        self.limit = float(settings["max_angle"])
        self.target = 0.0
        self.angle = 0.0
        self.half_travel = 0.0
        self.open_loop = None  # type: float | None
        self._wheels = Play(settings["play"], 0.0)
        self.centre = 0.0
        self._pushing = 1
        self._sweep = SpeedLoop(MotorModel(settings), Pid(0.3, 8.0, 0.0))
        self.tune(settings)
        self._sweep_speed = 0.0
        self._centred = self._resting = False
        self._dt = 0.0
        self._jammed_for = 0.0

    def tune(self, tuning: Settings) -> None:
        model = MotorModel(tuning)
        # Leave the loop some voltage in hand, also with a tired battery.
        self._top_speed = min(self._settings["rate"] * self.ratio, 4.0 * model.speed_per_volt)
        pid = Pid(tuning["kp"], tuning["ki"], tuning["kd"])
        self._loop = AngleLoop(model, pid, self._top_speed)

    def sense(self, dt: float) -> None:
        self._dt = dt
        if self.shaft.update(self.motor.count(), dt) and self._centred:
            self._resting = False
            self.angle = self._wheels.follow((self.shaft.angle - self.centre) / self.ratio)

    def aim(self, angle: float) -> None:
        self.target = clamp(angle, self.limit)
        self._resting = False

    def settled(self) -> bool:
        return abs(self.target - self.angle) < 1.5 * DEGREE and abs(self.shaft.speed) < self.ratio

    def act(self, battery: float, dt: float) -> None:
        if self._resting and self.open_loop is None:
            return
        if self.open_loop is not None:
            self._resting = False
            volts = clamp(self.open_loop, battery)
        elif not self._centred:
            limit = min(SWEEP_VOLTS, battery)
            volts = self._sweep.update(self._sweep_speed, 0.0, self.shaft.speed, limit, dt)
        else:
            error = self.target - self.angle
            if abs(error) > REVERSAL:
                self._pushing = sign(error)
            linkage = self.target + self._pushing * self._wheels.half_width
            volts = self._loop.update(self.centre + linkage * self.ratio, self.shaft, battery, dt)
            self._resting = not volts
            jammed = abs(error) > JAMMED_ERROR and abs(self.shaft.speed) < 0.1 * self._top_speed
            self._jammed_for = self._jammed_for + min(dt, LONGEST_TICK) if jammed else 0.0
            if self._jammed_for > JAMMED_AFTER:
                raise Fault("the steering is jammed")
        self.motor.power(volts, battery)

    def find_centre(self) -> Task[None]:
        """The angle is unknown at power-up, but the stops lie evenly about the centre."""
        left = yield from self._run_to_stop(1)
        right = yield from self._run_to_stop(-1)
        self.half_travel = (left - right) / 2 / self.ratio
        if not 0.7 * self.limit < self.half_travel < 1.4 * self.limit:
            raise Fault(
                "the steering turns %.2f rad each way, not %.2f; look for a jam, "
                "and check steering.max_angle and gear_ratio" % (self.half_travel, self.limit)
            )
        settings = self._settings
        self.centre = (left + right) / 2 + settings["trim"] * self.ratio
        # Never lean on a stop.
        room = self.half_travel - self._wheels.half_width - abs(settings["trim"]) - DEGREE
        self.limit = min(self.limit, room)
        self.angle = self._wheels.position = -self.half_travel
        self._centred = True

    def _run_to_stop(self, direction: int) -> Task[float]:
        start = mark = self.shaft.angle
        self._sweep.pid.integral = 0.0
        self._sweep_speed = direction * self._top_speed
        still_for = 0.0
        # The first moments do not count: the voltage has to build up.
        while still_for < STALLED_AFTER or (abs(self._sweep.pid.integral) < 1 and still_for < 0.6):
            yield
            still_for += min(self._dt, LONGEST_TICK)
            if direction * (self.shaft.angle - mark) > 1.5 * DEGREE:
                mark, still_for = self.shaft.angle, 0.0
            if abs(self.shaft.angle - start) > 3.5 * self.limit * self.ratio:
                raise Fault("the steering has no end stop; check its gears and steering.port")
        return self.shaft.angle
