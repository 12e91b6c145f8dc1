"""What a simulated run has to cope with."""

from dataclasses import dataclass, field
from math import inf

from brickpilot.sim.bad_line import LineFaults

FLAT_BATTERY = 5.9


@dataclass(frozen=True)
class Mishaps:
    """The times at which things go wrong."""

    button: float = inf
    back_button: float = inf  # a car's only
    flat_battery: float = inf
    # A car's drive, steering, left or right; a rover's left or right, or one of its sonars.
    blocked: dict[str, float] = field(default_factory=dict)
    unplugged: dict[str, float] = field(default_factory=dict)  # a car's port, or a rover's device


@dataclass(frozen=True)
class Radio:
    loss: float = 0.0
    delay: float = 0.0
    silent: dict[int, tuple[float, float]] = field(default_factory=dict)  # by robot: from, until


@dataclass(frozen=True)
class SonarKind:
    """What a car's sonars hear of an edge. The textbook cone has a beam of 12 to 25 degrees and
    no tail. The recording of Antonov and Artemov (2017) is read as no beam and a tail of one."""

    beam: float  # within this angle of the axis, an edge echoes at its true distance
    tail: float = 0.0  # how far beyond the beam a late echo lingers, against that recording
    hears_slanted_faces: bool = True  # if not, a face echoes only where it is met squarely


@dataclass(frozen=True)
class Conditions:
    seed: int = 0
    runtime: int = 2
    harsh: bool = False
    mishaps: Mishaps = field(default_factory=Mishaps)
    line: LineFaults = field(default_factory=LineFaults)
    radio: Radio = field(default_factory=Radio)
    quiet_sonars: bool = False  # a car's have no noise, dropouts or ghosts, and read whole cm
    sonar: SonarKind | None = None  # a car's; by default from its profile's beam and the seed
    loop_time: float | None = None  # s that a car's tick takes, for a slow brick
    # Pairs of an EV3's port and what is plugged in there, in place of anything of the robot's own.
    plugs: tuple[tuple[str, str], ...] = ()
