"""Writes the MuJoCo model of a car, or of a two-wheeled base, in a scene."""

from itertools import pairwise

import numpy as np
import shapely

from brickpilot.config.car import BaseSettings, CarSettings, ParkingRobot
from brickpilot.config.scene import Scene
from brickpilot.sim.quirks import MotorQuirks, Quirks

STEP = 0.002
HEIGHT = 0.15
WALL_THICKNESS = 0.002
WHEEL_MASS = 0.03
CASTER_RADIUS, CASTER_FRICTION = 0.009, 0.08  # a steel ball that is no longer clean
ROTORS = ("drive", "steering")  # on a base, those of the left wheel and the right
# Gears and stops are far stiffer than MuJoCo's default constraints.
_STIFF = f'solref="{2 * STEP} 1" solimp="0.99 0.999 0.001"'
_STIFF_LIMIT = _STIFF.replace("solref", "solreflimit").replace("solimp", "solimplimit")


def robot_in_scene(robot: ParkingRobot, quirks: Quirks, scene: Scene) -> str:
    """Its motors' joints are called `ROTORS`."""
    meshes, geoms = _scenery(scene)
    body, joints = _car(robot, quirks) if isinstance(robot, CarSettings) else _base(robot, quirks)
    actuators = "".join(
        f'<motor name="{name}" joint="{name}" gear="{motor.torque_per_volt}"/>'
        for name, motor in zip(ROTORS, quirks.motors, strict=True)
    )
    return f"""
<mujoco>
  <compiler angle="radian"/>
  <option timestep="{STEP}" integrator="implicitfast" cone="elliptic" impratio="10"/>
  <asset>{meshes}</asset>
  <worldbody>
    <geom type="plane" size="0 0 1" contype="0" conaffinity="1"/>
    {geoms}
    <body name="car" pos="0 0 {robot.wheel_radius * quirks.wheel_scale}"><freejoint/>{body}</body>
  </worldbody>
  {joints}
  <actuator>{actuators}</actuator>
</mujoco>"""


def _chassis(robot: ParkingRobot, quirks: Quirks, mass: float, centre: float) -> str:
    body = robot.footprint
    half_length, middle = (body.front + body.back) / 2, (body.front - body.back) / 2
    return f"""
      <inertial pos="{centre} 0 0.03" mass="{mass}"
                diaginertia="{mass * 0.002} {mass * 0.004} {mass * 0.005}"/>
      <geom name="body" type="box" pos="{middle} 0 0.04"
            size="{half_length} {body.width / 2} 0.04" contype="2" conaffinity="0" {_STIFF}/>
      {"".join(map(_rotor, ROTORS, quirks.motors))}"""


def _base(base: BaseSettings, quirks: Quirks) -> tuple[str, str]:
    """The ball caster is a sphere that slides, at whichever end has more room for it."""
    radius, half_track = base.wheel_radius * quirks.wheel_scale, base.track * quirks.track_scale / 2
    back, front = base.footprint.back, base.footprint.front
    caster = 0.8 * (-back if back > front else front)
    body = f"""{_chassis(base, quirks, 0.8 * quirks.mass, 0.3 * caster)}
      {_wheel("left", half_track, radius * (1 - quirks.wheel_mismatch / 2), quirks.grip)}
      {_wheel("right", -half_track, radius * (1 + quirks.wheel_mismatch / 2), quirks.grip)}
      <geom type="sphere" pos="{caster} 0 {CASTER_RADIUS - radius}" size="{CASTER_RADIUS}"
            contype="1" conaffinity="0" priority="1" friction="{CASTER_FRICTION} 0 0"
            solref="0.01 1"/>"""
    gears = [
        _gears(rotor, base.drive.gear_ratio, motor.play, [wheel])
        for rotor, motor, wheel in zip(ROTORS, quirks.motors, ("left", "right"), strict=True)
    ]
    return body, f"<tendon>{''.join(gears)}</tendon>"


