"""The front sonar gives the map its scale, whatever else it hears."""

import numpy as np
import pytest

from brickpilot.corridor.doubts import doubts_about
from brickpilot.corridor.echoes import Drive
from brickpilot.corridor.floor_plan import FloorPlan
from brickpilot.corridor.odometry_scale import odometry_scale
from brickpilot.corridor.walls import Wall

GRIP, TICK = 0.95, 0.035


def scale_of(speeds, heard_at, wall):
    """`heard_at` is the echo's true place. Each echo is a tick older than its record."""
    t = 0.1 * np.arange(len(speeds))
    travelled = 0.1 * np.cumsum(speeds)
    ahead = np.abs(heard_at - GRIP * (travelled - TICK * speeds))
    drive = Drive(t, travelled, 0 * t, {0: ahead})
    return odometry_scale(drive, travelled + 0j, 0 * t, 0.0, [wall])[0]


def test_braking_before_a_wall_does_not_stretch_the_map():
    speeds = np.append(np.full(20, 0.25), np.linspace(0.25, 0.08, 12))
    scale = scale_of(speeds, 1.2, Wall(1.25 - 0.2j, 1.25 + 3j, None))
    assert scale == pytest.approx(GRIP, abs=0.002)


def test_a_doors_edge_to_one_side_does_not_shrink_it():
    scale = scale_of(np.full(32, 0.25), 2.1 - 0.5j, Wall(2.2 - 0.5j, 5 - 0.5j, None))
    assert scale == pytest.approx(GRIP, abs=0.002)


@pytest.mark.parametrize(("approached", "is_doubted"), [(0.0, True), (0.4, True), (4.0, False)])
def test_a_large_map_whose_scale_was_hardly_checked_is_doubted(approached, is_doubted):
    path = np.column_stack([12 * np.sin(np.linspace(0, np.pi, 200)), np.zeros(200)])
    wall = np.array([(0.0, -0.5), (12.0, -0.5)])
    doubts = doubts_about(FloorPlan(wall, [wall], path, approached=approached), True, 0, True)
    assert ["too large or too small" in doubt for doubt in doubts] == [True] * is_doubted
