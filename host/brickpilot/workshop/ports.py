"""Compares what is on an EV3's ports with what its profile expects there."""

from collections.abc import Iterator
from dataclasses import dataclass

from brickpilot_firmware.protocol.workshop_messages import MOTOR_PORTS, NOTHING, SENSOR_PORTS

from brickpilot.config.editing import AnyProfile
from brickpilot.config.ev3_parts import Part, parts_of, without
from brickpilot.robot.links.base import Person
from brickpilot.runs.telemetry import Telemetry
from brickpilot.workshop.checks import Check

UNKNOWN = "unknown"
DEVICE_NAMES = {
    "motor": "a motor",
    "sonar": "an ultrasonic sensor",
    "gyro": "a gyro",
    "touch": "a touch sensor",
    "colour": "a colour sensor",
    "infrared": "an infrared sensor",
    NOTHING: "nothing",
}
ONLY_EV3_SONARS = " Only the EV3's ultrasonic sensor will do: not the NXT's, nor the infrared one."
Ports = dict[str, str | None]  # by a part's key; None if the robot lacks it


@dataclass(frozen=True)
class PortListing:
    port: str
    device: str  # a key of DEVICE_NAMES, or UNKNOWN
    expected: str | None  # the part that the profile has there
    text: str


def devices_found(telemetry: Telemetry, parts: list[Part]) -> dict[str, str]:
    """By port. Earlier firmware lists no ports, and shows only that the profile's parts answer."""
    found = dict.fromkeys(MOTOR_PORTS + SENSOR_PORTS, UNKNOWN)
    found |= {p: d for p, d in telemetry.ports.items() if p in found and d in DEVICE_NAMES}
    for part in parts if telemetry.missing is not None else ():
        if part.key not in (telemetry.missing or ()) and found[part.port] == UNKNOWN:
            found[part.port] = part.device
    return found


def list_ports(found: dict[str, str], parts: list[Part]) -> list[PortListing]:
    expected, listing = {part.port: part for part in parts}, []
    for port, device in found.items():
        part, text = expected.get(port), DEVICE_NAMES.get(device, "not known")
        if part and part.device == device:
            text += f": the profile's {part.name}"
        elif part:
            text += f", where the profile has the {part.name}"
        elif device not in (NOTHING, UNKNOWN):
            text += ", which the profile does not name"
        listing.append(PortListing(port, device, part.name if part else None, text))
    return listing


def misplaced_parts(
    profile: AnyProfile, found: dict[str, str], person: Person, motors_seem_swapped: bool
) -> Iterator[Check]:
    """A failed check for each part that is not where the profile says, with its correction."""
    for device in ("motor", "gyro", "sonar"):
        alike = [part for part in parts_of(profile) if part.device == device]
        sockets = MOTOR_PORTS if device == "motor" else SENSOR_PORTS
        ports = [port for port in sockets if found[port] == device]
        seem_swapped = motors_seem_swapped and device == "motor"
        if any(found[port] == UNKNOWN for port in sockets) or not (
            seem_swapped or any(part.port not in ports for part in alike)
        ):
            continue
        places, is_guess = _ask(alike, ports, person), False
        if places is None:
            places, is_guess = _guess(alike, ports, seem_swapped)
        for part in alike:
            if places[part.key] is None:
                yield _lacking(profile, part, places, found, is_guess)
            elif places[part.key] != part.port and not _takes_place_of_front(part, places):
                yield _moved(part, str(places[part.key]), found, is_guess)


def _ask(alike: list[Part], ports: list[str], person: Person) -> Ports | None:
    """Asks only what does not follow from the earlier answers. None if nobody is there."""
    places, free = Ports(), list(ports)
    for number, part in enumerate(alike):
        may_lack = len(free) < len(alike) - number
        if len(free) + may_lack == 1:
            answer = free[0] if free else NOTHING
        elif (told := person.port_of(part, free, may_lack)) is None:
            return None
        else:
            answer = told
        places[part.key] = answer if answer in free else None
        free = [port for port in free if port != answer]
    return places


def _guess(alike: list[Part], ports: list[str], seem_swapped: bool) -> tuple[Ports, bool]:
    """Moves as few parts as it can. If some are only missing, the rest are taken to be right."""
    if seem_swapped:
        first, second = alike
        return {first.key: second.port, second.key: first.port}, True
    free = [port for port in ports if port not in (part.port for part in alike)]
    spare = iter(free)
    places = {p.key: p.port if p.port in ports else next(spare, None) for p in alike}
    return places, bool(free)


def _takes_place_of_front(part: Part, places: Ports) -> bool:
    return part.key == "rear" and places["front"] is None


def _moved(part: Part, port: str, found: dict[str, str], is_guess: bool) -> Check:
    where = f"{'probably on' if is_guess else 'on'} port {port}"
    detail = f"none on port {part.port}; it is {where}"
    if found[part.port] == part.device:
        detail = f"{where}, not on {part.port}"
    remedy = f'Set {part.table}.port = "{port}", or move its cable to port {part.port}.'
    return Check(part.name, False, detail, remedy, part.on_port(port), is_guess)


def _lacking(
    profile: AnyProfile, part: Part, places: Ports, found: dict[str, str], is_guess: bool
) -> Check:
    changes = without(profile, part, places)
    remedy = "Push in both ends of its cable." + ONLY_EV3_SONARS * (part.device == "sonar")
    remedy += " If the robot has none, leave it out of the profile." * bool(changes)
    if changes and part.device == "sonar" and not any(places.values()):
        remedy += " With no sonar it runs missions of your own, but cannot park or follow a wall."
    detail = f"none on port {part.port}"
    if found[part.port] == part.device:
        detail = f"none; port {part.port} has another part's cable"
    return Check(part.name, False, detail, remedy, changes, is_guess and bool(changes))
