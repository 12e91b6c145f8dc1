"""Sets a pursuit up, on real parts or simulated ones, and sums it up."""

from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from brickpilot.camera.markers.marker import Marker
from brickpilot.camera.model import Camera, Lens, looking_down
from brickpilot.camera.tracking import Sighting
from brickpilot.config.mission import Mission
from brickpilot.config.routes import load_route
from brickpilot.config.rover import RoverProfile
from brickpilot.errors import BrickpilotError
from brickpilot.geometry import Image
from brickpilot.pursuit.laws import Tuning, tracking_metric
from brickpilot.pursuit.loop import PursuitLoop
from brickpilot.report.summary import sum_up
from brickpilot.robot.links.base import Link
from brickpilot.robot.multi_robot_session import MultiRobotSession, await_start
from brickpilot.robot.opening import kind_of, open_robot
from brickpilot.robot.session import Session
from brickpilot.robot.simulated.options import SimOptions
from brickpilot.runs.folder import ESTIMATE, Run, RunWriter

# Radeva's Unity scene: its limits and delay, and the size and place of its robot's marker.
UNITY = Tuning(top_speed=3.0, top_turning=1.5, standoff=1.0, delay=0.2, kv=1.0, kh=4.5)
UNITY_MARKER, UNITY_OFFSET = 0.35, (0.0, 0.0, np.pi / 2)


def tuning_of(profile: RoverProfile) -> Tuning:
    rover, pursuit = profile.rover, profile.rover.pursuit
    return Tuning(
        0.85 * rover.motors.top_speed, 6.0, pursuit.standoff, pursuit.delay, pursuit.kv, pursuit.kh
    )


def flat_camera(image: Image, marker: Marker, size: float) -> Camera:
    """A camera that was not surveyed is taken to look straight down. The robot's marker gives the
    scale."""
    rows, columns = image.shape[:2]
    lens = Lens(
        np.array([[1e3, 0, columns / 2], [0, 1e3, rows / 2], [0, 0, 1]]),
        np.zeros(5),
        (columns, rows),
    )
    side = np.hypot(*(marker.points - np.roll(marker.points, 1, axis=0)).T).mean()
    return looking_down(lens, (0.0, 0.0, 1e3 * size / side))


def real_chase(
    stream: str, udp: tuple[str, int], profile: RoverProfile, camera: Path | None, unity: bool
) -> PursuitLoop:
    pursuit = profile.rover.pursuit
    if camera:
        sighting = Sighting(camera_file=camera, height=pursuit.marker_height)
        return PursuitLoop(
            stream,
            udp,
            tuning_of(profile),
            lambda image, _: sighting.camera_for(image, "the stream"),
            sighting.height,
        )
    size, tuning = (UNITY_MARKER, UNITY) if unity else (pursuit.marker_size, tuning_of(profile))
    offset = UNITY_OFFSET if unity else (0.0, 0.0, 0.0)
    return PursuitLoop(
        stream, udp, tuning, lambda image, marker: flat_camera(image, marker, size), offset=offset
    )


def open_link(stack: ExitStack, robot: str, profile: RoverProfile) -> Link | None:
    """Commands go by UDP, so a real robot needs no link."""
    if kind_of(robot) in ("ssh", "usb"):
        raise BrickpilotError("Pursuit needs a board on Wi-Fi; the EV3's firmware does not do it.")
    return (
        None
        if robot == "sim"
        else stack.enter_context(open_robot(robot, {}, profile, Mission("pursue"), SimOptions()))
    )


def simulated_chase(
    stack: ExitStack,
    profile: RoverProfile,
    scene_path: Path | None,
    route: Path | None,
    speed: float,
    seed: int,
    real_time: bool = False,
) -> tuple[PursuitLoop, Link, RoverProfile]:
    from brickpilot.pursuit.simulated import SimulatedPursuit
    from brickpilot.robot.simulated.link import scene_file, scene_for

    name = "floor" if route else "pursuit"
    scene = scene_for(profile, name, scene_path)
    times, points = load_route(route or scene_path or scene_file(name), scene.start)
    if times is None:
        times = np.cumsum(np.hypot(*np.diff(points, axis=0, prepend=points[:1]).T)) / speed
    stage = SimulatedPursuit(
        stack, profile, scene, np.column_stack([times - times[0], points]), seed
    )
    stage.link.real_time = real_time
    chase = PursuitLoop(
        stage.url,
        stage.udp,
        tuning_of(profile),
        lambda *_: stage.camera,
        profile.rover.pursuit.marker_height,
    )
    chase.duration, chase.before_frame, chase.target_at = (
        float(np.ptp(times)),
        stage.publish,
        stage.target_at,
    )
    return chase, stage.link, stage.profile


def pursue(
    chase: PursuitLoop,
    link: Link | None,
    profile: RoverProfile,
    folder: Path,
    facts: dict[str, Any],
) -> Run:
    with RunWriter(folder, profile, **facts) as writer:
        team = MultiRobotSession(
            [Session(link, writer, profile, Mission("pursue"), lambda _: None)] if link else []
        )
        with team.running():
            failure = chase.run(team, writer) if await_start(team) else None
        seen = np.array(chase.seen).reshape(-1, 6)
        if not link:
            writer.append_track(ESTIMATE, seen[:, :4].tolist())
            writer.update(
                outcome="aborted" if team.interrupted else "done", reason="the pursuit has ended"
            )
        if failure:
            writer.update(outcome="fault", reason=failure)
        writer.update(metric=tracking_metric(seen[:, 1:3], seen[:, 4:]) if len(seen) else None)
        run = sum_up(writer)
        if chase.target_at and run.truth is not None and len(seen):
            t = run.truth[:, 0] - chase.began
            during = (t >= 0) & (t <= chase.duration)
            target = np.array([chase.target_at(moment) for moment in t[during]])
            writer.update(
                truth=run.summary.get("truth", {})
                | {"metric": tracking_metric(run.truth[during, 1:3], target)}
            )
        return sum_up(writer)
