"""Each source alone, and everything held against a true track."""

from dataclasses import replace

import numpy as np

from brickpilot.geometry import Array, places_of, resample, rotation
from brickpilot.tracks.alignment import at_common_times, distances_along, moved, rigid_fit, rms
from brickpilot.tracks.clock import find_offset
from brickpilot.tracks.fusion import Fused
from brickpilot.tracks.reckoning import inertial_navigation, rates_of
from brickpilot.tracks.reconciling import LONGEST_LAG, Reconciled
from brickpilot.tracks.sensors import Sensors

OTHER_FRAME = 0.05  # m; a truth this far from the fused track may be in another frame


def each_alone(sensors: Sensors, start: Array) -> dict[str, Array]:
    """As the paper does, dead reckoning is told where it starts: here, by the track `start`."""
    odometry = moved(sensors.odometry, 0.0, *_start_on(start, sensors.odometry))
    tracks = {"odometry": odometry}
    if len(sensors.imu) and np.isfinite(sensors.imu).all():
        rates = rates_of(odometry)[1:]
        speed = float(np.interp(sensors.imu[0, 0], rates[:, 0], rates[:, 1]))
        inertial = inertial_navigation(sensors.imu, (0, 0, 0), speed)
        known = start if np.isfinite(start).all() else odometry
        tracks["inertial"] = moved(inertial, 0.0, *_start_on(known, inertial))
    if len(sensors.fixes):
        tracks["camera"] = sensors.fixes
    return tracks


def error_against(truth: Array, track: Array) -> float | None:
    """RMS, at the sparser one's times and with no alignment."""
    if not np.ptp(track[:, 0]) > 0:
        return None
    ours, there = at_common_times(track, truth)
    return rms(places_of(ours - there)) if len(ours) else None


def meet_truth(fused: Fused, sources: Reconciled, truth: Array) -> tuple[Fused, Array, list[str]]:
    """The fused track and the truth on one clock and in one frame, and what that took."""
    notes = []
    if offset := _truth_offset(fused.track, sources, truth):
        truth = moved(truth, offset)
        notes.append(f"To match the fused track, {offset:.3f} s was added to the truth's times.")
    if not len(sources.sensors.fixes):
        # Nothing fixes the frame, so the track starts where the truth does.
        turn, shift = _start_on(truth, fused.track)
        spread = rotation(turn) @ fused.spread @ rotation(turn).T
        return (
            replace(fused, track=moved(fused.track, 0.0, turn, shift), spread=spread),
            truth,
            notes,
        )

    ours, theirs = (places_of(track) for track in at_common_times(fused.track, truth))
    # The frame is told where the camera saw the robot, since the track may drift elsewhere.
    seen = resample(fused.track, sources.sensors.fixes[:, 0])[0]
    there, known = resample(truth, seen[:, 0])
    if known.sum() >= 3:
        ours, theirs = places_of(seen)[known], places_of(there)[known]
    if len(ours) >= 3:
        turn, shift = rigid_fit(ours, theirs)
        if rms(ours - theirs) > max(
            OTHER_FRAME, 5 * rms(ours - theirs * np.exp(1j * turn) - shift)
        ):
            notes.append(
                f"The truth is {rms(ours - theirs):.2f} m RMS from the fixes, but alike in shape. "
                "It was taken to be in another frame, and was laid over them."
            )
            truth = moved(truth, 0.0, turn, shift)
    return fused, truth, notes


def _truth_offset(track: Array, sources: Reconciled, truth: Array) -> float:
    """The truth shares a source's clock, unless the motion clearly shows that it has its own."""
    clock = find_offset(track, truth)
    nearest = min(sources.added, key=lambda added: abs(added - clock.seconds))
    apart = truth[0, 0] + nearest > track[-1, 0] or truth[-1, 0] + nearest < track[0, 0]
    if apart or (clock.certain and abs(nearest - clock.seconds) > LONGEST_LAG):
        return clock.seconds
    return min(sources.added, key=lambda added: _misfit(sources.sensors.fixes, moved(truth, added)))


def _misfit(fixes: Array, truth: Array) -> float:
    """The RMS distance between the two, in whatever frames they are."""
    there, known = resample(truth, fixes[:, 0])
    if known.sum() < 3:
        return np.inf
    ours, theirs = places_of(fixes)[known], places_of(there)[known]
    turn, shift = rigid_fit(ours, theirs)
    return rms(ours - theirs * np.exp(1j * turn) - shift)


def _start_on(start: Array, track: Array) -> tuple[float, complex]:
    """The turn and shift that put `track` on `start`, at the first moment that both have."""
    if np.isfinite(start[:, 3]).all():
        first = np.array([max(start[0, 0], track[0, 0])])
        ours, theirs = (resample(each, first)[0] for each in (start, track))
        turn = float(ours[0, 3] - theirs[0, 3])
    else:
        # Without a heading, the first tenth of the way gives the direction.
        theirs = track[(track[:, 0] >= start[0, 0]) & (track[:, 0] <= start[-1, 0])]
        theirs = theirs if len(theirs) else track
        driven = distances_along(theirs)
        theirs = theirs[driven <= max(driven[-1] / 10, 0.2)]
        ours = resample(start, theirs[:, 0])[0]
        turn = rigid_fit(places_of(ours), places_of(theirs))[0]
    return turn, complex(places_of(ours)[0] - places_of(theirs)[0] * np.exp(1j * turn))
