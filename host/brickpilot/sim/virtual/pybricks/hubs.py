from world_wire import BATTERY, BUTTON, CALL_MICROSECONDS, brick

from pybricks.parameters import Button

DRAWING_MICROSECONDS = 30000
SPEAKING_MICROSECONDS = 80000  # for each letter; our estimate


class Battery:
    def voltage(self) -> int:
        brick().spend(CALL_MICROSECONDS)
        return brick().readings[BATTERY]


class Keypad:
    def pressed(self) -> list[str] | set[str]:
        brick().spend(CALL_MICROSECONDS)
        buttons = [Button.CENTER] if brick().readings[BUTTON] else []
        return buttons if brick().runtime == 2 else set(buttons)


class Image:
    """The screen. Its text is echoed with a prefix, so it is also a source of stray prints."""

    def clear(self) -> None:
        brick().spend(DRAWING_MICROSECONDS)

    def print(self, *args: object, sep: str = " ", end: str = "\n") -> None:
        brick().spend(DRAWING_MICROSECONDS)
        print("[screen]", sep.join([str(arg) for arg in args]), end=end)


class Speaker:
    """It makes no sound, but holds the program for as long as the real one does."""

    def beep(self, frequency: float = 500, duration: float = 100) -> None:
        brick().sleep(max(0, int(duration)) * 1000)

    def play_notes(self, notes: list[str], tempo: float = 120) -> None:
        for note in notes:
            share = int(note.split("/")[1].rstrip("._")) / (1.5 if "." in note else 1)
            self.beep(500, 240000 / tempo / share)


class SpeakerOnEv3dev(Speaker):
    def say(self, text: str) -> None:
        brick().sleep(len(text) * SPEAKING_MICROSECONDS)


class EV3Brick:
    def __init__(self) -> None:
        self.battery = Battery()
        self.buttons = Keypad()
        self.screen = Image()
        self.speaker = SpeakerOnEv3dev() if brick().runtime == 2 else Speaker()
