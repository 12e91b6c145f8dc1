"""The drawings that a robot is built from."""

import re
import runpy
from pathlib import Path
from xml.etree import ElementTree

import pytest

from brickpilot.config.editing import load_any_profile
from brickpilot.config.wiring import GPIOS, printed_label
from brickpilot.workshop.drawings.measures import draw_measures
from brickpilot.workshop.drawings.wiring import draw_wiring
from support import ROOT, profile_text


def elements(svg, tag):
    return ElementTree.fromstring(svg).findall(f"{{*}}{tag}")


def words(svg):
    return [text.text for text in elements(svg, "text")]


def level_with(svg, label):
    heights = {text.text: text.get("y") for text in elements(svg, "text")}
    return {text.text for text in elements(svg, "text") if text.get("y") == heights[label]}


def rover_on(write, board, pins=""):
    text = (ROOT / "calibration/tracked.toml").read_text()
    text = text.replace('board = "pico_w"', f'board = "{board}"')
    return load_any_profile(write("rover.toml", f"{text}\n[pins]\n{pins}"))


@pytest.mark.parametrize("side, y", [("left", 0.07), ("right", -0.07)])
def test_the_sonars_are_drawn_to_scale_where_the_profile_puts_them(write, side, y):
    text = profile_text(
        wheelbase=0.2,
        parking__side=f'"{side}"',
        sonars__front=f'{{ port = "S4", position = [0.15, {y}] }}',
        sonars__rear=f'{{ port = "S3", position = [-0.02, {y}] }}',
    )
    svg = draw_measures(load_any_profile(write("car.toml", text)))
    kingpin, _, front, rear, origin = (
        complex(float(disc.get("cx")), -float(disc.get("cy"))) for disc in elements(svg, "circle")
    )
    scale = (kingpin - origin).real / 0.2
    assert (front - origin) / scale == pytest.approx(complex(0.15, y), abs=0.001)
    assert (rear - origin) / scale == pytest.approx(complex(-0.02, y), abs=0.001)
    assert {"wheelbase = 0.2", "sonars.front, on S4"} <= set(words(svg))


def test_the_wiring_follows_the_profiles_own_pins(write):
    pins = "left_encoder = [10, 9]\nlight = 13\nbattery = { pin = 14, full_scale = 19.8 }"
    svg = draw_wiring(rover_on(write, "nano_esp32", pins))
    assert level_with(svg, "D7 (GPIO 10)") == {"D7 (GPIO 10)", "A"}
    assert level_with(svg, "A7 (GPIO 14)") == {"A7 (GPIO 14)", "50 kΩ", "plus"}
    assert level_with(svg, "A6 (GPIO 13)") == {"A6 (GPIO 13)", "330 Ω", "long leg"}
    assert words(svg).count("2 kΩ") == 3  # every echo has its divider
    assert "Eye" not in words(svg)  # it is not fitted


@pytest.mark.parametrize("board", GPIOS)
def test_every_pin_has_a_label_of_its_own(write, board):
    labels = {printed_label(board, gpio).split()[0] for gpio in GPIOS[board]}
    assert len(labels) == len(GPIOS[board])
    drawn = [re.sub(r" \(.*", "", word) for word in words(draw_wiring(rover_on(write, board)))]
    right_sonar = ["GP12", "Trig", "GP13"] if "pico" in board else ["D13", "Trig", "D12"]
    assert drawn[drawn.index(right_sonar[0]) :][:3] == right_sonar


def test_the_manuals_drawings_are_up_to_date():
    pictures = Path(ROOT, "docs/pictures")
    for name, svg in runpy.run_path(str(pictures / "draw.py"))["drawings"]().items():
        assert (pictures / name).read_text() == svg, "run `make pictures`"
