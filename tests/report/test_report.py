import json
import re
import zlib
from base64 import b64decode
from copy import copy
from pathlib import Path

import numpy as np
import pytest

from brickpilot.report.report_data import ReportData, gaps_to_draw
from brickpilot.report.signals import MOST_ROWS, packed_signals
from brickpilot.runs.folder import load_run


def test_report_stands_alone_and_keeps_text_as_text(cli, parked, phone):
    parked.rename("run")
    summary = json.loads(Path("run/summary.json").read_text())
    summary["reason"] = "</script><script>console.error('ran')</script>"
    Path("run/summary.json").write_text(json.dumps(summary))
    assert cli("plot", "run").status == 0
    page = Path("run/report.html").read_text()
    assert not re.search(r"""(src|href)=["'](?!data:)|https?://""", page)
    phone.get(Path("run/report.html").resolve().as_uri())
    dom = phone.page_source
    assert phone.get_log("browser") == []
    assert "&lt;/script&gt;" in dom
    assert dom.count("<img") == 2
    assert "speed (m/s)" in phone.find_element("class name", "chart").text
    assert re.search(r"<output[^>]*>[\d.]+ s", dom), "the replay did not start"


def test_plot_draws_the_real_drive(cli, data):
    result = cli("plot", data / "lego-car", "--out", "drawn", "--json")
    assert result.status == 0
    assert Path("drawn/trajectory.png").stat().st_size > 20_000
    page = Path(result.json["report"]).read_text()
    assert "(fits)" in page
    assert "median 63 ms" in page


def test_a_long_log_keeps_its_spikes_and_a_short_one_every_value():
    def unpacked(packed):
        counts = np.frombuffer(zlib.decompress(b64decode(packed["changes"])), "<i4").cumsum()
        return np.where(counts < 0, np.nan, packed["least"] + packed["step"] * counts)

    times, values = 1.7e9 + np.arange(3 * MOST_ROWS) / 50, np.zeros(3 * MOST_ROWS)
    values[[5, 9, 400_001]] = np.nan, 3e-6, -7e-6
    short, long = (
        packed_signals(ReportData("", None, series={"t": times[:rows], "v": values[:rows]}))
        for rows in (10, None)
    )
    np.testing.assert_allclose(unpacked(short["t"]), times[:10], rtol=0, atol=1e-6)
    np.testing.assert_allclose(unpacked(short["columns"][0][1]), values[:10])
    kept = unpacked(long["columns"][0][1])
    assert len(kept) <= MOST_ROWS
    assert (np.nanmin(kept), np.nanmax(kept)) == pytest.approx((-7e-6, 3e-6))


def test_a_gap_that_was_measured_twice_is_drawn_once(parked):
    telemetry = load_run(parked).telemetry
    drawn = gaps_to_draw(telemetry)
    telemetry.passed.append(copy(telemetry.slot))
    assert gaps_to_draw(telemetry) == drawn
    assert [fits for _, fits in drawn] == [False, True]
