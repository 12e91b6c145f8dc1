"""Prints each figure, and keeps count of the targets that were missed."""

from dataclasses import dataclass, field
from pathlib import Path

DATA = Path(__file__).parents[2] / "shared" / "data"
PICTURES = Path("build/bench")
BUILT = Path("build/peers")


class MissingPeer(Exception):
    """The message says what to install."""


@dataclass
class Scorecard:
    runs: int
    missed: list[str] = field(default_factory=list)

    def note(self, text: str) -> None:
        print(f"        {text}", flush=True)

    def target(self, met: object, text: str) -> None:
        print(f"{'met' if met else 'MISSED':<8}{text}", flush=True)
        if not met:
            self.missed.append(text)

    def save(self, name: str, png: bytes) -> None:
        PICTURES.mkdir(parents=True, exist_ok=True)
        (PICTURES / name).write_bytes(png)
        self.note(f"picture: {PICTURES / name}")
