"""A wiring diagram, from the ports or the pins in a profile."""

from dataclasses import dataclass
from typing import Any

from brickpilot.config.car import CarSettings, ParkingRobot
from brickpilot.config.editing import AnyProfile
from brickpilot.config.profile import Profile
from brickpilot.config.rover import RoverProfile
from brickpilot.config.tables import Plug
from brickpilot.config.wiring import printed_label
from brickpilot.report.style import COLOURS
from brickpilot.workshop.drawings.sheet import GREY, INK, LINE, Pixel, Sheet

WIDTH, TOP = 900, 56
BOARD_LEFT, BOARD_RIGHT, PART_LEFT, PART_RIGHT = 30, 200, 450, 870
PIN_ROW, DIVIDER_ROOM, PART_GAP = 24, 40, 12  # pixels
PIN_VOLTS, LOWER_KILOHMS = 3.3, 10  # of the battery's divider
WIRE = COLOURS["estimate"]
BOARDS = {
    "pico": "a Raspberry Pi Pico",
    "pico_w": "a Raspberry Pi Pico W",
    "nano_esp32": "an Arduino Nano ESP32",
    "nano_rp2040_connect": "an Arduino Nano RP2040 Connect",
}
BOARD_NOTES = (
    "The board's pins take 3.3 V at most. Join all the grounds (GND).",
    "Feed the motors from the battery, never from the board.",
)


@dataclass(frozen=True)
class Wire:
    pin: str  # on the board or the brick
    terminal: str = ""  # on the part
    in_line: str = ""  # a resistor
    to_ground: str = ""  # another, from the pin


@dataclass(frozen=True)
class Part:
    name: str
    note: str
    wires: list[Wire]


def draw_wiring(profile: AnyProfile) -> str:
    if isinstance(profile, Profile):
        robot = "car" if isinstance(profile.car, CarSettings) else "base"
        return _diagram(f"Wiring the EV3 {robot}", _car_parts(profile), ())
    board = profile.rover.board
    if board == "ev3":
        return _diagram("Wiring the EV3 rover", _ev3_rover_parts(profile), ())
    pins = profile.settings["pins"]
    parts = [_board_part(board, name, pins[name]) for name in pins if pins[name] is not None]
    return _diagram(f"Wiring {BOARDS[board]}", parts, BOARD_NOTES)


def _plugged(port: str, name: str, note: str) -> Part:
    return Part(name, note, [Wire(f"port {port}")])


def _motor_parts(car: ParkingRobot) -> list[Part]:
    def drives(name: str, plug: Plug) -> Part:
        way = "backwards" if plug.reversed else "forwards"
        return _plugged(
            plug.port, f"{name} motor, {car.drive.motor}", f"positive power drives {way}"
        )

    if not isinstance(car, CarSettings):
        return [drives("Left", car.drive.left), drives("Right", car.drive.right)]
    steering = car.steering
    note = f"positive power steers {'right' if steering.reversed else 'left'}"
    return [
        drives("Drive", car.drive),
        _plugged(steering.port, f"Steering motor, {steering.motor}", note),
    ]


def _car_parts(profile: Profile) -> list[Part]:
    car, parts = profile.car, _motor_parts(profile.car)
    if car.gyro:
        parts.append(_gyro(car.gyro.port, car.gyro.reversed))
    for name, sonar in car.sonars.fitted.items():
        faces = "forwards" if name == "ahead" else car.parking.side
        title = "Sonar on the nose" if name == "ahead" else f"{name.capitalize()} sonar"
        title = title if len(car.sonars.fitted) > 1 else "Sonar"
        parts.append(_plugged(sonar.port, title, f"faces {faces}"))
    return sorted(parts, key=lambda part: part.wires[0].pin)


def _ev3_rover_parts(profile: RoverProfile) -> list[Part]:
    parts = []
    for key, device in profile.rover.connections().items():
        name, (side, _, kind) = _in_words(key), key.rpartition("_")
        if kind == "motor":
            drives = "backwards" if device["reversed"] else "forwards"
            parts.append(_plugged(device["port"], name, f"positive power drives {drives}"))
        elif kind == "sonar" and device:
            faces = "forwards" if side == "front" else side
            parts.append(_plugged(device["port"], name, f"faces {faces}"))
        elif kind == "gyro" and device:
            parts.append(_gyro(device["port"], device["reversed"]))
    return sorted(parts, key=lambda part: part.wires[0].pin)


def _gyro(port: str, upside_down: bool) -> Part:
    return _plugged(port, "Gyro", "lies flat, upside down" if upside_down else "lies flat")


