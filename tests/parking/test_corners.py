"""Corners, beams and clutter from passes along a row, with sonar models of this file's own."""

from math import hypot, radians, sin, tan

import numpy as np
import pytest
from brickpilot_firmware.parking.beam import Beam
from brickpilot_firmware.parking.corners import measure_box
from brickpilot_firmware.parking.gaps import GapFinder
from brickpilot_firmware.parking.survey import Survey

from brickpilot.config.profile import load_profile
from support import DEFAULT_PROFILE

SETTINGS = load_profile(DEFAULT_PROFILE).settings
STANDOFF, DELAY_ERROR = 0.18, 0.03
ROW = [(0.0, 0.35, 0.0), (0.8, 1.15, 0.0)]  # from, to, and how far set back
SONARS = [("silent", 0), ("silent", 22), ("end face", 20), ("tail", 0), ("tail", 10), ("long", 0)]


def heard(past, standoff, kind, beam):
    """The range of a box from that far past its end."""
    knee = standoff * tan(beam)
    if past <= knee:
        return hypot(standoff, max(past, 0.0))
    if kind == "end face" and past / sin(beam) < 0.38:
        return past / sin(beam)
    if kind == "tail" and past < 0.14:
        return hypot(standoff, knee) + np.interp(past - knee, [0, 0.04, 0.11], [0, 0.04, 0.2])
    if kind == "long" and past < 0.15:
        return standoff + 0.04 * (past / 0.04) ** 1.59
    return np.inf


def passes_along(boxes, kind, beam, seed=0):
    rng, passes = np.random.default_rng(seed), []
    for speed in (0.2, -0.2, 0.2):
        echoes = []
        for source in (0, 1):
            for x in np.arange(-0.3 + rng.uniform(0, 0.01), boxes[-1][1] + 0.3, 0.01):
                ranges = [heard(max(a - x, x - b), STANDOFF + d, kind, beam) for a, b, d in boxes]
                distance = min(ranges) + rng.normal(0, 0.003)
                if distance < 1 and rng.random() > 0.03:
                    echoes.append((x + speed * DELAY_ERROR, -distance, source, distance, 0.0))
        passes.append((speed, sorted(echoes)))
    return passes


def surveyed(passes, beam):
    finder = GapFinder()
    for echo in passes[0][1]:
        finder.add(echo)
    survey = Survey(finder.gaps[0], Beam(beam), SETTINGS)
    for speed, echoes in passes:
        list(survey.add_pass(echoes, speed))
    list(survey.measure())
    return survey.slot(-1)


@pytest.mark.parametrize(("kind", "degrees"), SONARS)
def test_with_the_beam_known_both_corners_are_found(kind, degrees):
    slot = surveyed(passes_along(ROW, kind, radians(degrees)), radians(degrees))
    assert [x for x, _ in slot.ends()] == pytest.approx([0.35, 0.8], abs=0.009)
    assert slot.depth > 0.25, "a corner's echo is no kerb"


@pytest.mark.parametrize(("kind", "degrees"), SONARS)
def test_with_the_beam_unknown_a_gap_only_looks_shorter(kind, degrees):
    for seed in range(3):
        slot = surveyed(passes_along(ROW, kind, radians(degrees), seed), None)
        assert 0.37 < slot.length < 0.462


def test_a_profile_whose_beam_is_far_too_wide_is_not_believed():
    assert surveyed(passes_along(ROW, "silent", 0.0), radians(25)).length < 0.462


@pytest.mark.parametrize(("kind", "degrees"), SONARS)
def test_a_can_leaves_the_stretch_beside_it(kind, degrees):
    boxes = [(0.0, 0.35, 0.0), (0.55, 0.57, 0.11), (1.2, 1.55, 0.0)]
    slot = surveyed(passes_along(boxes, kind, radians(degrees)), radians(degrees))
    (start, _), (end, _) = slot.ends()
    assert 0.59 < start < 0.68
    assert end == pytest.approx(1.2, abs=0.01)
    assert slot.depth > 0.25


@pytest.mark.parametrize(("kind", "degrees"), SONARS)
def test_a_lone_box_gives_its_length_and_the_delay(kind, degrees):
    length, delay = measure_box(passes_along(ROW[:1], kind, radians(degrees)), radians(degrees))
    assert length == pytest.approx(0.35, abs=0.015)
    assert delay == pytest.approx(DELAY_ERROR, abs=0.012)
