"""Turns pictures and video into markers and tracks."""

from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from functools import cached_property
from math import inf
from pathlib import Path
from typing import Any

from brickpilot_firmware.common.kinds import Pose

from brickpilot.addresses import without_password
from brickpilot.camera.camera_file import fitted, load_camera
from brickpilot.camera.markers.aruco import DEFAULT_DICTIONARY
from brickpilot.camera.markers.tracker import Tracker, finder_for
from brickpilot.camera.model import Camera
from brickpilot.camera.paper_models import floor_model
from brickpilot.camera.setting_up import size_of
from brickpilot.errors import BrickpilotError
from brickpilot.files.pictures import frames, picture_files, read_picture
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
    def _surveyed(self) -> Camera:
        assert self.camera_file
        return load_camera(self.camera_file)

    def camera_for(self, image: Image, source: object) -> Camera:
        assert self.camera_file
        camera = self._surveyed
        if not self.height < camera.position[2]:
            raise BrickpilotError(
                f"--height {self.height:g}: the camera of {self.camera_file} is only "
                f"{camera.position[2]:.2f} m up. Give the marker's height in metres."
            )
        lens = fitted(camera.lens, size_of(image), self.rescale, self.camera_file, source)
        return replace(camera, lens=lens)


def detect(paths: list[Path], sighting: Sighting) -> list[dict[str, Any]]:
    find, results = finder_for(sighting.kind, sighting.dictionary), []
    for file in picture_files(paths):
        image, rows = read_picture(file), []
        camera = sighting.camera_for(image, file) if sighting.camera_file else None
        for marker in find(image):
            row = {
                "id": marker.id,
                "pixel": marker.pixel.tolist(),
                "image_heading": marker.image_heading,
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
    last_seen: tuple[Image, Camera] | None = None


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
    tracker, result = Tracker(finder_for(sighting.kind, sighting.dictionary), wanted), Tracked()
    with closing(frames(source, fps)) as video:
        began, image = next(video)
        t, size, was_seen = began, size_of(image), False
        camera = sighting.camera_for(image, without_password(source))
        model = floor_model(camera, sighting.model)
        out.parent.mkdir(parents=True, exist_ok=True)
        with (
            out.open("w", encoding="utf-8", buffering=1) as table,
            suppress(KeyboardInterrupt, StopIteration),
        ):
            table.write("t,x,y,theta\n")
            while t - began <= duration:
                if size_of(image) != size:
                    raise BrickpilotError(
                        f"{without_password(source)}: frame {result.frames + 1} changes size"
                    )
                marker = next(iter(tracker.update(image).values()), None)
                pose = marker.on_floor(model, sighting.height, sighting.offset) if marker else None
                if pose:
                    table.write(f"{t:.4f},{pose[0]:.5f},{pose[1]:.5f},{pose[2]:.5f}\n")
                    result.gaps += bool(result.found) and not was_seen
                    result.found, result.last_seen = result.found + 1, (image, camera)
                result.frames, was_seen = result.frames + 1, bool(pose)
                progress(result)
                t, image = next(video)
    return result