def _board_part(board: str, key: str, pins: Any) -> Part:
    def wire(gpio: int, terminal: str, in_line: str = "", to_ground: str = "") -> Wire:
        return Wire(printed_label(board, gpio), terminal, in_line, to_ground)

    name = _in_words(key)
    match key.rpartition("_")[2]:
        case "motor":
            wires = [wire(gpio, use) for use, gpio in pins.items() if gpio is not None]
            return Part(f"{name}'s H-bridge", "also to the motor, the battery and GND", wires)
        case "encoder":
            return Part(name, "also to 3.3 V and GND", [wire(pins[0], "A"), wire(pins[1], "B")])
        case "sonar":
            wires = [wire(pins["trigger"], "Trig"), wire(pins["echo"], "Echo", "1 kΩ", "2 kΩ")]
            return Part(f"{name}, HC-SR04", "also to 5 V and GND", wires)
        case "imu":
            wires = [wire(pins["sda"], "SDA"), wire(pins["scl"], "SCL")]
            address = "; AD0 to 3.3 V" if pins["address"] & 1 else ""
            return Part("MPU6050", f"also to 3.3 V and GND{address}", wires)
        case "eye":
            wires = [wire(pins["tx"], "RX"), wire(pins["rx"], "TX")]
            return Part(name, "also to its own supply and GND", wires)
        case "battery":
            upper = round(LOWER_KILOHMS * (pins["full_scale"] / PIN_VOLTS - 1), 1)
            divider = (f"{upper:g} kΩ", f"{LOWER_KILOHMS} kΩ") if upper > 0 else ()
            note = f"at most {pins['full_scale']:g} V; minus to GND"
            return Part(name, note, [wire(pins["pin"], "plus", *divider)])
        case "button":
            return Part("Stop button", "its other leg to GND", [wire(pins, "one leg")])
        case _:
            return Part("Light, an LED", "its short leg to GND", [wire(pins, "long leg", "330 Ω")])


def _in_words(key: str) -> str:
    return key.replace("_", " ").capitalize()


def _diagram(title: str, parts: list[Part], notes: tuple[str, ...]) -> str:
    sheet = Sheet(WIDTH, title)
    bottom = TOP + sum(_height(part) + PART_GAP for part in parts) - PART_GAP
    sheet.box((BOARD_LEFT, TOP), (BOARD_RIGHT, bottom), "#DCEBF5")
    sheet.text((BOARD_LEFT, TOP - 12), "The board" if notes else "The brick", "start", GREY)
    top = TOP
    for part in parts:
        _draw_part(sheet, part, top)
        top += _height(part) + PART_GAP
    if notes:
        sheet.text((WIDTH / 2, bottom + 26), "\n".join(notes), colour=GREY)
    return sheet.svg(bottom + 24 + LINE * len(notes))


def _rows(part: Part) -> int:
    return max(len(part.wires), 2)  # its name and its note take two


def _height(part: Part) -> int:
    return PIN_ROW * _rows(part) + DIVIDER_ROOM * any(wire.to_ground for wire in part.wires)


def _draw_part(sheet: Sheet, part: Part, top: int) -> None:
    height = PIN_ROW * _rows(part)
    middle = top + height / 2
    sheet.box((PART_LEFT, top), (PART_RIGHT, top + height))
    sheet.text((PART_LEFT + 100, middle - 10), part.name, "start", bold=True)
    sheet.text((PART_LEFT + 100, middle + 10), part.note, "start", GREY)
    for number, wire in enumerate(part.wires):
        y = middle + PIN_ROW * (number - (len(part.wires) - 1) / 2)
        sheet.line([(BOARD_RIGHT, y), (PART_LEFT, y)], WIRE, 2)
        for x in (BOARD_RIGHT, PART_LEFT):
            sheet.disc((x, y), 3.5, WIRE)
        sheet.text((BOARD_RIGHT - 10, y), wire.pin, "end", bold=True)
        if wire.terminal:
            sheet.text((PART_LEFT + 10, y), wire.terminal, "start")
        if wire.in_line:
            _draw_resistor(sheet, (PART_LEFT - 60, y), wire.in_line)
        if wire.to_ground:
            x, below = BOARD_RIGHT + 30, y + 32
            sheet.disc((x, y), 3.5, WIRE)
            sheet.line([(x, y), (x, below), (x + 115, below)], WIRE, 2)
            _draw_resistor(sheet, (x + 55, below), wire.to_ground)
            sheet.text((x + 120, below), "GND", "start")


def _draw_resistor(sheet: Sheet, middle: Pixel, value: str) -> None:
    x, y = middle
    sheet.box((x - 32, y - 10), (x + 32, y + 10), "white", INK)
    sheet.text(middle, value)
