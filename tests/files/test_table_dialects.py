"""One drive, an arc of 2 m, as each tool would write it."""

import gzip
import warnings
from pathlib import Path

import numpy as np
import pytest

import brickpilot
from brickpilot.files.tables.given import columns_given
from brickpilot.parking.recordings import data_of_files
from brickpilot.runs.track_sources import load_imu, load_wheel_rates
from support import assert_refused

pytestmark = pytest.mark.filterwarnings("ignore::brickpilot.errors.Note")

T = np.arange(100) / 10
HEADING = 0.4 * T
X, Y = np.sin(HEADING) / 2, (1 - np.cos(HEADING)) / 2
POSE = "position.x position.y position.z orientation.x orientation.y orientation.z orientation.w"


def drive(header, row):
    """`row` is a format; capitals are in mm and degrees."""
    lines = [header] if header else []
    for n, (t, x, y, h) in enumerate(zip(T, X, Y, HEADING, strict=True)):
        values = {"n": n, "t": t, "x": x, "y": y, "h": h, "X": 1000 * x, "Y": 1000 * y}
        values |= {"H": np.degrees(h), "ms": 100 * n, "ns": 1700000000 * 10**9 + n * 10**8}
        values |= {"qz": np.sin(h / 2), "qw": np.cos(h / 2), "cos": np.cos(h), "sin": np.sin(h)}
        values |= {"_y": -y, "_sin": -np.sin(h), "_x": -x, "s": n // 10, "nano": n % 10 * 10**8}
        values["clock"] = f"23:59:{55 + t:06.3f}" if t < 5 else f"00:00:{t - 5:06.3f}"
        lines.append(row.format(**values))
    return "\n".join(lines) + "\n"


def with_notes(read, *arguments):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return read(*arguments), [str(each.message) for each in caught]


def ros(prefix, fields=POSE, mark="."):
    return ",".join(prefix + field.replace(".", mark) for field in fields.split())


TRACKS = {
    "slashes": (drive("t/s,x/mm,y / mm,angle / °", "{t},{X},{Y},{H}"), ""),
    "suffixes": (drive("timeMs,pos_x_mm,y in mm,yaw_deg", "{ms},{X},{Y},{H}"), ""),
    "millis": (drive("millis,x,y,theta", "{ms},{x},{y},{h}"), ""),
    "numbered title": (drive("Run 3\nRate;10\n\nt;x;y;theta", "{t};{x};{y};{h}"), ""),
    "dated title": (drive("log 01.03.2026 10:15:00\nt,x,y,theta", "{t},{x},{y},{h}"), ""),
    "title alone": (drive("Run 3", "{t} {x} {y} {h}"), "columns as t x y heading"),
    "spreadsheet": (drive(",Time,X,Y,Yaw\n,s,mm,mm,deg", ",{t},{X},{Y},{H}"), ""),
    "tabs that line up": (drive("t\t\tx\t\ty\t\ttheta", "{t}\t\t{x}\t\t{y}\t\t{h}"), ""),
    "printed tuples": (drive("t, x, y, theta", "({t}, {x}, {y}, {h})"), ""),
    "iso": (drive("when,x,y,theta", "2026-03-01T10:15:{t:06.3f}Z,{x},{y},{h}"), "when as t"),
    "pandas": (drive(",time,x,y,theta", "{n},2026-03-01 10:15:{t:06.3f}+02:00,{x},{y},{h}"), ""),
    "local date": (
        drive("Time;x;y;theta", "01/03/2026 1:15:{t:06.3f} PM;{x};{y};{h}"),
        "time of day",
    ),
    "past midnight": (drive("Time,x,y,theta", "{clock},{x},{y},{h}"), ""),
    "unix ns": (drive("timestamp,x,y,theta", "{ns},{x},{y},{h}"), "as ns since 1970"),
    "datalog": (drive("time, x, y, angle", "{ms}, {X}, {Y}, {H}"), "DataLog"),
    "monitor": (drive("23:59:54.000 -> x,y,theta", "{clock} -> {x},{y},{h}"), "stamps as t"),
    "plotter": (drive("ready\n.2,y:1", "t:{t},x:{x},y:{y},theta:{h}") + "t:10,x:0.1", "line 103"),
    "labels and units": (drive("", "t = {ms} ms x = {X} mm y = {Y} mm\tyaw = {H} deg"), ""),
    "a value a line": (drive("", ">t:{t}\n>x:{x}\n>y:{y}\n>theta:{h}"), ""),
    "tracker": (drive("mass A\nt\tx\ty\tθ\tv_{x}", "{t:E}\t{x:E}\t{y:E}\t{h:E}\t"), ""),
    "mrclam": (
        drive("# Time [s]    x [m]    y [m]    orientation [rad]", "{t} \t {x} \t {y} \t {h}"),
        "",
    ),
    "tum": (drive("", "{t} {x} {y} 0 0 0 {qz} {qw}"), ""),
    "rostopic": (
        drive(
            "%time,field.header.stamp,field.header.frame_id," + ros("field.pose.pose."),
            "7{n:02},{ns},odom,{x},{y},0,0,0,{qz},{qw}",
        ),
        "field.header.stamp as t in ns",
    ),
    "ros2 echo": (drive("", "{s},{nano},map,{x},{y},0,0,0,{qz},{qw}"), "ros2 topic echo"),
    "plotjuggler": (
        drive(
            f"__time,{ros('/imu/', 'orientation.z orientation.w', '/')},{ros('/odom/', mark='/')}",
            "{t},0,1,,,,,,,\n{t},,,{x},{y},0,0,0,{qz},{qw}",
        ),
        "left out 100 of 200 rows",
    ),
    "euroc": (
        drive(
            "#timestamp, p_RS_R_x [m], p_RS_R_y [m], p_RS_R_z [m], q_RS_w [], q_RS_x [], "
            "q_RS_y [], q_RS_z [], v_RS_R_x [m s^-1]",
            "{ns},{x},{y},1,{qw},0,0,{qz},0.2",
        ),
        "EuRoC",
    ),
}


def assert_is_the_drive(track):
    assert track - [track[0, 0], 0, 0, 0] == pytest.approx(
        np.column_stack([T, X, Y, HEADING]), abs=1e-5
    )


@pytest.mark.parametrize("tool", TRACKS)
def test_a_track_and_what_is_said_of_it(write, tool):
    text, said = TRACKS[tool]
    track, notes = with_notes(brickpilot.load_track, write("a.csv", text))
    assert_is_the_drive(track)
    assert len(notes) == bool(said) and said in "".join(notes)


@pytest.mark.parametrize(
    ("row", "said"),
    [
        ("{cos} 0 {_sin} {_y} 0 1 0 0 {sin} 0 {cos} {x}", "KITTI"),
        ("{t} {_y} 0 {x} 0 -{qz} 0 {qw}", "y down"),
        ("{t} {_y} 0 {_x} 0 {qz} 0 {qw}", "y up"),
    ],
)
def test_a_track_in_a_cameras_frame(write, row, said):
    track, notes = with_notes(brickpilot.load_track, write("a", drive("", row)))
    assert_is_the_drive(track)
    assert said in "".join(notes)


def test_packed(write):
    assert_is_the_drive(
        brickpilot.load_track(write("a.csv.gz", gzip.compress(TRACKS["millis"][0].encode())))
    )


@pytest.mark.parametrize(
    "text",
    [
        "t,x,y\n0,1,2\n1,,\n2,3,4\n",
        "t\tx\ty\n1\t\t\n1\t1\t2\n2\t3\t4\n",
        "0 1 2 0\n1 nan nan nan\n2 3 4 0\n",
    ],
)
def test_a_lost_marker(write, text):
    track, notes = with_notes(brickpilot.load_track, write("a.csv", text))
    assert track[:, 1:3].tolist() == [[1, 2], [3, 4]]
    assert "left out 1 of 3 rows" in notes[-1]


def test_a_message_between_rows_and_a_row_cut_off(write):
    text = "t,x,y\n0,1,2\nturning\nt,x,y\n1,3,4\n2,5"
    track, notes = with_notes(brickpilot.load_track, write("a.log", text))
    assert track[:, 1].tolist() == [1, 3]
    assert "line 3" in notes[0] and "1 more" in notes[0]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("t (s),ax (g),ay (g),gz (dps)", "1,0.1,0.2,57.29578"),
        ("t,acc_x_mg,acc_y_mg,gyro_z_deg_s", "1,100,200,57.29578"),
        (
            '"Time (s)","Acceleration x (m/s^2)","Acceleration y (m/s²)","Gyroscope z (rad/s)"',
            "1.0E0,9.80665E-1,1.96133E0,1.0E0",
        ),
        (
            "#timestamp [ns],w_RS_S_z [rad s^-1],a_RS_S_x [m s^-2],a_RS_S_y [m s^-2]",
            "1000000000,1,0.980665,1.96133",
        ),
        (
            "%time,field.angular_velocity.z," + ros("field.linear_acceleration.", "x y"),
            "1000000000,1,0.980665,1.96133",
        ),
    ],
)
def test_an_imus_units(write, header, row):
    rows = load_imu(write("a.csv", f"{header}\n{row}\n"), needed=True)
    assert rows[0] == pytest.approx([1, 0.980665, 1.96133, 1])


