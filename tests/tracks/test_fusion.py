"""What the smoother promises, on seeded drives."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from benchmarks.tracks import NOTHING, only, scored
from brickpilot.geometry import places_of, rotation, wrapped
from brickpilot.tracks.alignment import mirrored, moved
from brickpilot.tracks.fusion import fuse
from brickpilot.tracks.reckoning import rates_of
from brickpilot.tracks.reconciling import reconcile
from brickpilot.tracks.scoring import error_against
from brickpilot.tracks.sensors import Sensors
from brickpilot.tracks.simulated import sensed_drive
from tracks.drives import NO_HEADING, filmed, wandering, without

SENSORS, TRUTH = sensed_drive(True, 2, 35)
NO_IMU = replace(SENSORS, imu=NOTHING)


@pytest.mark.parametrize("seed", range(6))
def test_one_source_in_gives_that_source_out(seed):
    rng = np.random.default_rng(seed)
    track = without(filmed(wandering(seed), 0.002 * seed), 10, 10 + seed)
    track = moved(track[rng.random(len(track)) < 0.7], 1e8 * seed, seed, 40j * seed)
    for sensors in (Sensors(track), Sensors.from_rates(rates_of(track))):
        fused = fuse(sensors)
        assert np.abs(fused.track - sensors.odometry).max() < 1e-6
        assert fused.biases == {}


@cache
def scores(imu, camera):
    """Rows of the RMS error and the share of the truth inside the ellipses, one for each drive."""
    drives = (sensed_drive(True, seed, 32) for seed in range(8))
    return np.array([scored(only(sensors, imu, camera), truth) for sensors, truth in drives])


def test_adding_a_sound_source_does_not_make_it_worse():
    wheels, with_imu, with_camera, everything = (
        scores(imu, camera)[:, 0] for camera in (False, True) for imu in (False, True)
    )
    assert (with_camera < wheels).all() and (everything < with_imu).all()
    assert (everything < with_camera).all()
    # The wheels' errors sometimes cancel by luck, so without a camera this holds over many drives.
    assert np.mean(with_imu**2) < np.mean(wheels**2) / 2


@pytest.mark.parametrize("imu", [False, True])
def test_the_truth_is_inside_the_ellipses_as_often_as_claimed(imu):
    assert 0.90 < scores(imu, True)[:, 1].mean() < 0.99
    assert scores(imu, False)[:, 1].mean() > 0.85


@pytest.mark.parametrize("headings", [1, NO_HEADING])
def test_frames_and_clocks_change_nothing(headings):
    sensors = replace(SENSORS, fixes=SENSORS.fixes * headings)
    other = replace(
        sensors,
        odometry=moved(sensors.odometry, 0, -1.0, 7j),
        fixes=moved(sensors.fixes, 0, 2.5, 4e5 - 5e6j),
    )
    plain, shifted = fuse(sensors), fuse(other.later(1.8e9))
    apart = moved(plain.track, 1.8e9, 2.5, 4e5 - 5e6j) - shifted.track
    assert np.abs(apart[:, :3]).max() < 1e-4 and np.abs(wrapped(apart[:, 3])).max() < 1e-4
    assert rotation(2.5) @ plain.spread @ rotation(2.5).T == pytest.approx(shifted.spread, abs=1e-7)


@pytest.mark.parametrize(("camera", "imu"), [(3.0, 0.0), (-1.8e9, 40.0)])
def test_each_sensor_may_have_its_own_clock(camera, imu):
    late_imu = SENSORS.imu + np.array([imu, 0, 0, 0])
    found = reconcile(replace(SENSORS, fixes=moved(SENSORS.fixes, camera), imu=late_imu))
    assert scored(found.sensors, TRUTH)[0] < 0.005
    assert len(found.notes) == 1 + bool(imu)


def spoiled(rows, chosen, by):
    return rows + np.outer(chosen, by)


T = SENSORS.fixes[:, 0]
GAPPED = Sensors.from_rates(without(rates_of(SENSORS.odometry), 8, 16)).odometry
MISHAPS = {
    "a wild first second": {"fixes": spoiled(SENSORS.fixes, T < 1, (0, 0.4, 0.2, 1))},
    "a burst of wild fixes": {"fixes": spoiled(SENSORS.fixes, abs(T - 9) < 1, (0, 0.4, 0.2, 1))},
    "one in four wild": {"fixes": spoiled(SENSORS.fixes, np.arange(len(T)) % 4 == 0, (0, 2, 1, 2))},
    "a turned marker": {"fixes": spoiled(SENSORS.fixes, T > -1, (0, 0, 0, 2))},
    "clockwise headings": {"fixes": SENSORS.fixes * (1, 1, 1, -1)},
    "y downward": {"fixes": mirrored(SENSORS.fixes)},
    "speeds missing": {"odometry": GAPPED},
    "poses missing": {"odometry": without(SENSORS.odometry, 8, 16), "counts_through_gaps": True},
    "odometry starts late": {"odometry": without(SENSORS.odometry, -1, 8)},
    "an IMU upside down": {"imu": SENSORS.imu * (1, 1, -1, -1)},
    "an IMU facing back": {"imu": SENSORS.imu * (1, -1, -1, 1)},
    "a gyro alone": {"imu": SENSORS.imu * (1, np.nan, np.nan, 1)},
}


@pytest.mark.parametrize("mishap", MISHAPS)
def test_a_mishap_costs_little(mishap):
    sensors = reconcile(replace(NO_IMU, **MISHAPS[mishap])).sensors
    error, inside = scored(sensors, TRUTH)
    assert error < 0.007 and inside > 0.8


def test_biases_are_found_where_they_show():
    truth = wandering(3, 60)
    t, speed, turning = rates_of(truth).T
    wheels = Sensors.from_rates(np.column_stack([t, 1.05 * speed, 1.2 * turning + 0.1 * speed]))
    found = fuse(replace(wheels, fixes=filmed(truth[::2]))).biases
    names = ("wheel_scale_error", "turn_scale_error", "turn_per_metre")
    assert [found[name] for name in names] == pytest.approx([0.05, 0.2, 0.1], abs=0.01)
    assert not {"wheel_scale_error", "gyro_scale_error"} & set(
        fuse(replace(SENSORS, fixes=NOTHING)).biases
    )


def test_a_marker_away_from_the_axle_is_followed():
    axle = wandering(5)
    marker = axle.copy()
    arm = (0.12 - 0.05j) * np.exp(1j * axle[:, 3])
    marker[:, 1:3] += np.column_stack([arm.real, arm.imag])
    fused = fuse(Sensors(axle, fixes=filmed(without(marker[::2], 12, 16))))
    found = fused.biases["marker_ahead"], fused.biases["marker_left"]
    assert found == pytest.approx((0.12, -0.05), abs=0.01)
    assert error_against(marker, fused.track) < 0.003


def test_a_robot_that_never_moves():
    still = np.column_stack([np.arange(0, 10, 0.1), np.tile((1.0, 2.0, 0.5), (100, 1))])
    fused = fuse(reconcile(Sensors(still * (1, 0, 0, 0), fixes=filmed(still, 0.01))).sensors)
    assert np.abs(places_of(fused.track) - (1 + 2j)).max() < 0.003


def test_on_a_real_robot_it_beats_each_source(data):
    truth = np.loadtxt(data / "mrclam/Robot1_Groundtruth.dat")
    wheels = Sensors.from_rates(np.loadtxt(data / "mrclam/Robot1_Odometry.dat"))
    truth[:, 3] = np.unwrap(truth[:, 3])
    fixes = filmed(truth[::7], 0.01)
    error, inside = scored(reconcile(replace(wheels, fixes=fixes)).sensors, truth)
    assert error < 0.005 < error_against(truth, fixes) and inside > 0.9
