"""Where a rover's parts are connected: the usual pins of each board, and a profile's own."""

from typing import Annotated, Any

from brickpilot.config.tables import Plug, SensorPort
from brickpilot.config.validation import Flag, Number, Table, Whole, within

Pin = Annotated[Whole, within(0, 48, "a GPIO number")]
Bus = Annotated[Whole, within(0, 2, "a bus number")]


class MotorPins(Table):
    forward: Pin
    backward: Pin
    enable: Pin | None = None


class SonarPins(Table):
    trigger: Pin
    echo: Pin


class ImuPins(Table):
    bus: Bus
    sda: Pin
    scl: Pin
    address: Annotated[Whole, within(0x68, 0x69, "an MPU6050's address")] = 0x68


class EyePins(Table):
    bus: Bus
    tx: Pin
    rx: Pin


class BatteryPin(Table):
    pin: Pin
    full_scale: Annotated[Number, within(1.0, 60.0, "a voltage")] = 13.2  # through a 4:1 divider


class Pins(Table):
    left_motor: MotorPins | None = None
    right_motor: MotorPins | None = None
    left_encoder: tuple[Pin, Pin] | None = None
    right_encoder: tuple[Pin, Pin] | None = None
    left_sonar: SonarPins | None = None
    right_sonar: SonarPins | None = None
    front_sonar: SonarPins | None = None
    imu: ImuPins | None = None
    eye: EyePins | None = None
    battery: BatteryPin | None = None
    button: Pin | None = None
    light: Pin | None = None


class Ev3Sensor(Table):
    port: SensorPort
    reversed: Flag = False


class Ports(Table):
    left_motor: Plug = Plug(port="B")
    right_motor: Plug = Plug(port="C")
    gyro: Ev3Sensor = Ev3Sensor(port="S1")
    left_sonar: Ev3Sensor | None = None
    right_sonar: Ev3Sensor | None = None
    front_sonar: Ev3Sensor | None = None


USUAL_SONAR_PORTS = {"left_sonar": "S2", "right_sonar": "S3", "front_sonar": "S4"}


def _usual(
    header: tuple[int, ...], imu: tuple[int, int, int], eye: tuple[int, int, int], battery: int
) -> Pins:
    """`header` has the motors, the encoders, the sonars and the button, in that order."""
    a, b, c, d, e, f, g, h, i, j, k, m, n, o, button = header
    return Pins(
        left_motor=MotorPins(forward=a, backward=b),
        right_motor=MotorPins(forward=c, backward=d),
        left_encoder=(e, f),
        right_encoder=(g, h),
        left_sonar=SonarPins(trigger=i, echo=j),
        right_sonar=SonarPins(trigger=k, echo=m),
        front_sonar=SonarPins(trigger=n, echo=o),
        imu=ImuPins(bus=imu[0], sda=imu[1], scl=imu[2]),
        eye=EyePins(bus=eye[0], tx=eye[1], rx=eye[2]),
        battery=BatteryPin(pin=battery),
        button=button,
    )


_PICO = _usual((*range(2, 16), 22), (0, 20, 21), (0, 0, 1), 26)
# On both Nanos: D2 to D11, D13 (whose LED suits an output), D12 and A1 to A3; then SDA and SCL,
# TX and RX, and A0.
USUAL_PINS = {
    "pico": _PICO,
    "pico_w": _PICO,
    "nano_esp32": _usual(
        (5, 6, 7, 8, 9, 10, 17, 18, 21, 38, 48, 47, 2, 3, 4), (0, 11, 12), (1, 43, 44), 1
    ),
    "nano_rp2040_connect": _usual(
        (25, 15, 16, 17, 18, 19, 20, 21, 5, 7, 6, 4, 27, 28, 29), (0, 12, 13), (0, 0, 1), 26
    ),
}
_PICO_GPIOS = {*range(23), 25, 26, 27, 28}
GPIOS = {
    "pico": _PICO_GPIOS,
    "pico_w": _PICO_GPIOS - {25},
    "nano_esp32": {*range(1, 15), 17, 18, 21, 38, 43, 44, 47, 48},
    "nano_rp2040_connect": {0, 1, 4, 5, 6, 7, 12, 13, *range(15, 22), *range(25, 30)},
}
# A Nano's GPIO numbers, in the order of its labels.
_NANO_LABELS = (
    "TX",
    "RX",
    *(f"D{n}" for n in range(2, 14)),
    "A0",
    "A1",
    "A2",
    "A3",
    "A4",
    "A5",
    "A6",
    "A7",
)
_NANO_GPIOS = {
    "nano_esp32": (43, 44, 5, 6, 7, 8, 9, 10, 17, 18, 21, 38, 47, 48, 1, 2, 3, 4, 11, 12, 13, 14),
    "nano_rp2040_connect": (
        0,
        1,
        25,
        15,
        16,
        17,
        18,
        19,
        20,
        21,
        5,
        7,
        4,
        6,
        26,
        27,
        28,
        29,
        12,
        13,
    ),
}


def printed_label(board: str, gpio: int) -> str:
    """What the board calls the pin, with the profile's number if that is another."""
    if board not in _NANO_GPIOS:
        return f"GP{gpio}"
    return f"{_NANO_LABELS[_NANO_GPIOS[board].index(gpio)]} (GPIO {gpio})"


def _is_fitted(name: str, parts: list[str]) -> bool:
    kind = name.rpartition("_")[2]
    listed_as = {"encoder": "encoders", "gyro": "imu"}.get(kind, name)
    return kind in ("motor", "light") or listed_as in parts


def plugged(parts: list[str], own: Ports) -> dict[str, Any]:
    """Every device's port on an EV3, or None if it is not among `parts`. Raises ValueError on
    a clash."""
    ports: dict[str, Any] = dict.fromkeys(Ports.model_fields)
    users: dict[str, str] = {}
    for name, device in own.model_dump(mode="json").items():
        if _is_fitted(name, parts):
            ports[name] = device or {"port": USUAL_SONAR_PORTS[name], "reversed": False}
            port = ports[name]["port"]
            if port in users:
                raise ValueError(
                    f"has two devices on one of its [ports]: {users[port]} and {name}, on {port}."
                )
            users[port] = name
    return ports


def wired(board: str, parts: list[str], own: Pins) -> dict[str, Any]:
    """Every part's pins, or None if it is not among `parts`. Raises ValueError on a clash."""
    pins = USUAL_PINS[board].model_dump(mode="json")
    pins |= {
        name: value for name, value in own.model_dump(mode="json").items() if value is not None
    }
    users: dict[int, str] = {}
    channels: dict[int, str] = {}
    for name, value in pins.items():
        part = name.rpartition("_")[2]
        if not _is_fitted(name, parts):
            pins[name] = value = None
        if isinstance(value, dict):
            value = [n for key, n in value.items() if key not in ("bus", "address", "full_scale")]
        for pin in (n for n in (value if isinstance(value, list) else [value]) if n is not None):
            if pin not in GPIOS[board]:
                raise ValueError(
                    f"pins.{name} uses GPIO {pin}, which a {board} does not bring out."
                )
            if pin in users:
                raise ValueError(f"pins.{users[pin]} and pins.{name} both use GPIO {pin}.")
            if part == "motor" and board != "nano_esp32" and pins[name]["enable"] in (None, pin):
                if pin % 16 in channels:
                    raise ValueError(
                        f"pins.{name}: GPIO {pin} shares its PWM with {channels[pin % 16]}."
                    )
                channels[pin % 16] = f"GPIO {pin}"
            users[pin] = name
    return pins
