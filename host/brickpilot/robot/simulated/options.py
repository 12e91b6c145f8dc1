"""What a user may choose about a simulated run."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class SimOptions:
    scene: Path | None = None
    seed: int = 0
    runtime: int = 2
    alone: bool = False
    car: Path | None = None  # the profile of the car as it really is
    real_time: bool = False
    after: Path | None = None  # a run to carry on from
    plugs: tuple[tuple[str, str], ...] = ()  # as in `Conditions`