def test_a_gyro_alone(write):
    rows = load_imu(write("a.csv", "t,gz [rpm]\n1,60\n"), needed=True)
    assert rows[0] == pytest.approx([1, np.nan, np.nan, 2 * np.pi], nan_ok=True)


@pytest.mark.parametrize(
    ("header", "cause"),
    [
        ("t,x,y,heading (grad)", "heading has unknown unit grad"),
        ("t,x/furlong,y,a", "x has unknown unit furlong"),
        ("t,x [px],y [px],a", "measures no length"),
        ("t,x,y,a\nticks,m,m,m", "t has unknown unit ticks"),
    ],
)
def test_a_unit_is_never_taken_for_si_unless_it_is(cli, write, header, cause):
    table = write("a.csv", drive(header, "{t},{x},{y},{h}"))
    assert_refused(cli("compare", table, table), "a.csv", cause)


def test_an_unknown_unit_does_not_matter_in_a_column_that_is_not_used(write):
    text = drive("t,x,y,theta,v [knots]", "{t},{x},{y},{h},1")
    assert_is_the_drive(brickpilot.load_track(write("a.csv", text)))


@pytest.mark.parametrize(
    ("row", "option"),
    [
        ("{t},{x},{y},{H}", "heading/deg"),
        ("{t},{X},{Y},{h}", "x/mm,y/mm"),
        ("{ms},{x},{y},{h}", "t/ms"),
    ],
)
@pytest.mark.parametrize("header", ["t,x,y,heading", ""])
def test_a_hint_gives_the_option_that_mends_it(write, header, row, option):

    table = write("a.csv", drive(header, row))
    assert with_notes(brickpilot.load_track, table)[1][-1].endswith(f"--columns a.csv={option}")
    with columns_given([f"a.csv={option}"], table, Path("other.csv")):
        assert_is_the_drive(brickpilot.load_track(table))


