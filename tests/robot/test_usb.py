"""`usb:` through the real pybricksdev, with a stand-in for the USB device beneath it."""

import os
import signal
import struct
from pathlib import Path

import pytest
import usb.core
from brickpilot_firmware.protocol.wire import Decoder, encode
from pybricksdev.connections import pybricks

from brickpilot.config.profile import load_profile
from brickpilot.robot.bundle import make_bundle
from brickpilot.robot.links.usb import UsbBrick
from mocks.usb_brick import UsbEv3
from support import DEFAULT_PROFILE, assert_refused, make_profile


@pytest.fixture
def plugged_in(monkeypatch):
    devices = [brick := UsbEv3()]
    monkeypatch.setattr(usb.core, "find", lambda **_: devices)
    yield devices
    brick.switch_off()


@pytest.fixture
def brick(plugged_in, monkeypatch):
    """Compiling is slow, and the simulator needs the sources, so they go to it directly."""

    async def hand_over(main, abi):
        plugged_in[0].files = {f.name: f.read_text() for f in Path(main).parent.glob("*.py")}
        return bytes(10_000)

    monkeypatch.setattr(pybricks, "compile_multi_file", hand_over)
    return plugged_in[0]


@pytest.mark.long
def test_flash_uploads_every_module_compiled(cli, plugged_in):
    assert cli("flash", "ev3", "--robot", "usb:").status == 0
    program, names = bytes(plugged_in[0].program), []
    assert plugged_in[0].size == len(program)
    while program:
        name, _, rest = program[4:].partition(b"\0")
        assert rest.startswith(b"M\x06")
        names.append(name.decode())
        program = rest[struct.unpack_from("<I", program)[0] :]
    bundled = {name.removesuffix(".py") for name in make_bundle(load_profile(DEFAULT_PROFILE))}
    assert set(names[1:]) == bundled - {"main"}


def test_park_loses_no_record_though_the_brick_once_gives_up_on_the_computer(cli, brick):
    brick.gives_up_at = 8.0
    result = cli("park", "--robot", "usb:", "--json")
    assert (result.status, result.json["runtime"], result.json["robot"]) == (0, 4, "usb")
    assert (result.json["planner"], result.json["lost_records"]) == ("host", 0)


def test_doctor(cli, brick):
    result = cli("doctor", "--robot", "usb:", "--json")
    assert result.status == 0, result.out
    assert "0 records lost" in result.out


def test_doctor_names_a_missing_device(cli, brick):
    make_profile(gyro__port='"S4"')
    result = cli("doctor", "--robot", "usb:", "--profile", "car.toml", "--json")
    assert result.status == 1
    assert "none on port S4" in result.out


def test_a_stop_overtakes_whatever_is_waiting(brick):
    asked_at = []

    def interfere(now):
        if len(brick.received) == 3 and not asked_at:
            asked_at.append(now)
            link.write(encode(0, "stop", ""))

    brick.on_tick = interfere
    with UsbBrick() as link:
        link.start(make_bundle(brick.car))
        while not link.read():
            pass
        link.write(encode(0, "answer", "1 " + "12345 " * 100))
        link.write(encode(0, "order", "1 roll 10000 1000"))
        while link.read() is not None:
            pass
    decoder = Decoder()
    arrivals = [(f.kind, now) for now, data in brick.received for f in decoder.feed(data)]
    assert [kind for kind, _ in arrivals] == [b"stop"]
    assert arrivals[0][1] - asked_at[0] < 0.1


def test_a_program_that_ignores_a_stop_is_ended(cli, brick):
    def interrupt(now):
        if now > 1.0:
            brick.on_tick, brick.deaf_from = lambda _: None, now
            os.kill(os.getpid(), signal.SIGINT)

    brick.on_tick = interrupt
    assert cli("park", "--robot", "usb:", "--json").json["outcome"] == "aborted"
    assert brick.was_killed


def test_a_car_that_must_stop_without_its_host_does_not_drive_unheard(cli, brick):
    make_profile(safety__on_link_loss='"stop"')
    brick.deaf_from = 0.0
    result = cli("park", "--robot", "usb:", "--profile", "car.toml", "--json")
    assert (result.status, result.json["outcome"]) == (1, "fault")
    assert "never heard" in result.json["reason"]
    assert brick.was_killed


def test_a_pulled_cable_leaves_no_half_program(cli, brick):
    brick.unplugged_after = 5000
    assert_refused(cli("flash", "ev3", "--robot", "usb:"), "cable", "flash again")
    assert brick.size == 0


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (UsbEv3.become_a_serial_port, "Pybricks 4.0.0 or 4.0.1"),
        (lambda brick: setattr(brick, "running", True), "back button"),
        (lambda brick: setattr(brick, "held_elsewhere", True), "another program"),
        (lambda brick: setattr(brick, "product", "EV3"), "does not run Pybricks 4"),
    ],
)
def test_a_brick_that_cannot_be_used_says_why(cli, brick, change, cause):
    change(brick)
    assert_refused(cli("flash", "ev3", "--robot", "usb:"), cause)


def test_no_brick(cli, plugged_in):
    plugged_in.clear()
    assert_refused(cli("flash", "ev3", "--robot", "usb:"), "no EV3")


def test_logs_say_what_is_kept(cli):
    assert "run folder" in cli("logs", "pull", "--robot", "usb:").out
