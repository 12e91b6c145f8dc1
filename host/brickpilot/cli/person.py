"""Asks the user for what only hands and eyes can do."""

from contextlib import suppress
from math import degrees, radians

from brickpilot_firmware.protocol.workshop_messages import NOTHING

from brickpilot.cli.common import say
from brickpilot.cli.terminal import ask, has_terminal
from brickpilot.config.ev3_parts import Part
from brickpilot.errors import BrickpilotError

BOX_LENGTHS = (0.2, 0.6)  # m


class PersonAtTerminal:
    """Answers may be piped in, one a line. Where none is `needed`, only a terminal is asked."""

    def __init__(self, needed: bool, kind: str = "car") -> None:
        """`kind` is car, base or rover."""
        self._needed = needed
        self._is_rover = kind == "rover"
        self._robot = "car" if kind == "car" else "robot"
        self._point = {"car": "rear axle", "base": "axle", "rover": "middle"}[kind]

    @property
    def is_there(self) -> bool:
        return self._needed or has_terminal()

    def port_of(self, part: Part, ports: list[str], may_lack: bool) -> str | None:
        choices = {port.lower(): port for port in ports} | ({"none": NOTHING} if may_lack else {})
        question = f"Follow the cable of the {part.name}. Which port is it in?"
        question += " Say none if the robot has no such part." * may_lack
        shown = "/".join([*ports, *["none"] * may_lack])
        while (answer := self._ask(f"{question} [{shown}]")) is not None:
            if port := choices.get(answer.lower()) or choices.get(f"s{answer}"):
                return port
        return None

    def hold_hand(self, sonar: Part) -> bool:
        answer = self._ask(
            f"Hold a flat hand 10 cm in front of the {sonar.name}, keep it there, and press "
            "Enter. To skip this check, type s."
        )
        return answer is not None and not answer.lower().startswith("s")

    def take_hand_away(self) -> None:
        say("You can take your hand away.")

    def make_room(self, what_for: str) -> None:
        self._ask(f"The {self._robot} will {what_for}. Put it on a clear floor, and press Enter.")

    def mark_position(self) -> None:
        if self._needed:
            self._ask(f"Mark the floor under its {self._point} without moving it, and press Enter.")

    def distance_from_mark(self, expected: float) -> float:
        # A rover's run is cut short where its profile is far out.
        low, high = (0.1, 4.0) if self._is_rover else (0.6, 1.6)
        keys = "motors.top_speed" if self._is_rover else "wheel_radius and drive.gear_ratio"
        return self._number(
            f"How far is the {self._point} from the mark now, in metres?",
            "m",
            low * expected,
            high * expected,
            f"That should be a number near {expected:.3f}. If it really is not, press Ctrl-C "
            f"and correct {keys} first.",
        )

    def mark_heading(self) -> None:
        self._ask("Mark on the floor which way it faces, get ready to count, and press Enter.")

    def angle_from_mark(self, expected: float) -> float:
        usual = degrees(expected)
        question = "How far did it turn in all, in degrees? Each whole turn is 360."
        hint = f"That should be a number near {usual:.0f}, with the whole turns counted in."
        return radians(self._number(question, "°", usual / 4, usual * 3, hint))

    def line_up(self) -> None:
        self._ask(
            f"Push the {self._robot}'s side against a straight edge, let go, and press Enter."
        )

    def turn_clockwise(self, turns: int) -> None:
        self._ask(
            f"Turn it flat by hand through {turns} whole turns clockwise, two seconds or more "
            "each. Push the same side against the edge, let go, and press Enter."
        )

    def stand_box(self, side: str, aside: float, ahead: float) -> float:
        self._ask(
            f"Stand a hard box, {BOX_LENGTHS[0]:g} to {BOX_LENGTHS[1]:g} m long and taller than "
            f"the sonars, to its {side} and parallel to it: {aside:g} m from its side, and "
            f"beginning {ahead:g} m ahead of its nose. Clear 1.5 m of its way, and everything "
            "else within 0.7 m on that side. Then press Enter."
        )
        shortest, longest = BOX_LENGTHS
        return self._number(
            "How long is the face that it will pass, in metres, to the millimetre?",
            "m",
            shortest - 0.001,
            longest + 0.001,
            f"That should be a number from {shortest:g} to {longest:g}, such as 0.315.",
        )

    def saw_forward_and_left(self) -> tuple[bool, bool] | None:
        forward = self._confirm("Did it roll forwards?")
        left = self._confirm("Do its front wheels point to its left?")
        return None if forward is None or left is None else (forward, left)

    def saw_side_drive(self) -> tuple[str, bool] | None:
        sides = {"l": "left", "r": "right", "n": "neither"}
        question = "Which side drove, as the robot faces: left, right or neither? [l/r/n]"
        while (answer := self._ask(question)) is not None:
            side = sides.get(answer.lower(), answer.lower())
            if side in sides.values():
                return side, side != "neither" and bool(self._confirm("Did it drive forwards?"))
        return None

    def _number(self, question: str, unit: str, low: float, high: float, hint: str) -> float:
        while True:
            answer = self._ask(question) or ""
            with suppress(ValueError):
                if low < (number := float(answer.replace(",", ".").removesuffix(unit))) < high:
                    return number
            say(hint)

    def _confirm(self, question: str) -> bool | None:
        while (answer := self._ask(f"{question} [y/n]")) is not None:
            if answer.lower() in ("y", "yes", "n", "no"):
                return answer.lower().startswith("y")
        return None

    def _ask(self, prompt: str) -> str | None:
        if not self.is_there:
            return None
        if (answer := ask(prompt)) is None:
            raise BrickpilotError("standard input ended, and this step needs an answer.")
        return answer
