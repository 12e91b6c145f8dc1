"""The sonars' beam and delay, from straight passes along one box of known length."""

from dataclasses import dataclass

import numpy as np
from brickpilot_firmware.common.kinds import Echo, Settings
from brickpilot_firmware.parking.corners import measure_box
from brickpilot_firmware.parking.echoes import side_sonars
from scipy.stats import theilslopes

from brickpilot.geometry import Array
from brickpilot.workshop.fitting.first_order import NotIdentifiable

WIDEST_BEAM = 0.6  # rad
BISECTIONS = 9
NEAR_THE_FACE = 0.03
FEWEST_ECHOES = 6
WORST_SKEW = 0.14  # rad
WORST_MISS = 0.025  # m of the box's length that no beam explains
LONGEST_DELAY = 0.3  # s


@dataclass(frozen=True)
class SonarFit:
    beam: float
    delay: float


def fit_sonars(passes: list[dict[str, Array]], sonars: Settings, length: float) -> SonarFit:
    """A beam makes the box look longer, and a delay moves it along with the car. Each pass has
    the columns x, speed, front_range and rear_range. The corners are found by the car's own
    code, so that its small biases end up in the beam, and cancel."""
    heard = [_along_the_box(ticks, sonars, length) for ticks in passes]

    def measure(beam: float) -> tuple[float, float]:
        found = measure_box(heard, beam)
        if found is None:
            raise NotIdentifiable("the sonars did not hear both ends of the box; check its place")
        return found

    narrow, wide = 0.0, WIDEST_BEAM
    for _ in range(BISECTIONS):
        beam = (narrow + wide) / 2
        narrow, wide = (beam, wide) if measure(beam)[0] > length else (narrow, beam)
    seen, delay_error = measure(narrow)
    if abs(seen - length) > WORST_MISS:
        raise NotIdentifiable(
            f"no beam makes the box {length:.3f} m long; the nearest is {seen:.3f} m. "
            "Measure it again, clear the floor around it, and run `brickpilot calibrate wheel`"
        )
    return SonarFit(narrow, float(np.clip(sonars["delay"] + delay_error, 0.0, LONGEST_DELAY)))


def _along_the_box(
    ticks: dict[str, Array], sonars: Settings, length: float
) -> tuple[float, list[Echo]]:
    """One pass's velocity and echoes, with the box's face as the line y = 0. The face gives the
    car's heading better than a gyro does that has drifted through several passes."""
    rows, faces = [], []
    for source, sonar in enumerate(side_sonars(sonars, -1)):
        name, own = sonar.name, []
        columns = (ticks[key].tolist() for key in ("x", "speed", f"{name}_range"))
        for x, speed, distance in zip(*columns, strict=True):
            if point := sonar.echo(round(1000 * distance), (x, 0.0, 0.0), speed):
                own.append((point[0], distance, source))
        faces.append(_middle_of_face(np.array(own).reshape(-1, 3), name, length))
        rows += own
    x, distances, _ = np.concatenate(faces).T
    heading, offset = theilslopes(distances, x, method="joint")[:2]
    on_face = np.abs(distances - offset - heading * x) < NEAR_THE_FACE / 3
    if on_face.sum() >= FEWEST_ECHOES:
        heading, offset = np.polyfit(x[on_face], distances[on_face], 1)
    if abs(heading) > WORST_SKEW:
        raise NotIdentifiable(
            f"the box stands {np.degrees(abs(heading)):.0f}° askew of the car's way; "
            "make its face parallel to the car"
        )
    speeds = ticks["speed"]
    velocity = float(np.median(speeds[np.abs(speeds) > np.abs(speeds).max() / 2]))
    return velocity, [
        (x + heading * distance, offset + heading * x - distance, source, distance, heading)
        for x, distance, source in rows
    ]


def _middle_of_face(echoes: Array, name: str, length: float) -> Array:
    """The rows of x and range that surely come from the face: the nearest thing that is heard."""
    if len(echoes) >= FEWEST_ECHOES:
        face = echoes[np.abs(echoes[:, 1] - np.quantile(echoes[:, 1], 0.15)) < NEAR_THE_FACE]
        face = face[np.abs(face[:, 0] - np.median(face[:, 0])) < 0.42 * length]
        if len(face) >= FEWEST_ECHOES:
            return face
    raise NotIdentifiable(
        f"the {name} sonar did not hear the box. It must be taller than the sonars, hard and "
        "flat, and on the side that they face"
    )
