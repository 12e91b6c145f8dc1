"""The driver of the Hokuyo URG scanner."""

import numpy as np
import pytest

import brickpilot
from brickpilot.laser.urg import Urg
from mocks.urg_server import Scanner, plugged_in, summed, urg_server


def test_a_urg_scanner():
    with urg_server([summed(b"1Dh0030?X"), b"1Dh0030?X!\n"]) as port:
        laser = Urg(port)
        assert laser.first == pytest.approx(-2 * np.pi / 1024)
        assert laser.ranges() == pytest.approx([5.432, 0, 1.0])
        with pytest.raises(brickpilot.BrickpilotError, match="damaged"):
            laser.ranges()
        laser.close()


@pytest.mark.parametrize(
    "state",
    [
        {"mode": "streaming"},
        {"mode": "timing"},
        {"mode": "SCIP1.1", "baud": 19200},
        {"half_a_request": b"GD00"},
    ],
    ids=str,
)
def test_a_urg_is_taken_as_it_was_left(state):
    scanner = Scanner([summed(b"1Dh0030?X")], **state)
    with plugged_in(scanner) as port:
        laser = Urg(port)
        assert laser.ranges() == pytest.approx([5.432, 0, 1.0])
        laser.close()
    assert (scanner.baud, scanner.laser_is_on) == (115200, False)


def test_a_urg_whose_laser_fails():
    with (
        plugged_in(Scanner([], broken=True)) as port,
        pytest.raises(brickpilot.BrickpilotError, match="refused to switch its laser on"),
    ):
        Urg(port)


def test_a_urg_that_is_unplugged():
    with urg_server([]) as port:
        laser = Urg(port)
    with pytest.raises(brickpilot.BrickpilotError, match="check its cable"):
        laser.ranges()
    laser.close()
