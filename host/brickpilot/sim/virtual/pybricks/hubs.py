from world_wire import BATTERY, BUTTON, CALL_MICROSECONDS, brick

from pybricks.parameters import Button

DRAWING_MICROSECONDS = 30000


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


class EV3Brick:
    def __init__(self) -> None:
        self.battery = Battery()
        self.buttons = Keypad()
        self.screen = Image()
