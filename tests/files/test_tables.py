from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from brickpilot.errors import BrickpilotError
from brickpilot.files.tables import read_table
from brickpilot.files.tables.given import columns_given, given_for
from brickpilot.files.track_tables import read_track
from support import assert_refused

reuses_its_file = settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
numbers = st.integers(-99999, 99999).map(lambda n: n / 1000)


@reuses_its_file
@given(
    rows=st.lists(st.tuples(numbers, numbers), min_size=1, max_size=8),
    marks=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", " .", " ,"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1251"]),
    newline=st.sampled_from(["\n", "\r\n", "\n\n"]),
    header=st.sampled_from([("x", "y"), ("X", "Y"), ("x [m]", "y (m)")]),
    above=st.sampled_from([[], ["# a comment"], ["Замер вдоль стены"]]),
)
def test_however_it_was_saved(write, rows, marks, encoding, newline, header, above):
    separator, point = marks
    lines = [separator.join(str(value).replace(".", point) for value in row) for row in rows]
    text = newline.join([*above, separator.join(header), *lines])
    table = read_table(write("замер.csv", text.encode(encoding)))
    assert np.array_equal(table.pick("x", "y"), rows)


def test_units_in_the_header(write):
    table = read_table(write("a.csv", "Time [ms];x [mm];Heading (deg)\n500;250;90\n"))
    assert table.pick("t", "x", "heading")[0] == pytest.approx([0.5, 0.25, np.pi / 2])


@reuses_its_file
@given(st.one_of(st.binary(max_size=60), st.text('01.,;\t\n "-exy#[]', max_size=40)))
@pytest.mark.filterwarnings("ignore::brickpilot.errors.Note")
def test_anything_is_read_or_refused_by_name(write, content):
    try:
        assert np.isfinite(read_track(write("odd.csv", content))[:, 1:]).all()
    except BrickpilotError as error:
        assert "odd.csv" in str(error)


@pytest.mark.parametrize(
    "text",
    [
        "x,y,note\n1,2,the wall was a little wet here\n3,4,\n",
        "x,y,note\n1,2,\n3,4,checked\n",
        "x\ty\tnote\n1\t2\tfirst of all\n3\t4\tand then\n",
        "who;x;y\nanna;1;2\nboris;3;4\n",
        "x,y\nmm,cm\n1000,200\n3000,400\n",
        "x y\n[mm] [cm]\n1000 200 # first\n3000 400\n",
        "x,y\n-,-\n100 cm,2 m\n300 cm,4 m\n",
    ],
)
def test_remarks_and_a_row_of_units(write, text):
    assert read_table(write("a.csv", text)).pick("x", "y").tolist() == [[1, 2], [3, 4]]


@pytest.mark.parametrize("row", ["#DIV/0!,4", "#N/A,4", ",4"])
def test_a_spreadsheets_error_is_no_comment(write, row):
    with pytest.raises(BrickpilotError, match="line 2, column 1"):
        read_table(write("a.csv", f"x,y\n{row}\n1,2\n")).pick("x", "y")


@pytest.mark.parametrize("row", ["1,(0.5),(0.6)", "1,oops,2"])
def test_a_bad_first_row_is_not_passed_over(write, row):
    with pytest.raises(BrickpilotError, match="line 2, column 2"):
        read_table(write("a.csv", f"t,x,y\n{row}\n2,1,2\n")).pick("x", "y")


WIDE = "n,tick,left edge,top edge [cm],x\n1,0,100,20,9\n2,500,300,40,9\n"


@pytest.mark.parametrize(
    "option",
    ["-,t/ms,x/mm,y,-", "-,time[ms],x (mm),y:cm,other", "t/ms=tick,x/mm=Left Edge,y=4"],
)
def test_columns_are_named_outright(write, option):
    path = write("a.csv", WIDE)
    with columns_given([option], path):
        assert read_track(path)[:, :3] == pytest.approx(np.array([[0, 0.1, 0.2], [0.5, 0.3, 0.4]]))
    assert not read_table(path).has("t")


@pytest.mark.parametrize(
    ("option", "cause"),
    [
        ("t,x,y", "t matches none of its 5 columns"),
        ("x/furlong=3", "unknown unit"),
        ("x/deg=3", "measures no length"),
        ("x=3,y=3", "twice"),
    ],
)
def test_columns_that_do_not_fit(cli, write, option, cause):
    assert_refused(cli("plot", write("a.csv", WIDE), "--columns", option), "a.csv", cause)


def test_columns_among_several_tables():
    tables = Path("truth.csv"), Path("mine.csv")
    with (
        pytest.raises(BrickpilotError, match=r"beginning with truth\.csv= or mine\.csv="),
        columns_given(["x/cm"], *tables),
    ):
        pass
    with columns_given(["x/cm"], tables[0], Path("drive.bag:/odom"), None):
        assert given_for(tables[0]) == "x/cm"


def test_a_terminals_capture_is_drawn_against_time(cli, write):
    log = write("putty.log", "=~=~= PuTTY log\nt,x,y\n0,1,2\n1,2,3\n")
    assert "From above" in Path(cli("plot", log, "--json").json["report"]).read_text()
    assert "As logged" in Path(cli("plot", log, "--series", "--json").json["report"]).read_text()


def test_identify_from_a_drive_that_never_turns(cli, write):
    rows = "".join(f"0,{n / 50},0.5,0.5,{0.2 * (1 - np.exp(-n / 5)):.5f},0\n" for n in range(99))
    result = cli("identify", write("steps.csv", "run,t,left,right,v,omega\n" + rows), "--json")
    assert [result.json["kv"], result.json["a"]] == pytest.approx([-10, 2], rel=0.01)
    assert result.json["kw"] is None and "turning was not seen" in result.err
    assert cli("identify", "steps.csv").out.split() == ["kv", "=", "-10", "a", "=", "2"]


def test_camera_check_takes_columns_for_its_ruler(cli, write):
    track, ruler = write("a.csv", "t,x,y\n0,0,0\n1,1,0\n"), write("ruler.csv", "1,2,3,4,5\n")
    options = "--ruler", ruler, "--columns", "ruler.csv=u1,v1,u2,v2,distance/cm"
    assert_refused(cli("camera", "check", track, "nowhere.mp4", *options), "nowhere.mp4")
