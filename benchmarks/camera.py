"""The overhead camera: accuracy, speed and memory; and pursuit."""

import tempfile
import time
from pathlib import Path

import cv2
import numpy as np

from benchmarks import frames
from benchmarks.command import brickpilot
from benchmarks.scorecard import DATA, Scorecard
from brickpilot.camera.camera_file import load_lens, save_camera
from brickpilot.camera.markers import aruco
from brickpilot.camera.markers.tracker import Tracker
from brickpilot.camera.simulated.renderer import WEBCAM
from brickpilot.files import films

ALLOWED = {"aruco": (0.002, 0.5), "color": (0.005, 1.5), "qr": (0.005, 1.5)}  # metres, degrees


def run(card: Scorecard) -> None:
    _accuracy(card)
    with tempfile.TemporaryDirectory() as name:
        _speed(card, Path(name))
        _memory(card, Path(name))
        _pursuit(card, Path(name))
        result = brickpilot("camera", "check", "--out", Path(name, "check")).json
    for model in ("pinhole", "scale", "angles"):
        errors = ", ".join(f"{abs(row[model]) * 1000:.0f}" for row in result["ruler"])
        card.note(f"the ruler test, by the model {model}: {errors} mm")


def _accuracy(card: Scorecard) -> None:
    if not (lens := DATA / "lego-car/logitech.yaml").exists():
        card.target(False, f"{lens} is missing")
        return
    for kind, allowed in ALLOWED.items():
        errors = frames.marker_errors(load_lens(lens), kind, card.runs)
        metres, degrees = np.sqrt(np.mean(errors**2, axis=0)) * (1, 180 / np.pi)
        card.target(
            metres <= allowed[0] and degrees <= allowed[1],
            f"{kind}: {metres * 1000:.2f} mm and {degrees:.2f}° RMS, "
            f"found in {len(errors)} of {card.runs} frames",
        )


def _speed(card: Scorecard, folder: Path) -> None:
    frames.film(folder / "1080p.avi", frames.tilted_camera(WEBCAM.resized((1920, 1080))), 150)
    images = [frame.stored for _, frame in films.frames(str(folder / "1080p.avi"))]
    plain = cv2.aruco.ArucoDetector(aruco.dictionary(aruco.DEFAULT_DICTIONARY))
    ratios = []
    for _ in range(5):
        tracker, began = Tracker(aruco.ArucoFinder()), time.perf_counter()
        ours = sum(len(tracker.update(image)) for image in images)
        between = time.perf_counter()
        theirs = sum(len(plain.detectMarkers(image)[0]) for image in images)
        ratios.append((time.perf_counter() - between) / (between - began))
    ratio = np.median(ratios)
    card.target(
        ratio >= 3 and ours >= theirs,
        f"tracking at 1080p is {ratio:.1f} times as fast as OpenCV's whole-frame detection; "
        f"found {ours} and {theirs} of {len(images)}",
    )


def _memory(card: Scorecard, folder: Path) -> None:
    camera, peaks = frames.tilted_camera(WEBCAM), []
    save_camera(folder / "camera.yaml", WEBCAM, camera)
    for count in (200, 2000):
        frames.film(folder / "video.avi", camera, count)
        options = ("--camera", folder / "camera.yaml", "--out", folder / "track.csv")
        peaks.append(brickpilot("camera", "track", folder / "video.avi", *options).megabytes)
    text = f"memory for 200 frames and for 2000: {peaks[0]:.0f} and {peaks[1]:.0f} MB"
    card.target(peaks[1] < 1.1 * peaks[0], text)


def _pursuit(card: Scorecard, folder: Path) -> None:
    metrics = {}
    for method in ("default", "paper", "state"):
        runs = [
            brickpilot("pursue", "--method", method, "--seed", seed, "--out", folder / "pursue")
            for seed in range(3)
        ]
        metrics[method] = np.mean([each.json["truth"]["metric"] for each in runs])
    figures = ", ".join(f"{method} {metric:.3f} m" for method, metric in metrics.items())
    halved = metrics["default"] <= min(metrics["paper"], metrics["state"]) / 2
    card.target(halved, f"pursuit's tracking metric: {figures}")
