"""What a robot is to do. It is text only on the wire, and in a bundle's built_in.py."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

SIDES = ("left", "right")
SWITCHES = ("bay", "leave")


@dataclass(frozen=True)
class Mission:
    name: str  # park, leave, own, corridor, convoy, pursue or workshop
    method: str = "default"
    bay: bool = False  # reverse into a perpendicular bay
    leave: bool = False  # once parked, drive out again
    side: str | None = None  # of the wall to follow, if not the profile's
    number: int | None = None  # a robot's place in a convoy
    situation: tuple[str, ...] = ()  # for `leave`: the car's pose and its gap, as they are sent

    @property
    def needs_host(self) -> bool:
        return self.name not in ("park", "corridor", "own")

    def words(self) -> list[str]:
        chosen = [str(value) for value in (self.side, self.number) if value is not None]
        switched_on = [switch for switch in SWITCHES if getattr(self, switch)]
        return [self.name, str(self.method), *chosen, *switched_on, *self.situation]

    @classmethod
    def from_words(cls, words: Sequence[str]) -> Self:
        """Raises ValueError if they are no mission."""
        name, method, *options = words
        numbers = [word for word in options if word.lstrip("-").isdigit()]
        return cls(
            name,
            method,
            bay="bay" in options,
            leave="leave" in options,
            side=next((word for word in options if word in SIDES), None),
            number=int(numbers[0]) if numbers and name == "convoy" else None,
            situation=tuple(numbers) if name == "leave" else (),
        )


PARK, CORRIDOR, WORKSHOP = Mission("park"), Mission("corridor"), Mission("workshop")
