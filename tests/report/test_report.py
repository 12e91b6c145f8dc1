import json
import re
from pathlib import Path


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
    assert dom.count("<img") == 3
    assert re.search(r"<output[^>]*>[\d.]+ s", dom), "the replay did not start"


def test_plot_draws_the_real_drive(cli, data):
    result = cli("plot", data / "lego-car", "--out", "drawn", "--json")
    assert result.status == 0
    assert Path("drawn/trajectory.png").stat().st_size > 20_000
    page = Path(result.json["report"]).read_text()
    assert "(fits)" in page
    assert "median 63 ms" in page
