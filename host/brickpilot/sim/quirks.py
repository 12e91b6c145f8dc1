"""How one particular car differs from its profile, drawn from the seed."""

from dataclasses import dataclass, replace
from math import radians

import numpy as np

from brickpilot.config.car import CarSettings, ParkingRobot
from brickpilot.sim.conditions import SonarKind

# Speed with no load (rpm), and a loaded point (rpm, N m), at 9 V; from Pybricks' motor data.
MOTORS = {"large": (175.0, 105.0, 0.173), "medium": (260.0, 165.0, 0.0664)}
LAGS = {"large": (0.045, 0.085), "medium": (0.025, 0.05)}  # s, estimated
RPM = 2 * np.pi / 60
CONE_BEAMS = (radians(12), radians(25))
SONAR_FAMILIES = ("tail", "cone", "between")
SAME_SONAR = radians(4)  # a profile's beam this near to the seed's own is a measurement of it


@dataclass(frozen=True)
class MotorQuirks:
    torque_per_volt: float
    damping: float  # back-EMF and viscous friction, N m s
    friction: float
    inertia: float
    play: float


@dataclass(frozen=True)
class SonarQuirks:
    period: float
    latency: float
    noise: float
    offset: float
    dropout: float  # chance per measurement
    ghost: float
    widest_incidence: float  # a face this far from square to the axis still echoes
    kind: SonarKind
    step: int = 1  # mm between one reading and the next


@dataclass(frozen=True)
class GyroQuirks:
    drift: float
    wander: float  # random walk of the angle, per root second
    scale: float
    fraction: float  # where within a degree it starts
    sticks: float  # times per radian of counter-clockwise turn


@dataclass(frozen=True)
class Quirks:
    battery: float
    battery_resistance: float
    mass: float
    grip: float
    wheel_scale: float
    steering_trim: float
    steering_start: float  # share of full lock
    motors: tuple[MotorQuirks, MotorQuirks]  # drive and steering, or left and right
    gyro: GyroQuirks
    sonars: tuple[SonarQuirks, SonarQuirks]
    compute: float  # a tick's arithmetic on the brick, s
    stalls: float  # per second, on Linux
    # On a base: how much larger the right wheel is than the left, and the track than the profile's.
    wheel_mismatch: float
    track_scale: float


def draw_sonar_kind(rng: np.random.Generator, family: str | None = None) -> SonarKind:
    """One of `SONAR_FAMILIES`, by default each as often as the others."""
    drawn = str(rng.choice(SONAR_FAMILIES))
    cone_share = {"tail": 0.0, "cone": 1.0, "between": rng.uniform(0.1, 0.9)}[family or drawn]
    beam, tail = rng.uniform(*CONE_BEAMS), rng.uniform(0.85, 1.2)
    hears_slanted_faces = bool(rng.random() < cone_share * 2 / 3)
    return SonarKind(cone_share * beam, (1 - cone_share) * tail, hears_slanted_faces)


def _sonar_kind_with(beam: float | None, rng: np.random.Generator) -> SonarKind:
    """The seed's own kind of sonar, or one that has the profile's beam."""
    own = draw_sonar_kind(rng)
    if beam is None:
        return own
    if abs(beam - own.beam) < SAME_SONAR:
        return replace(own, beam=beam)
    cone_share = min(1.0, beam / CONE_BEAMS[0])
    return SonarKind(beam, 1 - cone_share, bool(rng.random() < cone_share * 2 / 3))


def draw_quirks(
    car: ParkingRobot,
    rng: np.random.Generator,
    harsh: bool = False,
    sonar_kind: SonarKind | None = None,
    loop_time: float | None = None,
) -> Quirks:
    """`harsh` goes half as far again beyond each expected range."""

    def between(low: float, high: float) -> float:
        beyond = (high - low) / 4 if harsh else 0.0
        least = max(low - beyond, low / 2) if low >= 0 else low - beyond
        return float(rng.uniform(least, high + beyond))

    def motor(kind: str, least_play: float, most_play: float) -> MotorQuirks:
        free, loaded, torque = MOTORS[kind]
        damping = torque / ((free - loaded) * RPM)
        dead_volts = between(0.06, 0.10) * 7.6
        per_volt = damping * free * RPM / (9.0 - dead_volts) * between(0.94, 1.06)
        inertia = damping * between(*LAGS[kind])
        play = radians(between(least_play, most_play))
        return MotorQuirks(per_volt, damping, per_volt * dead_volts, inertia, play)

    kind = sonar_kind or _sonar_kind_with(car.sonars.beam, rng.spawn(1)[0])

    def sonar() -> SonarQuirks:
        return SonarQuirks(
            period=between(0.03, 0.07),
            latency=between(0.01, 0.05),
            noise=between(0.002, 0.004),
            offset=between(-0.003, 0.003),
            dropout=between(0.01, 0.05),
            ghost=between(0.005, 0.02),
            widest_incidence=kind.beam
            + min(kind.tail, 1.0) * max(radians(between(20, 35)) - kind.beam, 0.0),
            # Two sonars of one make are not quite alike.
            kind=replace(
                kind, beam=kind.beam * between(0.97, 1.03), tail=kind.tail * between(0.94, 1.06)
            ),
        )

    # One gyro in five was moved while it powered up.
    drift = between(-1.5, 1.5) if rng.random() < 0.2 else between(-0.15, 0.15)
    is_steered = isinstance(car, CarSettings)
    trim = car.steering.trim if isinstance(car, CarSettings) else 0.0
    first, second = (each.motor for each in car.motors)
    return Quirks(
        battery=between(7.0, 8.3),
        battery_resistance=between(0.3, 0.7),
        mass=between(0.8, 1.1),
        grip=between(0.7, 1.1),
        wheel_scale=1 + between(-0.015, 0.015),
        steering_trim=radians(between(-1.0, 1.0)) - trim,
        steering_start=float(rng.uniform(-0.9, 0.9)),
        motors=(motor(first, 3, 6), motor(second, 2, 4) if is_steered else motor(second, 3, 6)),
        gyro=GyroQuirks(
            drift=radians(drift),
            wander=radians(between(0.02, 0.06)),
            scale=(1 + between(-0.015, 0.015)) / (car.gyro.scale if car.gyro else 1.0),
            fraction=float(rng.uniform(-0.5, 0.5)),
            sticks=between(1.0, 5.0),
        ),
        sonars=(sonar(), sonar()),
        compute=loop_time or between(0.003, 0.007),
        stalls=between(0.1, 0.5),
        wheel_mismatch=between(-0.008, 0.008),
        track_scale=1 + between(-0.04, 0.04),
    )
