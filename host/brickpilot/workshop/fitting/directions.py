"""How a robot with two driven sides is really wired, from driving each motor alone."""

from dataclasses import dataclass
from itertools import product

LEFT, RIGHT = 0, 1
SIDES = ("left", "right")


@dataclass(frozen=True)
class Reaction:
    """What the sensors did while one motor was told to go forwards."""

    encoder: int | None  # the one that counted
    counted_up: bool
    turn: int  # by the gyro: 1 to the left, -1 to the right, 0 for none


@dataclass(frozen=True)
class Lead:
    """A motor or an encoder, as the profile has it."""

    side: int  # where it really is
    backwards: bool


@dataclass(frozen=True)
class Wiring:
    motors: dict[int, Lead]  # by the side that the profile says
    encoders: dict[int, Lead]
    gyro_signs: set[int]  # 1 is right; both at once cannot be

    def mistakes(self, encoders_in_motors: bool) -> int:
        groups = [self.motors] if encoders_in_motors else [self.motors, self.encoders]
        swaps = sum(is_swapped(leads) for leads in groups)
        reversals = sum(lead.backwards for leads in groups for lead in leads.values())
        return swaps + reversals + (-1 in self.gyro_signs)


def is_swapped(leads: dict[int, Lead]) -> bool:
    return any(lead.side != named for named, lead in leads.items())


def wiring_of(motors: dict[int, Lead], reactions: list[Reaction]) -> Wiring:
    """Once it is known what each motor did, the sensors' readings give their own wiring."""
    encoders, gyro_signs = {}, set()
    for named, motor in motors.items():
        reaction = reactions[named]
        if reaction.encoder is not None:
            encoders[reaction.encoder] = Lead(motor.side, reaction.counted_up == motor.backwards)
        if reaction.turn:
            turned_left = (motor.side == RIGHT) != motor.backwards
            gyro_signs.add(reaction.turn if turned_left else -reaction.turn)
    return Wiring(motors, encoders, gyro_signs)


def likeliest_wirings(reactions: list[Reaction], encoders_in_motors: bool) -> list[Wiring]:
    """With nobody watching: those that explain the readings with the fewest mistakes."""
    possible = []
    for side, *backwards in product((LEFT, RIGHT), (False, True), (False, True)):
        motors = {LEFT: Lead(side, bool(backwards[0])), RIGHT: Lead(1 - side, bool(backwards[1]))}
        wiring = wiring_of(motors, reactions)
        if len(wiring.gyro_signs) < 2:
            possible.append(wiring)
    fewest = min(wiring.mistakes(encoders_in_motors) for wiring in possible)
    return [wiring for wiring in possible if wiring.mistakes(encoders_in_motors) == fewest]
