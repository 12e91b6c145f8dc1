import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from support import simulate, street


def open_in_browser(page):
    """The page's DOM after its scripts ran, and what they logged. No name can resolve."""
    if not shutil.which("chromium"):
        pytest.skip("Chromium is not installed")
    flags = [
        "--headless",
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
        "--enable-logging=stderr",
        "--dump-dom",
    ] + ["--no-sandbox"] * (os.geteuid() == 0)
    flags += ["--host-resolver-rules=MAP * ~NOTFOUND", f"--user-data-dir={Path.cwd()}/browser"]
    command = ["chromium", *flags, Path(page).resolve().as_uri()]
    result = subprocess.run(command, capture_output=True, text=True, timeout=120, check=True)
    return result.stdout, [line for line in result.stderr.splitlines() if "CONSOLE" in line]


def test_report_stands_alone_and_keeps_text_as_text(cli):
    simulate(street(0.55))
    summary = json.loads(Path("run/summary.json").read_text())
    summary["reason"] = "</script><script>console.error('ran')</script>"
    Path("run/summary.json").write_text(json.dumps(summary))
    assert cli("plot", "run").status == 0
    page = Path("run/report.html").read_text()
    assert not re.search(r"""(src|href)=["'](?!data:)|https?://""", page)
    dom, console = open_in_browser("run/report.html")
    assert console == []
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
