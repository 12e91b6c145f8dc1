"""`serve`, through HTTP and in a real browser."""

import io
import json
import re
import subprocess
import threading
import zipfile
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest
from selenium.webdriver.common.actions.action_builder import ActionBuilder
from selenium.webdriver.common.actions.pointer_input import PointerInput
from selenium.webdriver.common.by import By
from selenium.webdriver.common.keys import Keys
from selenium.webdriver.support.wait import WebDriverWait

from brickpilot.config.scene import load_scene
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


def assert_fits_and_is_quiet(browser, width=360):
    assert browser.execute_script("return document.documentElement.scrollWidth") <= width
    assert browser.get_log("browser") == []


def wait_until(browser, condition):
    return WebDriverWait(browser, 60, 0.05).until(lambda _: condition())


def click(browser, name):
    button = browser.find_element(By.ID, name)
    browser.execute_script("arguments[0].scrollIntoView({block: 'center'})", button)
    button.click()


def drag(browser, thing, right, pointer):
    browser.execute_script("arguments[0].scrollIntoView({block: 'center'})", thing)
    actions = ActionBuilder(browser, mouse=PointerInput(pointer, pointer), duration=0)
    actions.pointer_action.move_to(thing).pointer_down()
    actions.pointer_action.move_by(right // 2, 0).move_by(right // 2, 0).pointer_up()
    actions.perform()


@pytest.mark.parametrize(("width", "pointer"), [(360, "touch"), (1200, "mouse")])
def test_from_a_new_scene_to_a_comparison(parked, address, phone, width, pointer):
    browser = phone
    screen = {"width": width, "height": 800, "deviceScaleFactor": 1, "mobile": pointer == "touch"}

    def text_of(name):
        return browser.find_element(By.ID, name).text

    def check_page():
        browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", screen)
        wait_until(browser, lambda: browser.execute_script("return innerWidth") == width)
        assert_fits_and_is_quiet(browser, width)

    odd = parked.rename("logs/<i>заезд & #2")
    summary = json.loads((odd / "summary.json").read_text())
    (odd / "summary.json").write_text(json.dumps(summary | {"reason": "<b>bold</b>"}))

    browser.get(f"{address}/new")
    check_page()
    drag(browser, browser.find_elements(By.CLASS_NAME, "box")[2], 30, pointer)
    drag(browser, browser.find_elements(By.CLASS_NAME, "handle")[1], -10, pointer)
    click(browser, "add-box")
    click(browser, "remove")
    check_page()
    click(browser, "start")
    wait_until(browser, lambda: "scanning" in text_of("status"))
    check_page()
    click(browser, "stop")
    wait_until(browser, lambda: "aborted" in text_of("status"))
    [run] = Path("logs").glob("*-park")
    first, second, third = load_scene(run / "scene.toml").obstacles
    assert load_scene(Path("scenes/my-scene.toml")).obstacles == [first, second, third]
    assert first[0] == (0.35, -0.21)
    assert third[0][0] > 1.91 + 0.05
    assert third[1][0] - third[0][0] < 0.39 - 0.015

    click(browser, "report")
    check_page()
    browser.switch_to.frame(browser.find_element(By.TAG_NAME, "iframe"))
    whole = text_of("span")
    click(browser, "zoom-in")
    assert text_of("span") != whole
    assert_fits_and_is_quiet(browser, width)

    browser.get(address)
    assert "<b>bold</b>" in browser.find_element(By.CLASS_NAME, "runs").text
    browser.find_element(By.ID, "filter").send_keys("ЗАЕЗД")
    assert run.name not in browser.find_element(By.CLASS_NAME, "runs").text
    browser.find_element(By.ID, "filter").send_keys(Keys.BACKSPACE * 5)
    check_page()
    for box in browser.find_elements(By.NAME, "run"):
        box.click()
    click(browser, "compare")
    assert "Done: <b>bold</b>" in [mark.text for mark in browser.find_elements(By.TAG_NAME, "mark")]
    check_page()
    whole = [float(time) for time in re.findall(r"\d+\.\d+", text_of("span"))]
    chart = browser.find_element(By.CLASS_NAME, "u-over")
    drag(browser, chart, chart.size["width"] // 4, pointer)
    zoomed = [float(time) for time in re.findall(r"\d+\.\d+", text_of("span"))]
    assert zoomed == pytest.approx([whole[1] / 2, whole[1] * 3 / 4], abs=1)
    assert float(text_of("clock").split()[0]) == pytest.approx(zoomed[1], abs=0.2)
    check_page()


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
    (parked / "telemetry.log").unlink()
    (parked / "telemetry.log").symlink_to(write("private.log", "private words\n"))
    for path in ("/api/runs/parked/telemetry", "/runs/parked"):
        assert "private words" not in client.get(path).text
    assert "not valid JSON" in client.get("/").text
    assert client.get("/", headers={"Host": "elsewhere.test"}).status_code == 403


def test_a_token(cli, parked):
    assert_refused(cli("serve", "--host", "0.0.0.0"), "needs a token")
    client = create_app(Path("logs"), TOKEN).test_client()
    for path in ("/", "/?token=wrong", "/api/runs", "/runs/parked/zip"):
        assert client.get(path).status_code == 401
    assert client.get("/api/runs", headers={"Authorization": f"Bearer {TOKEN}"}).status_code == 200
    assert client.get(f"/compare?run=a&token={TOKEN}&run=b").location.endswith("?run=a&run=b")
    assert "parked" in client.get("/").text


def test_the_guards_cover_every_route(parked):
    app = create_app(Path("logs"), TOKEN)
    for rule in app.url_map.iter_rules():
        path = re.sub(r"<[^>]*>", "parked", rule.rule)
        for method in rule.methods - {"HEAD", "OPTIONS"}:
            assert app.test_client().open(path, method=method).status_code == 401
            foreign = {"Authorization": f"Bearer {TOKEN}", "Origin": "http://elsewhere.test"}
            if method != "GET":
                answer = app.test_client().open(path, method=method, headers=foreign)
                assert answer.status_code == 403
