"""Passwords and keys stay out of git, wherever the user has typed them."""

import shutil
import subprocess
import tomllib
from pathlib import Path

import pytest

from brickpilot.config.defaults import default_profiles, secrets_in, without_secrets
from brickpilot.config.editing import load_any_profile, save_profile, with_changes
from support import ROOT, assert_refused, rover

WIFI = {"ssid": "s3cret-net", "password": 's3cret "pass" #1', "token": "s3cret-token"}
SECRETS = '[wifi]\nssid = "s3cret-net"\ntoken = "s3cret-token"\n[convoy]\nkey = "s3cret-key"\n'


@pytest.fixture
def in_git():
    """Gives a function that adds everything, and lists the added files that hold a secret."""
    if not shutil.which("git"):
        pytest.skip("git is not installed")
    subprocess.run(["git", "init", "--quiet"], check=True)

    def leaks():
        subprocess.run(["git", "add", "."], check=True)
        found = subprocess.run(["git", "grep", "--cached", "-l", "s3cret"], capture_output=True)
        return found.stdout.decode().split()

    return leaks


def test_secrets_in_their_own_file_reach_the_robot_and_not_git(cli, write, in_git):
    cli("init")
    write("calibration/secrets/tracked.toml", SECRETS)
    assert cli("bundle", "bridge", "--out", "bundle").status == 0
    assert "s3cret-token" in Path("bundle/built_in.py").read_text()
    assert in_git() == []
    subprocess.run(["git", "add", "--force", "bundle/built_in.py"], check=True)
    assert_refused(cli("bundle", "bridge", "--out", "bundle"), "built_in.py", "git rm --cached")


@pytest.mark.filterwarnings("ignore::brickpilot.errors.Note")
@pytest.mark.parametrize("target", ["mine.toml", "other/mine-sim.toml"])
def test_saving_moves_inline_secrets_out_of_git(cli, write, in_git, target):
    text = rover("wheeled", wifi=WIFI, convoy__key="s3cret-key").text + '# token = "s3cret-old"\n'
    mine = load_any_profile(write("mine.toml", text))
    kept = save_profile(with_changes(mine, {"track": 0.2}, Path(target)))
    assert not kept or kept.read_text() == text
    save_profile(with_changes(load_any_profile(Path(target)), {"radius": 0.1}))
    saved = load_any_profile(Path(target)).rover
    assert saved == mine.rover.model_copy(update={"track": 0.2, "radius": 0.1})
    assert in_git() == ([] if target == "mine.toml" else ["mine.toml"])

    shutil.rmtree(Path(target).parent / "secrets")  # as in a classmate's clone
    result = cli("bundle", "bridge", "--profile", target)
    assert result.status == 0 and "Wi-Fi is off" in result.err


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('[wifi]\ntoken = "s3cret"', "eight or more"),
        ('[wifi]\npasword = "s3cret"', "Did you mean password?"),
        ("[wifi]\npassword = s3cret", "line 2"),
        ("format = 2", "Upgrade"),
    ],
)
def test_a_mistake_in_the_secrets_names_their_file(cli, write, text, cause):
    write("secrets/mine.toml", text)
    result = cli("bundle", "bridge", "--profile", write("mine.toml", rover().text))
    assert_refused(result, "secrets/mine.toml", cause)
    assert "s3cret" not in result.err


@pytest.mark.parametrize(
    "text",
    [
        "wifi = { ssid = \"s3cret\", password = 's3cret\\', port = 7 }",
        'wifi.port = 7\nwifi . "password"="a\\"s3cret" # now a"s3cret',
        '[wifi]\nport = 7\npassword = """\ns3cret\n"s3cret""""\n# token = s3cret',
        "[wifi]\nport = 7\n#password='s3cret'\n[convoy]\nkey = '''s3cret'''",
    ],
)
def test_every_way_to_write_a_secret_is_emptied(text):
    public = without_secrets(text)
    assert secrets_in(text) and "s3cret" not in public
    assert tomllib.loads(public)["wifi"]["port"] == 7


def test_the_tracked_profiles_hold_no_secret():
    for name, text in default_profiles(ROOT / "calibration").items():
        assert text == (ROOT / "calibration" / name).read_text(encoding="utf-8"), name
