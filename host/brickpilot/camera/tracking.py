"""Turns pictures and video into markers and tracks."""

from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import dataclass
from functools import cached_property
from math import inf
from pathlib import Path
from typing import Any

from brickpilot_firmware.common.kinds import Pose

from brickpilot.addresses import without_password
from brickpilot.camera.camera_file import Survey, load_survey
from brickpilot.camera.framing import camera_for, floor_markers
from brickpilot.camera.markers.aruco import DEFAULT_DICTIONARY
from brickpilot.camera.markers.marker import Marker
from brickpilot.camera.markers.tracker import Tracker, finder_for
from brickpilot.camera.model import Camera
from brickpilot.camera.paper_models import floor_model
from brickpilot.errors import BrickpilotError
from brickpilot.files.films import frames
from brickpilot.files.pictures import Picture, picture_files, read_picture
from brickpilot.geometry import Image


@dataclass(frozen=True)
class Sighting:
    """What to look for, and how to turn pixels into a robot's pose."""

    kind: str = "aruco"
    camera_file: Path | None = None
    height: float = 0.0
    offset: Pose = (0.0, 0.0, 0.0)
    id: str | None = None
    dictionary: str = DEFAULT_DICTIONARY
    model: str = "pinhole"
    rescale: bool = False

    @cached_property
    def survey(self) -> Survey:
        assert self.camera_file
        return load_survey(self.camera_file)

    def camera_for(self, image: Image | Picture, source: object) -> Camera:
        """The surveyed camera, for the stored pixels of pictures like this one."""
        assert self.camera_file
        camera = self.survey.camera
        if not self.height < camera.position[2]:
            raise BrickpilotError(
                f"--height {self.height:g}: the camera of {self.camera_file} is only "
                f"{camera.position[2]:.2f} m up. Give the marker's height in metres."
            )
        picture = image if isinstance(image, Picture) else Picture(image)
        return camera_for(
            self.survey, picture, self.rescale, self.camera_file, source, self.dictionary
        )


def detect(paths: list[Path], sighting: Sighting) -> list[dict[str, Any]]:
    """Pixels are counted as a viewer shows the picture."""
    find, results = finder_for(sighting.kind, sighting.dictionary), []
    for file in picture_files(paths):
        picture, rows = read_picture(file), []
        camera = sighting.camera_for(picture, file) if sighting.camera_file else None
        for marker in find(picture.stored if camera else picture.shown()):
            shown = Marker(marker.id, picture.to_shown(marker.points)) if camera else marker
            row = {
                "id": marker.id,
                "pixel": shown.pixel.tolist(),
                "image_heading": shown.image_heading,
            }
            if camera:
                model = floor_model(camera, sighting.model)
                pose = marker.on_floor(model, sighting.height, sighting.offset)
                row |= dict(zip(("x", "y", "theta"), pose or (None,) * 3, strict=True))
            rows.append(row)
        results.append({"file": str(file), "markers": rows})
    return results


@dataclass
class Tracked:
    frames: int = 0
    found: int = 0
    gaps: int = 0
    last_seen: tuple[Picture, Camera] | None = None

    def last_shown(self) -> tuple[Image, Camera]:
        """The last frame with the marker, turned as a viewer shows it, and the camera for that."""
        assert self.last_seen
        picture, camera = self.last_seen
        return Picture(picture.stored, picture.turns).shown(), camera.turned(picture.turns)


def track(
    source: str,
    sighting: Sighting,
    out: Path,
    fps: float | None = None,
    duration: float = inf,
    progress: Callable[[Tracked], object] = lambda _: None,
) -> Tracked:
    """Writes a row for each frame that shows the marker, as it goes. Ctrl-C ends it in order."""
    wanted = [] if sighting.id is None else [sighting.id]
    find = finder_for(sighting.kind, sighting.dictionary)
    tracker, result = Tracker(find, wanted), Tracked()
    with closing(frames(source, fps)) as video:
        began, picture = next(video)
        t, size, was_seen = began, picture.size, False
        camera = sighting.camera_for(picture, without_password(source))
        model = floor_model(camera, sighting.model)
        if sighting.kind == "aruco" and sighting.survey.markers:
            on_floor = floor_markers(sighting.survey, camera, find(picture.stored))
            tracker.never_chosen = {marker.id for marker in on_floor}
        out.parent.mkdir(parents=True, exist_ok=True)
        with (
            out.open("w", encoding="utf-8", buffering=1) as table,
            suppress(KeyboardInterrupt, StopIteration),
        ):
            table.write("t,x,y,theta\n")
            while t - began <= duration:
                if picture.size != size:
                    raise BrickpilotError(
                        f"{without_password(source)}: frame {result.frames + 1} changes size"
                    )
                marker = next(iter(tracker.update(picture.stored).values()), None)
                pose = marker.on_floor(model, sighting.height, sighting.offset) if marker else None
                if pose:
                    table.write(f"{t:.4f},{pose[0]:.5f},{pose[1]:.5f},{pose[2]:.5f}\n")
                    result.gaps += bool(result.found) and not was_seen
                    result.found, result.last_seen = result.found + 1, (picture, camera)
                result.frames, was_seen = result.frames + 1, bool(pose)
                progress(result)
                t, picture = next(video)
    return result
