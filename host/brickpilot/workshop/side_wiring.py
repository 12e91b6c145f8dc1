"""Turns a trial of a robot's two sides into the parts that are dead and the lines to correct."""

from collections.abc import Iterator
from math import degrees

import tomlkit

from brickpilot.config.editing import AnyProfile
from brickpilot.config.ev3_parts import Changes, parts_of
from brickpilot.robot.links.base import Person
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
from brickpilot.workshop.fitting.first_order import NotIdentifiable
from brickpilot.workshop.orders import Workshop, change
from brickpilot.workshop.side_trial import SideTrial, build_of, try_sides

WATCH = "Run doctor at a terminal, where it asks what you saw."


def require_sound_wiring(workshop: Workshop, person: Person) -> None:
    """A miswired robot would run off, or give constants that look right and are not."""
    build = build_of(workshop)
    if not (build.has_encoders or build.has_gyro):
        return
    person.make_room("drive each side for a moment")
    trial = try_sides(workshop, None)
    if idle := idle_parts(trial):
        names = " and the ".join(idle).replace("_", " ")
        raise NotIdentifiable(f"the {names} did nothing. Run `brickpilot doctor`")
    directions = next(direction_checks(trial, workshop.profile))
    if not directions.ok:
        raise NotIdentifiable(f"{directions.detail}. Run `brickpilot doctor`")


def idle_parts(trial: SideTrial) -> list[str]:
    """The motors that moved nothing, or else the encoders that counted nothing."""
    build, idle = trial.build, []
    can_feel = build.has_encoders or build.has_gyro
    for side, reaction, seen in zip(SIDES, trial.reactions, trial.seen, strict=True):
        felt = reaction.encoder is not None or reaction.turn != 0
        if seen[0] not in SIDES if seen else can_feel and not felt:
            idle.append(f"{side}_motor")
    if idle or not build.has_encoders:
        return idle
    counted = {reaction.encoder for reaction in trial.reactions}
    part = "motor" if build.is_ev3 else "encoder"
    return [f"{SIDES[side]}_{part}" for side in (LEFT, RIGHT) if side not in counted]


def direction_checks(trial: SideTrial, profile: AnyProfile) -> Iterator[Check]:
    """For a trial with no idle parts."""
    build, seen = trial.build, [answer for answer in trial.seen if answer]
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
    if build.has_gyro:
        yield from _turning(trial)


def _unwatched(trial: SideTrial, profile: AnyProfile) -> Check:
    """The sensors show only whether they agree with the motors, and with each other."""
    build = trial.build
    sensed = build.has_gyro or (not build.is_ev3 and build.has_encoders)
    wirings = likeliest_wirings(trial.reactions, build.is_ev3)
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


def _findings(wiring: Wiring, profile: AnyProfile) -> Iterator[Check]:
    on_ev3 = "pins" not in profile.settings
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


def _leads(part: str, leads: dict[int, Lead], profile: AnyProfile) -> Check:
    """The remedy is the profile's new lines, so that several mistakes are mended at once."""
    table = next(name for name in ("ports", "pins", "drive") if name in profile.settings)
    keys = SIDES if table == "drive" else [f"{side}_{part}" for side in SIDES]
    faults, lines = [f"the {part}s are swapped"] if is_swapped(leads) else [], []
    changes = Changes()
    for named, lead in sorted(leads.items(), key=lambda item: item[1].side):
        place = profile.settings[table][keys[named]]
        if lead.backwards:
            faults.append(f"the {SIDES[lead.side]} {part} runs backwards")
            place = _reversed(place)
        if lead.backwards or lead.side != named:
            lines.append(f"{keys[lead.side]} = {_as_toml(place)}")
            name = f"{table}.{keys[lead.side]}"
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


def _turning(trial: SideTrial) -> Iterator[Check]:
    build = trial.build
    turn = sum(abs(change(sample, "turned")) for sample in trial.samples)
    detail = f"the gyro turned {degrees(turn):.0f}°"
    if not all(reaction.turn for reaction in trial.reactions):
        remedy = "Put the robot on the floor. Mount the gyro flat, and check its cable."
        yield Check("turning", False, detail, remedy)
    elif build.has_encoders:
        rolled = sum(max(abs(change(sample, side)) for side in SIDES) for sample in trial.samples)
        expected = rolled / build.turning_track
        yield check(
            "turning",
            0.75 < turn / expected < 1.3,
            f"{detail}, and the encoders {degrees(expected):.0f}°",
            f"{build.scale_key} or track is wrong. Run `brickpilot calibrate`.",
        )
