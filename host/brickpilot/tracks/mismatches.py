"""Explains a poor comparison that comes from how a file was written, and not from the drive."""

from math import degrees

import numpy as np

from brickpilot.geometry import Array, places_of
from brickpilot.tracks.alignment import Comparison, NoOverlap, compare, mirrored, rms

SUSPECT = 0.05  # an error of this share of the track's size is worth explaining


def explain(
    found: Comparison, reference: Array, estimate: Array, offset: float | None
) -> list[str]:
    """`reference`, `estimate` and `offset` are what `found` was made from."""
    notes = []
    size, other_size = (
        rms(places_of(track) - places_of(track).mean())
        for track in (found.reference, found.estimate)
    )
    error = rms(found.errors)
    if min(size, other_size) > 1e-3 and not 1 / 3 < other_size / size < 3:
        notes.append(
            f"The estimate is {other_size / size:.3g} times the size of the reference. "
            "Are both in metres? A header can say x [cm] or x [mm]."
        )
    elif error > SUSPECT * size:
        try:
            flipped = rms(compare(reference, mirrored(estimate), offset).errors)
        except NoOverlap:
            flipped = error
        if flipped < error / 3:
            notes.append(
                f"One track is the other's mirror image: mirrored, the error is "
                f"{flipped * 1000:.1f} mm RMS. Does y point to the right in one, as in a picture?"
            )
    usual = np.mean(np.exp(1j * found.heading_errors))
    if found.has_headings and not notes and abs(usual) > 0.95 and abs(np.angle(usual)) > 0.5:
        notes.append(
            f"The headings differ by a steady {degrees(np.angle(usual)):.0f}°, which also enters "
            "the relative error. Is a marker turned on the robot?"
        )
    return notes