@pytest.mark.parametrize(("radius", "creep"), [(1, 0), (0, 0.001)])
def test_radians_that_pass_a_full_turn_get_no_hint(write, radius, creep):
    laps = "".join(
        f"{t},{radius * np.sin(t) + creep * t},{-radius * np.cos(t)},{t}\n"
        for t in np.arange(300) / 10
    )
    assert with_notes(brickpilot.load_track, write("a.csv", "t,x,y,heading\n" + laps))[1] == []


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ("0 0 0\n0.1 3 58\n0.2 9 110\n", ["column 1", "column 2", "column 3"]),
        (".5,3\n" + "5,4,3,2,1\n" * 3, ["row", *(f"column {n}" for n in range(1, 6))]),
        ("t, mode, on, colour, v\n0, drive, True, Color.RED, 12\n", ["time", "v"]),
        ("5\n3\n4\n", ["row", "column 1"]),
        ("light,sound,who\n5,1,a\n3,2,b\n4,2,c\n", ["row", "light", "sound"]),
        ('"Time (s)","X (m/s^2)","Y (m/s^2)"\n0,1,2\n', ["time (s)", "X (m/s^2)", "Y (m/s^2)"]),
        ("10:00:00.000 -> 5 4 3 2 1\n", ["time (s)", *(f"column {n}" for n in range(1, 6))]),
    ],
)
def test_any_table_can_be_drawn(write, text, labels):
    assert list(data_of_files([write("a.txt", text)], None)[0].series) == labels


