import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from brickpilot.errors import BrickpilotError
from brickpilot.files.tables import read_table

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
def test_anything_is_read_or_refused_by_name(write, content):
    try:
        assert np.isfinite(read_table(write("odd.csv", content)).values).all()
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
    ],
)
def test_remarks_and_a_row_of_units(write, text):
    assert read_table(write("a.csv", text)).pick("x", "y").tolist() == [[1, 2], [3, 4]]


@pytest.mark.parametrize("row", ["#DIV/0!,4", "#N/A,4", ",4"])
def test_a_spreadsheets_error_is_no_comment(write, row):
    with pytest.raises(BrickpilotError, match="line 2, column 1"):
        read_table(write("a.csv", f"x,y\n{row}\n1,2\n")).pick("x", "y")
