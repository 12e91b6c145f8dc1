"""A robot from above and to scale: what to measure, and where its sensors go."""

from math import cos, pi, sin

from brickpilot_firmware.common.kinds import Point

from brickpilot.config.car import BaseSettings, CarSettings
from brickpilot.config.editing import AnyProfile
from brickpilot.config.profile import Profile
from brickpilot.config.rover import FACING, RoverProfile, RoverSettings
from brickpilot.report.robot_shape import USUAL_BEAM, shape_of
from brickpilot.report.style import COLOURS
from brickpilot.workshop.drawings.sheet import GREY, INK, LINE, PALE, Anchor, Pixel, Sheet

WIDTH = 900
LONGEST, WIDEST = 400, 280  # pixels that the robot may fill
ROW = 34  # pixels between two measuring lines
CONE, LETTER = 62, 9  # pixels: the length of a beam, and the width of a letter
MEASURE, GUIDE = COLOURS["estimate"], "#9CC7E0"
SENSOR, BEAM = "#B45309", "#E69F0055"


def draw_measures(profile: AnyProfile) -> str:
    return _car(profile) if isinstance(profile, Profile) else _rover(profile)


class _TopView:
    """Takes places on the robot, in metres. The robot faces right."""

    def __init__(self, title: str, back: float, front: float, half_width: float, top: int) -> None:
        self.sheet = Sheet(WIDTH, title)
        self.scale = min(LONGEST / (back + front), WIDEST / (2 * half_width))
        self._origin = (WIDTH / 2 - self.scale * (front - back) / 2, top + self.scale * half_width)
        self.left, self.top = self.at((-back, half_width))
        self.right, self.bottom = self.at((front, -half_width))

    def at(self, place: Point) -> Pixel:
        (x, y), (across, down) = place, self._origin
        return across + self.scale * x, down - self.scale * y

    def wheels(self, profile: AnyProfile) -> None:
        for wheel in shape_of(profile)["wheels"]:
            x, y, dx, dy = wheel["x"], wheel["y"], wheel["length"] / 2, wheel["width"] / 2
            self.sheet.box(self.at((x - dx, y - dy)), self.at((x + dx, y + dy)), "#C9CDD2", GREY)

    def axes(self) -> None:
        x, y = self._origin
        self.sheet.arrow((x, y), (x + 44, y))
        self.sheet.arrow((x, y), (x, y - 44))
        self.sheet.text((x + 38, y - 14), "x")
        self.sheet.text((x + 12, y - 40), "y")
        self.sheet.disc((x, y), 4)

    def sonar(self, place: Point, direction: float) -> None:
        x, y = self.at(place)
        edges = (direction - USUAL_BEAM, direction + USUAL_BEAM)
        self.sheet.shape([(x, y), *((x + CONE * cos(a), y - CONE * sin(a)) for a in edges)], BEAM)
        self.sheet.disc((x, y), 6, SENSOR)

    def length(self, key: str, value: float, start: Point, end: Point, row: float) -> None:
        """A measuring line along x, `row` pixels from the top of the sheet."""
        ends = [self.at(start), self.at(end)]
        left, right = (x for x, _ in ends)
        self._span(ends, [(left, row), (right, row)])
        words = f"{key} = {value:g}"
        if right - left > LETTER * len(words):
            self.sheet.text(((left + right) / 2, row - 11), words, "middle", MEASURE)
        else:
            end = (right + 8 + LETTER * len(words), row + LINE / 2)
            self.sheet.box((right + 6, row - LINE / 2), end, "white", "none")
            self.sheet.text((right + 8, row), words, "start", MEASURE)

    def width(self, key: str, value: float, start: Point, end: Point, column: float) -> None:
        """A measuring line along y, `column` pixels from the left of the sheet."""
        ends = [self.at(start), self.at(end)]
        upper, lower = sorted(y for _, y in ends)
        self._span(ends, [(column, y) for _, y in ends])
        words = f"{key} = {value:g}"
        if column < self.left:
            self.sheet.text((column - 8, (upper + lower) / 2), words, "end", MEASURE)
        else:
            self.sheet.text((column + 8, upper + LINE), words, "start", MEASURE)

    def finish(self, row: float, notes: list[str]) -> str:
        self.axes()
        self.sheet.text((WIDTH / 2, row), "\n".join(notes), colour=GREY)
        return self.sheet.svg(row + LINE * len(notes) + 6)

    def _span(self, on_robot: list[Pixel], on_line: list[Pixel]) -> None:
        for guide in zip(on_robot, on_line, strict=True):
            self.sheet.line(guide, GUIDE, 1)
        first, second = on_line
        self.sheet.arrow(first, second, MEASURE)
        self.sheet.arrow(second, first, MEASURE)