@pytest.fixture
def cases(data):
    return data.parent / "cases"


@pytest.mark.parametrize(
    ("name", "rows", "length"),
    [
        ("table-numbered-title/track.csv", 4, 0.06),
        ("table-slash-units/drive.csv", 100, 1.98),
        ("table-slash-units/track.csv", 100, 1.98),
        ("table-serial-monitor/clock.csv", 100, 1.98),
        ("table-serial-monitor/plotter.txt", 100, 1.98),
        ("table-serial-monitor/stamped.txt", 100, 1.98),
    ],
)
def test_reported_tracks(cases, name, rows, length):
    t, x, y, _ = data_of_files([cases / name], None)[0].estimate.T
    assert t - t[0] == pytest.approx(np.arange(rows) / 10)
    assert np.hypot(np.diff(x), np.diff(y)).sum() == pytest.approx(length, abs=0.005)


@pytest.mark.parametrize(
    ("name", "labels", "said"),
    [
        ("table-multiword-header/odometry.dat", ["linear speed [m/s]", "turn rate [rad/s]"], ""),
        ("table-headerless-motor/step.txt", ["column 2", "column 3"], "column 1 as the time"),
        ("table-phone-imu/timestamps_xyz.csv", ["x", "y", "z"], "a sensor's axes"),
        ("table-phone-imu/Gyroscope.csv", ["z", "y", "x"], "a sensor's axes"),
        ("table-phone-imu/tracker_1d.csv", ["x", "vx"], ""),
        ("table-slash-units/motor.csv", ["angle / °"], ""),
    ],
)
def test_reported_series(cases, name, labels, said):
    (data, _), notes = with_notes(data_of_files, [cases / name], None)
    time, *others = data.series
    assert others == labels and data.series[time][0] == 0 and data.series[time][-1] < 10
    assert len(notes) == bool(said) and said in "".join(notes)


def test_reported_rates_and_poses(cli, cases):
    for name in ("v-w/wheels.csv", "multiword-header/plain.dat", "multiword-header/odometry.dat"):
        rates = load_wheel_rates(cases / f"table-{name}")
        assert rates[-1] - [rates[0, 0], 0, 0] == pytest.approx([9.9, 0.2, 0.3])
    in_si = load_imu(cases / "imu-units/imu_si.csv", True)
    for name in ("imu_dps.csv", "imu_degs.csv"):
        assert load_imu(cases / "imu-units" / name, True) == pytest.approx(in_si, abs=1e-3)
    tracks = [cases / "table-rostopic" / name for name in ("truth.csv", "odom.csv")]
    assert cli("compare", *tracks, "--json").json["rmse"] < 5e-4


def test_a_drive_base_on_a_board_that_counts_in_millis(write):
    table = write("a.csv", "millis,distance,angle\n0,0,0\n1000,0,90\n2000,200,90\n")
    option = with_notes(brickpilot.load_track, table)[1][0].split()[-1]
    with columns_given([option], table):
        assert brickpilot.load_track(table)[-1] == pytest.approx([2, 0, -0.2, -np.pi / 2])


@pytest.mark.parametrize("command", ["slots", "identify", "convoy --route", "pursue --route"])
def test_other_commands_take_columns(cli, write, command):
    result = cli(*command.split(), write("a.csv", "x,y\n1,2\n"), "--columns", "x/furlong")
    assert_refused(result, "a.csv", "furlong is an unknown unit")


def test_compare_takes_columns_for_one_of_its_tables(cli, write):
    write("truth.csv", drive("t,x,y,heading", "{t},{x},{y},{h}"))
    write("mine.csv", drive("", "{n},{X},{Y},{H},{ms}"))
    option = "mine.csv=-,x/mm,y/mm,heading/deg,t/ms"
    result = cli("compare", "truth.csv", "mine.csv", "--columns", option, "--json")
    assert result.json["rmse"] < 1e-4 and result.json["heading_rmse"] < 1e-3