def _car(car: CarSettings, quirks: Quirks) -> tuple[str, str]:
    radius, lock = car.wheel_radius * quirks.wheel_scale, car.steering.max_angle
    half_track = max(car.kingpin_spacing / 2, car.footprint.width / 2 - 0.02)
    drive, steering = quirks.motors
    body = f"""{_chassis(car, quirks, quirks.mass - 4 * WHEEL_MASS, 0.42 * car.wheelbase)}
      <body>
        <joint name="linkage" axis="0 0 1" range="{-lock} {lock}" armature="1e-4" {_STIFF_LIMIT}/>
        <inertial pos="0 0 0" mass="1e-3" diaginertia="1e-7 1e-7 1e-7"/>
      </body>
      {_wheel("left", half_track, radius, quirks.grip)}
      {_wheel("right", -half_track, radius, quirks.grip)}
      {_steered_wheel("left", car, 1, radius, quirks.grip)}
      {_steered_wheel("right", car, -1, radius, quirks.grip)}"""
    joints = f"""<tendon>
    {_gears(ROTORS[0], car.drive.gear_ratio, drive.play, ["left", "right"])}
    {_gears(ROTORS[1], car.steering.gear_ratio, steering.play, ["linkage"])}
  </tendon>
  <equality>{_track_rod("left", 1, car, quirks)}{_track_rod("right", -1, car, quirks)}</equality>"""
    return body, joints


def _rotor(name: str, motor: MotorQuirks) -> str:
    return f"""<body>
      <joint name="{name}" axis="0 1 0" armature="{motor.inertia}" damping="{motor.damping}"
             frictionloss="{motor.friction}" solreffriction="{2 * STEP} 1"
             solimpfriction="0.99 0.999 0.001"/>
      <inertial pos="0 0 0" mass="1e-3" diaginertia="1e-7 1e-7 1e-7"/></body>"""


def _gears(rotor: str, ratio: float, play: float, outputs: list[str]) -> str:
    """A tendon that is slack within the play. With two outputs it is a differential."""
    joints = "".join(f'<joint joint="{name}" coef="{-1 / len(outputs)}"/>' for name in outputs)
    return f"""<fixed range="{-play / 2} {play / 2}" {_STIFF_LIMIT}>
      <joint joint="{rotor}" coef="{1 / ratio}"/>{joints}</fixed>"""


def _wheel(name: str, y: float, radius: float, grip: float) -> str:
    # Torsional friction stands for the tyre's contact patch, which resists steering at rest.
    return f"""<body pos="0 {y} 0">
      <joint name="{name}" axis="0 1 0" armature="2e-5" frictionloss="3e-4"/>
      <geom type="sphere" size="{radius}" mass="{WHEEL_MASS}" contype="1" conaffinity="0"
            priority="1" condim="4" friction="{grip} 0.003 0" solref="0.01 1"/></body>"""


def _steered_wheel(name: str, car: CarSettings, side: int, radius: float, grip: float) -> str:
    return f"""<body pos="{car.wheelbase} {side * car.kingpin_spacing / 2} 0">
      <joint name="{name}_kingpin" axis="0 0 1" armature="5e-5"/>
      <inertial pos="0 0 0" mass="1e-3" diaginertia="1e-7 1e-7 1e-7"/>
      {_wheel(f"front_{name}", side * 0.012, radius, grip)}</body>"""


def _track_rod(name: str, side: int, car: CarSettings, quirks: Quirks) -> str:
    """A trapezoid only comes near Ackermann's angles, so the tyres scrub a little in turns."""
    toe = side * 0.7 * car.kingpin_spacing / (2 * car.wheelbase)
    return f"""<joint joint1="{name}_kingpin" joint2="linkage"
      polycoef="{quirks.steering_trim} 1 {toe} 0 0" {_STIFF}/>"""


def _scenery(scene: Scene) -> tuple[str, str]:
    """MuJoCo collides convex shapes only, so polygons are cut into triangles where need be."""
    pieces: list[shapely.Polygon] = []
    for polygon in map(shapely.Polygon, scene.obstacles):
        convex = polygon.convex_hull.area - polygon.area < 1e-9
        pieces += [polygon] if convex else shapely.constrained_delaunay_triangles(polygon).geoms
    for wall in scene.walls:
        lines = [shapely.LineString(ends) for ends in pairwise(wall)]
        pieces += [line.buffer(WALL_THICKNESS / 2, cap_style="flat") for line in lines]
    meshes, geoms = [], []
    for number, piece in enumerate(piece for piece in pieces if piece.area > 1e-8):
        centre = np.array(piece.centroid.coords[0])
        outline = np.array(piece.exterior.coords[:-1]) - centre
        vertices = " ".join(f"{x} {y} {z}" for x, y in outline for z in (-HEIGHT, HEIGHT))
        meshes.append(f'<mesh name="piece{number}" vertex="{vertices}"/>')
        geoms.append(
            f'<geom type="mesh" mesh="piece{number}" pos="{centre[0]} {centre[1]} 0" '
            'contype="0" conaffinity="2"/>'
        )
    return "".join(meshes), "".join(geoms)
