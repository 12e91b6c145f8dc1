"""Every kind of result in the dashboard, and renaming, exporting and deleting them."""

import json
import tarfile
from pathlib import Path

import pytest
from brickpilot_firmware.protocol.wire import encode

from brickpilot.web.app import create_app
from support import ROOT


@pytest.fixture
def client():
    with tarfile.open(ROOT / "tests/runs/first-release.tar.xz") as archive:
        archive.extractall(filter="data")
    return create_app(Path("logs")).test_client()


def edit(path, change):
    content = json.loads(Path(path).read_text())
    Path(path).write_text(json.dumps(content | change))


def test_every_stored_result_is_listed_and_opens(client):
    runs = {run["name"]: run for run in client.get("/api/runs").json["runs"]}
    assert runs.keys() == {folder.name for folder in Path("logs").iterdir()}
    assert {run["summary"]["outcome"] for run in runs.values()} == {"done"}
    for name, kind, shown in (
        ("doctor", "check-up", "steering stops"),
        ("calibrate", "calibration", "wheel_radius = 0.02175"),
        ("camera-check", "camera check", "5.1 mm RMS"),
        ("fuse", "fusion", 'src="/runs/fuse/files/fusion.html"'),
        ("slam", "laser map", 'src="/runs/slam/files/map.png"'),
    ):
        assert runs[name]["kind"] == kind
        assert shown in client.get(f"/runs/{name}").text
    assert client.get("/compare?run=fuse&run=doctor").status_code == 200


def test_a_failed_check_is_not_done(client):
    check = {"name": "gyro", "ok": False, "detail": "none", "remedy": "Plug it into <S1>."}
    edit("logs/doctor/summary.json", {"ok": False, "checks": [check]})
    edit("logs/camera-check/check.json", {"passed": False})
    Path("logs/doctor/report.html").write_text('<h1 class="good">Done</h1>')
    for name in ("doctor", "camera-check"):
        assert client.get(f"/api/runs/{name}").json["summary"]["outcome"] == "failed"
    assert "Plug it into &lt;S1&gt;." in client.get("/runs/doctor").text
    assert "<h1>Failed" in Path("logs/doctor/report.html").read_text()


def test_a_check_shows_the_robots_drawings(client):
    Path("logs/doctor/wiring.svg").write_text("<svg/>")
    assert '<img alt="wiring.svg"' in client.get("/runs/doctor").text
    with client.get("/runs/doctor/files/wiring.svg") as answer:
        assert answer.mimetype == "image/svg+xml"


def test_a_corridor_leads_with_its_map_and_has_one_distance(client):
    with client.get("/runs/corridor/files/report.html") as answer:
        page = answer.text
    assert page.index("drove 6.8 m") < page.index("<h2>Map") < page.index("<dl>")
    assert "<dt>Distance" not in page


def test_comparing_marks_only_what_differs(client):
    profile = Path("logs/leave/profile.toml")
    profile.write_text(profile.read_text().replace("wheelbase = 0.1884", "wheelbase = 0.19"))
    page = client.get("/compare?run=park&run=leave").text
    assert "<mark>0.1884</mark></td><td><mark>0.19</mark>" in page
    assert "<th>wheel_radius" not in page


def test_renaming_exporting_deleting_and_undoing(client):
    def rename(old, new):
        return client.post(f"/api/runs/{old}/rename", json={"name": new}).status_code

    log = Path("logs/park/telemetry.log").read_bytes()
    for name in ("../out", "a\\b", "C:x", ".trash", "", "NUL.txt", "x" * 300, 7, None):
        assert rename("park", name) == 400
    assert rename("park", "leave") == 409
    assert rename("park", "best") == 200
    for suffix, start in (("csv", b"t,phase,x"), ("tum", b"0."), ("mcap", b"\x89MCAP")):
        with client.get(f"/runs/best/export.{suffix}") as answer:
            assert answer.data.startswith(start)

    undo = f"/api/deleted/{client.delete('/api/runs/best').json['key']}/restore"
    assert client.get("/runs/best").status_code == 404
    assert "Undo" in client.get("/").text
    assert rename("leave", "best") == 200
    assert client.post(undo).status_code == 409
    assert rename("best", "leave") == 200
    assert client.post(undo).json == {"name": "best"}
    assert Path("logs/best/telemetry.log").read_bytes() == log


def test_the_console_has_what_was_printed(client):
    with Path("logs/own/telemetry.log").open("ab") as log:
        log.write(encode(9000, "print", "%3Cb%3E%C3") + encode(9001, "print", "%A9%0A"))
        log.write(b"Traceback\n")
    printed = client.get("/api/runs/own/telemetry").json["printed"]
    assert printed == "<b>é\n[screen] turned round\nTraceback\n"
    assert "&lt;b&gt;é" in client.get("/runs/own").text


def test_the_live_view_has_every_robot_and_the_waypoints(client):
    news = client.get("/api/runs/convoy/telemetry").json
    last = Path("logs/convoy/truth-1.tum").read_text().splitlines()[-1].split()
    poses = {pose["name"]: pose["row"] for pose in news["poses"]}
    assert poses["robot 1"][:3] == pytest.approx([float(word) for word in last[:3]])
    assert len(news["scene"]["route"]) == 2
