"""What each kind of simulated sonar hears."""

from math import hypot, inf, pi, radians, sin

import numpy as np
import pytest
import shapely

from brickpilot.config.editing import with_changes
from brickpilot.config.profile import load_profile
from brickpilot.config.scene import Scene
from brickpilot.sim.conditions import SonarKind
from brickpilot.sim.quirks import SonarQuirks, draw_quirks
from brickpilot.sim.sonar import Sonar, Surfaces
from support import DEFAULT_PROFILE

BOX = [(-0.3, -0.18), (0.0, -0.18), (0.0, -0.38), (-0.3, -0.38)]
BEAM = radians(20)


def sonar_in(scene, kind):
    quirks = SonarQuirks(0.05, 0.0, 0.0, 0.0, 0.0, 0.0, kind.beam, kind)
    return Sonar((0.0, 0.0, 0.0), quirks, Surfaces(scene), np.random.default_rng(1))


def test_the_cone_reports_the_nearest_point_within_it():
    can = list(shapely.Point(0.3, -0.3).buffer(0.033).exterior.coords[:-1])
    board = [(0.6, -0.2), (0.62, -0.2), (0.62, -0.4), (0.6, -0.4)]
    scene = Scene(obstacles=[BOX, can, board], walls=[[(-2.0, -0.45), (3.0, -0.45)]])
    sonar, everything = sonar_in(scene, SonarKind(BEAM)), shapely.union_all(scene.shapes())
    for x, turn in np.random.default_rng(0).uniform((-0.4, -0.6), (0.9, 0.6), (100, 2)):
        rim = [(x + 3 * np.sin(turn + a), -3 * np.cos(turn + a)) for a in (-BEAM, BEAM)]
        inside = everything.intersection(shapely.Polygon([(x, 0.0), *rim]))
        expected = inside.distance(shapely.Point(x, 0.0))
        assert sonar.echo((x, 0.0, turn - pi / 2)) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(
    ("kind", "past", "expected"),
    [
        (SonarKind(BEAM), 0.06, hypot(0.18, 0.06)),
        (SonarKind(BEAM), 0.09, 0.09 / sin(BEAM)),
        (SonarKind(BEAM, hears_slanted_faces=False), 0.09, hypot(0.38, 0.09)),
        (SonarKind(BEAM), 0.15, inf),
        (SonarKind(0.0, 1.0, False), 0.02, 0.193),
    ],
    ids=["edge", "end face", "far edge", "nothing", "tail"],
)
def test_past_a_corner(kind, past, expected):
    heard = sonar_in(Scene(obstacles=[BOX]), kind).echo((past, 0.0, -pi / 2))
    assert heard == pytest.approx(expected, abs=0.003)


def test_seeds_draw_every_kind_unless_the_profile_gives_the_beam(tmp_path):
    def kinds(profile):
        return [
            draw_quirks(profile.car, np.random.default_rng(s)).sonars[0].kind for s in range(30)
        ]

    profile = load_profile(DEFAULT_PROFILE)
    drawn = {(kind.beam > 0, kind.tail > 0) for kind in kinds(profile)}
    assert drawn == {(True, False), (False, True), (True, True)}
    for kind in kinds(with_changes(profile, {"sonars.beam": BEAM}, tmp_path)):
        assert kind.beam == pytest.approx(BEAM, rel=0.04)
