import numpy as np
import pytest

SCANS = ("map_raw_front_sensor.txt", "map_raw_rear_sensor.txt")


@pytest.mark.parametrize("names", [SCANS, SCANS[::-1], SCANS[:1]])
@pytest.mark.parametrize("method", ["default", "paper"])
def test_the_one_gap_in_the_real_scan(cli, data, names, method):
    files = [data / "lego-car" / name for name in names]
    (gap,) = cli("slots", *files, "--method", method, "--json").json["slots"]
    assert 0.80 <= gap["start"][0] <= 0.87
    assert 1.30 <= gap["end"][0] <= 1.36
    assert gap["fits"] or method == "paper"


@pytest.mark.parametrize("side", [-1, 1])
@pytest.mark.parametrize("wall", [False, True])
@pytest.mark.parametrize("slope", [-0.03, 0.0, 0.03])
def test_every_gap_in_order(cli, side, wall, slope):
    rng = np.random.default_rng(1)
    x = np.arange(0, 2.6, 0.012)
    in_gap = ((x > 0.5) & (x < 0.75)) | ((x > 1.3) & (x < 1.95))
    y = np.where(in_gap, 0.5, 0.2) + slope * x + rng.normal(0, 0.003, len(x))
    y[rng.random(len(x)) < 0.02] = 0.11  # ghosts
    kept = (wall | ~in_gap) & (rng.random(len(x)) > 0.05)
    np.savetxt("scan.txt", np.column_stack([x, side * y])[kept])
    gaps = cli("slots", "scan.txt", "--json").json["slots"]
    assert [gap["fits"] for gap in gaps] == [False, True]
    ends = [end for gap in gaps for end in (gap["start"][0], gap["end"][0])]
    assert ends == pytest.approx([0.5, 0.75, 1.3, 1.95], abs=0.025)


def test_an_unbroken_row_has_no_gap(cli):
    np.savetxt("scan.txt", [(x, -0.2) for x in np.arange(0, 2, 0.01)])
    result = cli("slots", "scan.txt", "--json")
    assert (result.status, result.json) == (1, {"slots": []})