def _car(profile: Profile) -> str:
    car, body = profile.car, profile.car.footprint
    half, radius = body.width / 2, car.wheel_radius
    robot, rows = ("car", 4) if isinstance(car, CarSettings) else ("base", 3)
    # The sonars' labels go on the side that they face, and the measuring lines on the other.
    far = -profile.side
    top = 150 if profile.side > 0 else 60 + rows * ROW
    view = _TopView(f"The {robot} from above, in metres", body.back, body.front, half, top)
    sheet = view.sheet
    sheet.box((view.left, view.top), (view.right, view.bottom), PALE, INK)
    view.wheels(profile)
    lengths = [
        ("twice wheel_radius", 2 * radius, -radius, radius),
        ("footprint.back", body.back, -body.back, 0.0),
        ("footprint.front", body.front, 0.0, body.front),
    ]
    if isinstance(car, CarSettings):
        lengths.insert(2, ("wheelbase", car.wheelbase, 0.0, car.wheelbase))
        notes = _steered_axles(view, car)
    else:
        notes = _driven_axle(view, car)
    edge = view.top if far > 0 else view.bottom
    # From the outside inwards, so that no guide line is drawn over a label.
    for number, (key, value, start, end) in reversed(list(enumerate(lengths, 1))):
        y = far * half * 0.75
        view.length(key, value, (start, y), (end, y), edge - far * (number * ROW - 10))
    tail = -body.back
    view.width("footprint.width", body.width, (tail, -half), (tail, half), view.left - 30)

    label_row = view.top - CONE - 28 if profile.side > 0 else view.bottom + CONE + 8
    for name, sonar in car.sonars.fitted.items():
        (x, y), (across, down) = sonar.position, view.at(sonar.position)
        words = f"sonars.{name}, on {sonar.port}\nposition = [{x:g}, {y:g}]"
        view.sonar(sonar.position, 0.0 if name == "ahead" else profile.side * pi / 2)
        if name == "ahead":
            sheet.text((view.right + CONE - 24, down + 30), words, "start", SENSOR)
        elif name == "front":
            sheet.text((across - 16, label_row), words, "start", SENSOR)
        else:
            sheet.text((across + 16, label_row), words, "end", SENSOR)
    if car.gyro:
        notes.append(f"The gyro, on {car.gyro.port}, may lie anywhere, but it must lie flat.")
    return view.finish(view.bottom + (rows * ROW if profile.side > 0 else CONE + 38) + 26, notes)


def _steered_axles(view: _TopView, car: CarSettings) -> list[str]:
    """Returns the notes that explain them."""
    front, pivot = car.wheelbase, car.kingpin_spacing / 2
    for x, reach in ((0.0, car.footprint.width / 2 * 0.75), (front, pivot)):
        view.sheet.line([view.at((x, -reach)), view.at((x, reach))], GREY, 3)
    for y in (-pivot, pivot):
        view.sheet.disc(view.at((front, y)), 5, "white", INK)
    view.width("kingpin_spacing", 2 * pivot, (front, -pivot), (front, pivot), view.right + 30)
    return [
        "Positions are from the black dot, the middle of the rear axle. x is forward, y is left.",
        "The footprint includes cables. The kingpins (white) are the pivots of the front wheels.",
    ]


def _driven_axle(view: _TopView, base: BaseSettings) -> list[str]:
    left, right = (0.0, base.track / 2), (0.0, -base.track / 2)
    view.sheet.line([view.at(left), view.at(right)], GREY, 3)
    view.width("track", base.track, right, left, view.right + 30)
    return [
        "Positions are from the black dot, midway between the wheels. x is forward, y is left.",
        "The footprint includes cables and the caster. The track is between the tyres' middles.",
    ]


def _rover_sonars(view: _TopView, rover: RoverSettings) -> None:
    middle, sonars = (0.0, 0.0), rover.sonars
    usual = [name for name in sonars if not getattr(rover.sonar_places, name)]
    if "front" in usual:
        view.length("sonar_ahead", rover.sonar_ahead, middle, sonars["front"], view.bottom + ROW)
    if usual and usual[0] != "front":
        column = view.right + CONE + 10
        view.width("sonar_aside", rover.sonar_aside, middle, sonars[usual[0]], column)
    across, down = view.at(middle)
    labels: dict[str, tuple[Pixel, Anchor]] = {
        "front": ((view.right + 8, down + 32), "start"),
        "left": ((across - 22, view.top - 16), "end"),
        "right": ((across - 22, view.bottom + 16), "end"),
    }
    fitted = [name for name in labels if name in sonars]
    for name in fitted:
        view.sonar(sonars[name], FACING[name])
    for name in fitted:
        place, anchor = labels[name]
        view.sheet.text(place, f"{name} sonar", anchor, SENSOR)


def _rover(profile: RoverProfile) -> str:
    rover = profile.rover
    radius, half = rover.radius, rover.track / 2
    reach = max(radius, half, *(abs(part) for place in rover.sonars.values() for part in place))
    view = _TopView("The rover from above, in metres", reach, reach, reach, 130)
    sheet, middle = view.sheet, (0.0, 0.0)
    sheet.disc(view.at(middle), view.scale * radius, PALE, INK)
    view.wheels(profile)
    view.length("radius", radius, middle, (radius, 0.0), view.top - 2 * ROW)
    view.width("track", rover.track, (0.0, -half), (0.0, half), view.left - 30)
    driven = "tracks" if rover.tracked else "wheels"
    notes = [
        f"The black dot is midway between the {driven}. x is forward, and y is left.",
        f"The circle goes round the whole robot. The track is between the {driven}' middles.",
    ]
    _rover_sonars(view, rover)
    notes += [
        f"The {name} sonar is at x = {place[0]:g}, y = {place[1]:g}."
        for name, place in rover.sonar_places
        if place
    ]
    if "imu" in rover.fitted:
        flat = "gyro lies flat" if rover.board == "ev3" else "MPU6050 lies flat, with its x forward"
        notes.append(f"The {flat}.")
    if "eye" in rover.fitted:
        notes.append("The eye faces forward, and gives distances from middle to middle.")
    return view.finish(view.bottom + 2 * ROW, notes)
