"""`serve`, through HTTP and in a real browser."""

import io
import json
import re
import shutil
import subprocess
import threading
import zipfile
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest
from selenium.webdriver.common.by import By
from selenium.webdriver.support.wait import WebDriverWait

from brickpilot.web.app import create_app
from support import BIN, assert_refused

TOKEN = "a-long-enough-token"


@contextmanager
def started(*arguments):
    with subprocess.Popen([BIN / "brickpilot", *arguments], stderr=subprocess.PIPE) as process:
        try:
            yield process
        finally:
            process.terminate()


@pytest.fixture
def address():
    with started("serve", "--port", "0") as server:
        yield re.search(r"http://127\.0\.0\.1:\d+", server.stderr.readline().decode())[0]


def assert_fits_and_is_quiet(browser):
    assert browser.execute_script("return document.documentElement.scrollWidth") <= 360
    assert browser.get_log("browser") == []


def test_browsing_runs_on_a_phone(parked, address, phone):
    odd = shutil.copytree(parked, "logs/<i>заезд & #2")
    summary = json.loads((parked / "summary.json").read_text())
    Path(odd, "summary.json").write_text(json.dumps(summary | {"reason": "<b>bold</b>"}))
    phone.get(address)
    assert "<b>bold</b>" in phone.find_element(By.CLASS_NAME, "runs").text
    assert_fits_and_is_quiet(phone)

    for box in phone.find_elements(By.NAME, "run"):
        box.click()
    phone.find_element(By.TAG_NAME, "button").click()
    WebDriverWait(phone, 30).until(
        lambda _: phone.execute_script("return [...document.images].filter(i => i.naturalWidth)")[
            1:
        ]
    )
    assert_fits_and_is_quiet(phone)

    phone.find_element(By.PARTIAL_LINK_TEXT, "заезд").click()
    phone.switch_to.frame(phone.find_element(By.TAG_NAME, "iframe"))
    assert "Done" in phone.find_element(By.TAG_NAME, "body").text
    assert_fits_and_is_quiet(phone)


def test_watching_and_stopping_a_mission_which_no_other_site_can(address, phone, write):
    def wait_for(words):
        WebDriverWait(phone, 60, 0.1).until(
            lambda _: words in phone.find_element(By.ID, "status").text
        )

    form = f'<form method="post" action="{address}/api/runs/live/stop"><button>Win</button></form>'
    handler = partial(SimpleHTTPRequestHandler, directory=write("site/index.html", form).parent)
    with (
        started("corridor", "--real-time", "--out", "logs/live") as mission,
        ThreadingHTTPServer(("127.0.0.1", 0), handler) as site,
    ):
        threading.Thread(target=site.serve_forever, daemon=True).start()
        mission.stderr.readline()
        phone.get(f"http://127.0.0.1:{site.server_port}/")
        phone.find_element(By.TAG_NAME, "button").click()
        WebDriverWait(phone, 30).until(lambda _: "cannot command" in phone.page_source)
        site.shutdown()
        phone.get_log("browser")

        phone.get(f"{address}/runs/live")
        wait_for("0.25 m/s")
        assert phone.execute_script("return echoes.length") > 0
        assert_fits_and_is_quiet(phone)
        phone.find_element(By.ID, "stop").click()
        wait_for("aborted: stopped by the host")
        assert mission.wait(60) == 1


def test_the_api_and_downloads(parked):
    client = create_app(Path("logs")).test_client()
    [run] = client.get("/api/runs").json["runs"]
    assert (run["name"], run["running"], run["summary"]["outcome"]) == ("parked", False, "done")
    news = client.get("/api/runs/parked/telemetry").json
    assert news["ticks"]["x"][-1] == pytest.approx(run["summary"]["pose"][0])
    assert client.get(f"/api/runs/parked/telemetry?offset={news['offset']}").json["echoes"] == []
    with client.get("/runs/parked/zip") as answer:
        packed = zipfile.ZipFile(io.BytesIO(answer.data))
    assert packed.read("parked/estimate.tum") == (parked / "estimate.tum").read_bytes()
    assert client.post("/api/runs/parked/stop").status_code == 409


def test_nothing_outside_the_runs_is_served(parked, write):
    (parked / "link.txt").symlink_to(write("private.txt", "private"))
    (parked / "summary.json").write_text("{")
    client = create_app(Path("logs")).test_client()
    for path in ("parked/files/link.txt", "parked/files/../../private.txt", "../files/private.txt"):
        assert client.get(f"/runs/{path}").status_code == 404
    assert "not valid JSON" in client.get("/").text
    assert client.get("/", headers={"Host": "elsewhere.test"}).status_code == 403


def test_a_token(cli, parked):
    assert_refused(cli("serve", "--host", "0.0.0.0"), "needs a token")
    client = create_app(Path("logs"), TOKEN).test_client()
    for path in ("/", "/?token=wrong", "/api/runs", "/runs/parked/zip"):
        assert client.get(path).status_code == 401
    assert client.get("/api/runs", headers={"Authorization": f"Bearer {TOKEN}"}).status_code == 200
    assert TOKEN not in client.get(f"/?token={TOKEN}").location
    assert "parked" in client.get("/").text
