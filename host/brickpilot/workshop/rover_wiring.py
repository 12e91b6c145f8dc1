"""Turns a trial of a rover's sides into the parts that are dead and the lines to correct."""

from collections.abc import Iterator
from math import degrees

import tomlkit
from brickpilot_firmware.common.odometry import SKID

from brickpilot.config.ev3_parts import Changes, parts_of
from brickpilot.config.rover import RoverProfile
from brickpilot.workshop.checks import Check, check
from brickpilot.workshop.fitting.directions import (
    LEFT,
    RIGHT,
    SIDES,
    Lead,
    Wiring,
    is_swapped,
    likeliest_wirings,
    wiring_of,
)
from brickpilot.workshop.orders import change
from brickpilot.workshop.side_trial import SideTrial, has_encoders

WATCH = "Run doctor at a terminal, where it asks what you saw."


def idle_parts(trial: SideTrial, profile: RoverProfile) -> list[str]:
    """The motors that moved nothing, or else the encoders that counted nothing."""
    rover, idle = profile.rover, []
    can_feel = has_encoders(rover) or "imu" in rover.fitted
    for side, reaction, seen in zip(SIDES, trial.reactions, trial.seen, strict=True):
        felt = reaction.encoder is not None or reaction.turn != 0
        if seen[0] not in SIDES if seen else can_feel and not felt:
            idle.append(f"{side}_motor")
    if idle or not has_encoders(rover):
        return idle
    counted = {reaction.encoder for reaction in trial.reactions}
    part = "motor" if rover.board == "ev3" else "encoder"
    return [f"{SIDES[side]}_{part}" for side in (LEFT, RIGHT) if side not in counted]


def direction_checks(trial: SideTrial, profile: RoverProfile) -> Iterator[Check]:
    """For a trial with no idle parts."""
    rover, seen = profile.rover, [answer for answer in trial.seen if answer]
    if not seen:
        yield _unwatched(trial, profile)
    else:
        motors = {n: Lead(SIDES.index(side), not ahead) for n, (side, ahead) in enumerate(seen)}
        wiring = wiring_of(motors, trial.reactions)
        if motors[LEFT].side == motors[RIGHT].side or len(wiring.gyro_signs) > 1:
            remedy = "Run doctor again, and take left and right as the robot itself would."
            yield Check("motor directions", False, "what you saw does not add up", remedy)
            return
        yield from _findings(wiring, profile)
    if "imu" in rover.fitted:
        yield from _turning(trial, profile)


def _unwatched(trial: SideTrial, profile: RoverProfile) -> Check:
    """The sensors show only whether they agree with the motors, and with each other."""
    rover = profile.rover
    sensed = "imu" in rover.fitted or (rover.board != "ev3" and has_encoders(rover))
    wirings = likeliest_wirings(trial.reactions, rover.board == "ev3")
    guesses = [[c for c in _findings(wiring, profile) if not c.ok] for wiring in wirings]
    if not guesses[0]:
        verdict = "the sensors agree" if sensed else "not checked, as nobody watched"
        detail = f"{verdict}; the left side should have driven forwards, and then the right"
        return Check("motor directions", True, detail)
    causes = ", or ".join(" and ".join(c.detail for c in guess) for guess in guesses)
    remedy, changes = WATCH, Changes()
    if len(guesses) == 1:
        remedy = f"{' '.join(c.remedy for c in guesses[0])} To be sure: {WATCH.lower()}"
        changes = {key: value for c in guesses[0] for key, value in c.changes.items()}
    return Check("motor directions", False, f"most likely {causes}", remedy, changes, True)


def _findings(wiring: Wiring, profile: RoverProfile) -> Iterator[Check]:
    on_ev3 = profile.rover.board == "ev3"
    yield _leads("motor", wiring.motors, profile)
    if wiring.encoders and not on_ev3:
        yield _leads("encoder", wiring.encoders, profile)
    if wiring.gyro_signs == {1}:
        yield Check("gyro direction", True, "a left turn counts up")
    elif wiring.gyro_signs:
        gyro = next((part for part in parts_of(profile) if part.device == "gyro"), None)
        changes = gyro.flipped() if gyro else {}
        remedy = f"Flip {gyro.table}.reversed." if gyro else "Turn the MPU6050 over, chip upwards."
        yield Check("gyro direction", False, "the gyro counts the wrong way", remedy, changes)


def _leads(part: str, leads: dict[int, Lead], profile: RoverProfile) -> Check:
    """The remedy is the profile's new lines, so that several mistakes are mended at once."""
    table = "ports" if profile.rover.board == "ev3" else "pins"
    faults, lines = [f"the {part}s are swapped"] if is_swapped(leads) else [], []
    changes = Changes()
    for named, lead in sorted(leads.items(), key=lambda item: item[1].side):
        place = profile.settings[table][f"{SIDES[named]}_{part}"]
        if lead.backwards:
            faults.append(f"the {SIDES[lead.side]} {part} runs backwards")
            place = _reversed(place)
        if lead.backwards or lead.side != named:
            lines.append(f"{SIDES[lead.side]}_{part} = {_as_toml(place)}")
            name = f"{table}.{SIDES[lead.side]}_{part}"
            is_list = isinstance(place, list)
            changes |= {name: place} if is_list else {f"{name}.{k}": v for k, v in place.items()}
    detail = " and ".join(faults) or "each is on its side, and runs forwards"
    flash = ", and flash the board again" if table == "pins" else ""
    remedy = f"In [{table}], set {' and '.join(lines)}{flash}."
    return Check(f"{part} directions", not faults, detail, remedy if faults else "", changes)


Place = list[int] | dict[str, object]


def _reversed(place: Place) -> Place:
    if isinstance(place, list):
        return place[::-1]
    if "port" in place:
        return place | {"reversed": not place["reversed"]}
    return place | {"forward": place["backward"], "backward": place["forward"]}


def _as_toml(place: Place) -> str:
    if isinstance(place, list):
        return str(place)
    pairs = (f"{k} = {tomlkit.item(v).as_string()}" for k, v in place.items() if v is not None)
    return f"{{ {', '.join(pairs)} }}"


def _turning(trial: SideTrial, profile: RoverProfile) -> Iterator[Check]:
    rover = profile.rover
    turn = sum(abs(change(sample, "turned")) for sample in trial.samples)
    detail = f"the gyro turned {degrees(turn):.0f}°"
    if not all(reaction.turn for reaction in trial.reactions):
        yield Check("turning", False, detail, "Put the robot on the floor. Mount the gyro flat.")
    elif has_encoders(rover):
        rolled = sum(max(abs(change(sample, side)) for side in SIDES) for sample in trial.samples)
        expected = rolled / (rover.track * (SKID if rover.tracked else 1))
        yield check(
            "turning",
            0.75 < turn / expected < 1.3,
            f"{detail}, and the encoders {degrees(expected):.0f}°",
            "counts_per_metre or track is wrong. Run `brickpilot calibrate`.",
        )
