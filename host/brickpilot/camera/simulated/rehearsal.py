"""With no camera: films a simulated run, and sets the camera up from pictures as a user would."""

from pathlib import Path

import cv2
import numpy as np

from brickpilot.camera.camera_file import save_camera
from brickpilot.camera.markers.aruco import DEFAULT_DICTIONARY, ArucoFinder
from brickpilot.camera.setting_up import survey_points
from brickpilot.camera.simulated.film_set import FilmSet
from brickpilot.camera.tracking import Sighting
from brickpilot.config.mission import PARK
from brickpilot.config.profile import load_profile
from brickpilot.files.output import draft_of, write_bytes
from brickpilot.parking.mission import park
from brickpilot.robot.bundle import make_bundle
from brickpilot.robot.opening import open_robot
from brickpilot.robot.simulated.options import SimOptions
from brickpilot.runs.folder import Run, RunWriter


def simulated_run(folder: Path, seed: int) -> Run:
    profile = load_profile()
    with (
        open_robot("sim", make_bundle(profile), profile, PARK, SimOptions(seed=seed)) as link,
        RunWriter(folder, profile, robot="sim") as writer,
    ):
        return park(link, writer, profile, PARK)


def rehearse(run: Run, folder: Path, seed: int) -> tuple[Path, Sighting, Path]:
    """Returns the video, how to read it, and the table for the ruler test."""
    studio = FilmSet(run, seed)
    floor, places, camera, ruler, video = (
        folder / name
        for name in ("floor.jpg", "floor.csv", "camera.yaml", "ruler.csv", "video.avi")
    )
    picture, rows = studio.floor_markers()
    write_bytes(floor, cv2.imencode(".jpg", picture)[1].tobytes())
    with draft_of(places) as draft:
        np.savetxt(draft, rows, "%.4g", ",", header="id,x,y", comments="")
    surveyed = survey_points(places, studio.lens, camera, floor, DEFAULT_DICTIONARY, False)
    save_camera(camera, studio.lens, surveyed.camera)

    pictures, distances = studio.ruler_pictures()
    first, *others = (ArucoFinder()(picture)[0].pixel for picture in pictures)
    pairs = [(*first, *other, distance) for other, distance in zip(others, distances, strict=True)]
    with draft_of(ruler) as draft:
        np.savetxt(draft, pairs, "%.3f", ",", header="u1,v1,u2,v2,distance", comments="")
    studio.film(video)
    return video, Sighting(camera_file=camera, height=studio.marker_height, id="0"), ruler
