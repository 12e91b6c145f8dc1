"""A run opens up to its last whole record, however its recording ended."""

import resource
import signal
import subprocess
import time
from pathlib import Path

from brickpilot.report.summary import with_summary
from brickpilot.runs.folder import load_run
from support import BIN, simulate, street

PARK = [BIN / "brickpilot", "park", "--out", "run"]


def assert_opens_cut_off(cli):
    assert cli("plot", "run").status == 0
    assert "the recording was cut off" in Path("run/report.html").read_text()
    assert len(load_run(Path("run")).telemetry.ticks) > 100


def test_killed(cli):
    log = Path("run/telemetry.log")
    with subprocess.Popen(PARK, stderr=subprocess.DEVNULL) as host:
        while host.poll() is None and not (log.exists() and log.stat().st_size > 20_000):
            time.sleep(0.002)
        host.kill()
    assert_opens_cut_off(cli)


def test_full_disk(cli):
    def limit_files():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (30_000, 30_000))

    result = subprocess.run(PARK, preexec_fn=limit_files, capture_output=True, text=True)
    assert result.returncode == 2
    assert "run/telemetry.log: file too large" in result.stderr
    assert "Traceback" not in result.stderr
    assert_opens_cut_off(cli)


def test_a_bricks_log_opens_on_its_own_with_its_gaps_counted(cli, write):
    _, link = simulate(street(0.55), alone=True)
    lines = link.kept_log.splitlines(keepends=True)
    torn = b"".join(lines[:300] + lines[307:500]) + lines[500][:20] + bytes(300)
    assert cli("plot", write("run-0007.log", torn), "--out", "opened").status == 0
    summary = with_summary(load_run(Path("opened"))).summary
    assert (summary["lost_records"], summary["damaged_lines"]) == (7, 1)
    assert summary["reason"] == "the recording was cut off"
    assert cli("plot", write("notes.log", "no robot wrote this\n")).status == 2
