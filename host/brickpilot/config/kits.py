"""The robots that `brickpilot init` offers."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Kit:
    description: str
    shipped: str  # the profile that it starts from
    first_command: str
    lacks: tuple[str, ...] = ()  # keys of that profile
    caution: str = ""


KITS = {
    "educator": Kit(
        "LEGO's two-motor Educator base, with one sonar and the gyro", "educator", "park"
    ),
    "home": Kit(
        "a two-motor base from the EV3 Home set, with no sonar and no gyro",
        "educator",
        "doctor --robot sim",
        ("gyro", "sonars.front"),
        "It can run missions of your own, with the touch and colour sensors: `brickpilot run`.\n"
        "It cannot park or follow a wall. That takes an EV3 ultrasonic sensor; the infrared one "
        "will not do.",
    ),
    "car": Kit("a steered EV3 car, with two sonars and a gyro", "car", "park"),
    "car-one-sonar": Kit(
        "a steered EV3 car, with one sonar and a gyro", "car", "park", ("sonars.rear",)
    ),
    "car-no-gyro": Kit("a steered EV3 car, with two sonars and no gyro", "car", "park", ("gyro",)),
    "wro": Kit("a small steered car for the World Robot Olympiad's lot", "wro", "park"),
    "tracked-ev3": Kit("an EV3 on tracks, with three sonars and a gyro", "tracked-ev3", "corridor"),
    "tracked": Kit("an Arduino-class board on tracks, with three sonars", "tracked", "corridor"),
    "wheeled": Kit("an Arduino-class board on two wheels, for convoys", "wheeled", "convoy"),
}
