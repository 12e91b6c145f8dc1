"""A blue disc and a red one. There is no set threshold: every level is tried, and shape decides."""

from dataclasses import dataclass

import cv2
import numpy as np

from brickpilot.camera.markers.marker import Marker
from brickpilot.geometry import Array, Image

LEVEL_RATIO = 1.25
SMALLEST_RADIUS = 2.5  # pixels
MOST_RAGGED = 0.06  # a square's outline strays by a tenth of its radius
APART = (1.9, 20.0)  # radii between the centres


@dataclass(frozen=True)
class _Disc:
    centre: Array
    radius: float
    level: float
    ragged: float
    levels: int = 1


def find_discs(image: Image) -> list[Marker]:
    """The one most convincing pair, if any."""
    if image.ndim == 2:
        return []
    lab = cv2.cvtColor(image, cv2.COLOR_BGR2Lab).astype(np.float32)
    # Against the picture's usual colour, which takes out a tint in the light.
    a, b = (plane - np.median(plane[::4, ::4]) for plane in (lab[..., 1], lab[..., 2]))
    noise = max(1.0, 1.5 * float(np.median(np.abs(np.diff(b[::4, ::4], axis=1)))))
    reds = _discs(a - np.maximum(-b, 0) - np.maximum(b - a, 0), noise)
    blues = _discs(-b - np.maximum(-a - 0.5 * np.abs(b), 0), noise) if reds else []
    pairs = []
    for blue in blues:
        for red in reds:
            radius, mismatch = (blue.radius + red.radius) / 2, abs(np.log(blue.radius / red.radius))
            apart = np.hypot(*(blue.centre - red.centre)) / radius
            if mismatch < 0.5 and APART[0] < apart < APART[1]:
                merit = np.sqrt(blue.level * red.level) * min(blue.levels, red.levels, 4)
                doubt = 1 + 4 * mismatch + 15 * (blue.ragged + red.ragged) + apart / 10
                pairs.append((merit / doubt, np.array([blue.centre, red.centre])))
    return [Marker(0, max(pairs, key=lambda pair: pair[0])[1])] if pairs else []


def _discs(strength: Array, noise: float) -> list[_Disc]:
    """Blobs that stay round and of one size over several levels."""
    strength = np.asarray(cv2.GaussianBlur(np.maximum(strength, 0), (0, 0), 0.7))
    stacks: list[list[_Disc]] = []
    level, top = 8 * noise, float(strength.max())
    while level < top:
        mask = (strength > level).astype(np.uint8)
        # Cables and drawn lines cut discs, and cling to them: mend, and try it trimmed too.
        mended = cv2.morphologyEx(mask, cv2.MORPH_CLOSE, np.ones((3, 3), np.uint8))
        trimmed = cv2.morphologyEx(mended, cv2.MORPH_OPEN, np.ones((3, 3), np.uint8))
        outlines = [
            o
            for m in (mended, trimmed)
            for o in cv2.findContours(m, cv2.RETR_LIST, cv2.CHAIN_APPROX_SIMPLE)[0]
        ]
        for disc in filter(None, (_as_disc(outline, level) for outline in outlines)):
            near = (s for s in stacks if np.hypot(*(s[-1].centre - disc.centre)) < disc.radius / 2)
            stack = next(near, None)
            if stack is None:
                stacks.append([disc])
            elif stack[-1].level < level:
                stack.append(disc)
        level *= LEVEL_RATIO
    return [_measure(strength, stack) for stack in stacks if len(stack) > 1]


def _as_disc(outline: np.ndarray, level: float) -> _Disc | None:
    if len(outline) < 6 or cv2.contourArea(outline, oriented=True) > 0:  # a hole
        return None
    hull = cv2.convexHull(outline)
    moments = cv2.moments(hull)
    area = moments["m00"]
    if area < np.pi * SMALLEST_RADIUS**2 or cv2.contourArea(outline) < 0.45 * area:
        return None
    centre = np.array([moments["m10"], moments["m01"]]) / area
    spread = np.array([[moments["mu20"], moments["mu11"]], [moments["mu11"], moments["mu02"]]])
    sizes, axes = np.linalg.eigh(spread / area)
    if sizes[0] < 0.3 * sizes[1]:
        return None
    corners = hull.reshape(-1, 2) - centre
    rim = np.concatenate([corners, (corners + np.roll(corners, 1, axis=0)) / 2])
    ragged = float(np.std(np.hypot(*(rim @ axes / (2 * np.sqrt(sizes))).T)))
    radius = float(np.sqrt(area / np.pi)) + 0.5
    return _Disc(centre, radius, level, ragged) if ragged < MOST_RAGGED + 0.1 / radius else None


def _measure(strength: Array, stack: list[_Disc]) -> _Disc:
    """From the level halfway up its edge; to a fraction of a pixel, if the disc is whole."""
    disc = min(stack, key=lambda disc: abs(disc.level - 0.6 * stack[-1].level))
    reach = disc.radius + 2.5
    left, top = np.maximum(disc.centre - reach, 0).astype(int)
    patch = strength[top : int(disc.centre[1] + reach) + 2, left : int(disc.centre[0] + reach) + 2]
    places = np.moveaxis(np.indices(patch.shape)[::-1], 0, -1) + np.array([left, top])
    distances = np.linalg.norm(places - disc.centre, axis=-1)
    weights = np.clip(patch / disc.level - 0.5, 0, 1) * (distances < reach)
    whole = weights[distances < disc.radius - 1].mean() > 0.9
    centre = np.tensordot(weights, places, 2) / weights.sum() if whole else disc.centre
    return _Disc(centre, disc.radius, stack[-1].level, disc.ragged, len(stack))
