"""Each fault stops a rover in time, and its reason reaches the log and the run."""

import pytest

from brickpilot.config.mission import CORRIDOR
from brickpilot.config.scene import Scene
from brickpilot.sim.bad_line import LineFaults
from brickpilot.sim.conditions import Mishaps
from support import assert_refused, decoded, room, rover, simulate

WHEN = 13.0  # s; both kinds of rover are under way, and the board's ticks have wrapped round


@pytest.mark.parametrize(
    ("name", "mishaps", "words", "within"),
    [
        ("tracked", Mishaps(button=WHEN), "button", 0.1),
        ("tracked", Mishaps(unplugged={"gyro": WHEN}), "MPU6050", 0.25),
        ("tracked", Mishaps(unplugged={"front_sonar": WHEN}), "front sonar", 0.25),
        ("tracked", Mishaps(unplugged={"left_motor": WHEN}), "left side", 0.8),
        ("tracked", Mishaps(blocked={"right": WHEN}), "right side is blocked", 0.8),
        ("tracked", Mishaps(blocked={"right_sonar": WHEN}), "echo pin high", 1.3),
        ("tracked", Mishaps(flat_battery=WHEN), "battery is low", 0.8),
        ("tracked-ev3", Mishaps(button=WHEN), "button", 0.1),
        ("tracked-ev3", Mishaps(unplugged={"front_sonar": WHEN}), "port S4", 0.25),
        ("tracked-ev3", Mishaps(blocked={"left": WHEN}), "left side is blocked", 0.8),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_mishap(name, mishaps, words, within):
    run, link = simulate(room(8.0), rover(name), CORRIDOR, mishaps=mishaps)
    assert words in run.summary["reason"]
    assert WHEN - 0.05 < link.world.drive_powered_until <= WHEN + within
    log = decoded(link.kept_log)
    assert (log.reason, log.lost) == (run.summary["reason"], 0)


def test_an_esp32_measures_its_battery_too():
    mishaps = Mishaps(flat_battery=5.0)
    run, _ = simulate(room(), rover(board="nano_esp32"), CORRIDOR, mishaps=mishaps)
    assert "battery is low (5.9 V)" in run.summary["reason"]


def test_a_dead_link_stops_it_if_the_profile_says_so():
    profile, line = rover(safety__on_link_loss="stop"), LineFaults(outage=(WHEN, 99))
    _, link = simulate(room(8.0), profile, CORRIDOR, line=line)
    assert WHEN < link.world.drive_powered_until < WHEN + 1.1


def test_with_no_wall_it_does_not_set_off():
    run, link = simulate(Scene(), rover(), CORRIDOR)
    assert "no wall is in range" in run.summary["reason"]
    assert link.world.drive_powered_until == 0


@pytest.mark.parametrize(
    ("extra", "cause"),
    [
        ("[pins]\nbutton = 2", "both use GPIO 2"),
        ("[pins]\nbutton = 24", "does not bring out"),
        ('[wifi]\nssid = "a"\ntoken = "s3cret"', "eight or more"),
        ('[wifi]\nssid = "a"\ntokn = "long-s3cret"', "Did you mean token?"),
        ('[wifi]\npassword = "s3cret', "not valid TOML"),
    ],
)
def test_a_bad_profile(cli, write, extra, cause):
    result = cli("corridor", "--profile", write("my.toml", f"{rover().text}\n{extra}\n"))
    assert_refused(result, "my.toml", cause)
    assert "s3cret" not in result.err
