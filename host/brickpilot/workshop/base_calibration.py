"""The steps that measure a base with two driven wheels."""

from math import degrees, pi

from brickpilot_firmware.common.maths import DEGREE

from brickpilot.config.motors import speed_gains
from brickpilot.robot.links.base import Person
from brickpilot.workshop.fitting.first_order import NotIdentifiable
from brickpilot.workshop.orders import Calibration, Ticks, Workshop, change, joined
from brickpilot.workshop.parking_calibration import DRIVE_PULSES, ParkingCalibrator
from brickpilot.workshop.side_wiring import require_sound_wiring

SPIN_TURNS = 2
SPIN_SPEED = 0.08  # m/s of each wheel; about as fast as it turns in a mission
WORST_RETURN = 0.03  # share of both spins by which the gyro may miss the way back
TAKING_UP_PLAY = 0.01  # m


class BaseCalibrator(ParkingCalibrator):
    STEPS = ("motors", "wheel", "gyro", "track", "sonars")

    def __init__(self, workshop: Workshop, person: Person, result: Calibration) -> None:
        super().__init__(workshop, person, result)
        self._base = workshop.base
        require_sound_wiring(workshop, person)

    def motors(self) -> None:
        """Both wheels share one model, which is fitted to their mean."""
        self._person.make_room("drive up to half a metre to and fro")
        self.result.before = {"drive": self._speed_steps()}
        pulses = []
        for volts in DRIVE_PULSES:
            for each in (volts, -volts):
                pulses += [each, each, 0.7, 0.0, 0.0, 0.4]
        ticks = self._order("pulse_wheels", *pulses)
        self._order("tune", *self._fit_motor("drive", ticks, speed_gains))
        self.result.after = {"drive": self._speed_steps()}

    def track(self) -> None:
        angle = 2 * pi * SPIN_TURNS
        if self._base.gyro:
            self._person.make_room(f"spin on the spot {SPIN_TURNS} times each way")
            left, right = self._spin(angle), self._spin(-angle)
            rolled = self._rolled(left) - self._rolled(right)
            turned = self._both_turns(left, right)
            angle *= 2
        else:
            self._person.make_room(f"spin on the spot about {SPIN_TURNS} times")
            rolled = self._rolled(self._spin(angle))
            turned = self._person.angle_from_mark(angle)
        if not 0.5 < turned / angle < 2:
            raise NotIdentifiable(
                f"it spun {degrees(turned):.0f}° in all, not about {degrees(angle):.0f}°. "
                "Put it on a smooth floor, and run `brickpilot doctor`"
            )
        self.result.changes["track"] = 2 * rolled / turned

    def _spin(self, angle: float) -> Ticks:
        self._order("spin", TAKING_UP_PLAY if angle > 0 else -TAKING_UP_PLAY, SPIN_SPEED)
        if not self._base.gyro:
            self._person.mark_heading()
        before = self._watch("rest", 0.3)
        return joined([before, self._watch("spin", angle * self._base.track / 2, SPIN_SPEED)])

    def _rolled(self, ticks: Ticks) -> float:
        """By each wheel. A base's `steering_shaft` is half the difference between its motors."""
        radius = self.result.changes.get("wheel_radius", self._base.wheel_radius)
        return change(ticks, "steering_shaft") / self._base.drive.gear_ratio * radius

    def _both_turns(self, left: Ticks, right: Ticks) -> float:
        """The gyro's drift adds to one spin what it takes from the other, so it cancels."""
        assert self._base.gyro
        scale = self.result.changes.get("gyro.scale", self._base.gyro.scale)
        drift = self._workshop.telemetry.gyro_drift or 0.0
        there, back = (
            scale * (change(spin, "gyro_count") * DEGREE - drift * change(spin, "t"))
            for spin in (left, right)
        )
        if abs(there + back) > WORST_RETURN * abs(there - back):
            raise NotIdentifiable(
                f"the gyro counted {degrees(there):.0f}° one way and {degrees(-back):.0f}° back. "
                "Check its cable, and that nothing holds the robot"
            )
        return there - back
