import io

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from brickpilot.report.canvas import Canvas, Pen
from brickpilot.report.charts import draw_series
from brickpilot.report.report_data import ReportData
from brickpilot.report.scales import Scale
from brickpilot.report.sketch import WIDTH, map_chart

RED, WHITE = (255, 0, 0), (255, 255, 255)


def test_things_are_drawn_where_they_are_and_gaps_stay_open():
    canvas = Canvas((0, 0), (10, 10), 100, 100)
    canvas.line([(-1e9, 8), (3, 8), (np.nan, 8), (6, 8), (9, 8)], Pen("red", 4))
    canvas.fill([(1, -1e6), (2, -1e6), (2, 2), (1, 2)], "red")
    canvas.line([(7, 3), (9, 3)], Pen("red", 6, style="dots"))
    colour_at = canvas.picture().getpixel
    assert {colour_at(p) for p in [(10, 20), (70, 20), (15, 90), (70, 70), (90, 70)]} == {RED}
    assert {colour_at(p) for p in [(45, 20), (10, 25), (15, 75), (80, 70)]} == {WHITE}


@pytest.mark.parametrize("corner", [(3, 1), (500, 0.2), (0.2, 500)])
def test_a_map_has_one_scale_and_shows_everything(corner):
    chart = map_chart((0, 0), corner)
    assert chart.width / chart.x.span == pytest.approx(chart.height / chart.y.span)
    for scale, end in zip((chart.x, chart.y), corner, strict=True):
        assert -1e-3 < scale.share(0) < scale.share(end) < 1 + 1e-3


@given(st.lists(st.floats(-1e12, 1e12), min_size=1, max_size=3), st.floats(0, 20))
def test_an_axis_holds_its_values_and_its_numbers_are_true(values, most):
    scale = Scale.around("", values)
    assert all(0 <= scale.share(value) <= 1 for value in values)
    ticks = scale.ticks(most)
    assert 2 <= len(ticks) <= 11
    for place, text in ticks.items():
        assert abs(float(text.replace("\N{MINUS SIGN}", "-")) - place) < 0.02 * scale.span


def test_any_series_can_be_drawn():
    series = {
        "row": np.arange(3.0),
        "empty\n$x$": np.full(3, np.nan),
        "постоянная " * 30: np.ones(3),
        "wild": np.array([-1.7e308, np.inf, 1e99]),
    }
    picture = Image.open(io.BytesIO(draw_series(ReportData("", None, series=series))))
    assert picture.width == WIDTH and picture.height > 3 * 200
