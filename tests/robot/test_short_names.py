"""Shortening a board's private names changes nothing that the code does."""

from brickpilot.robot.short_names import with_short_names

SOURCE = """
LIMIT, SHARED = 3, 4
START = 5
class Base:
    def __init__(self):
        self._inherited, self._of_base = START, 6
    def own(self):
        return self._of_base
class Child(Base):
    def read(self):
        self._of_child = 7
        return self._inherited, self.own(), self._of_child
class Counter:
    def __init__(self, first_count):
        self._total, self._peeked = first_count, "é"
    def add(self, amount, times=1):
        é, doubled = 1, [2 * each for each in range(LIMIT)]
        self._total += amount * times + sum(doubled) + SHARED * é
        return self._total
counter = Counter(1)
RESULT = counter.add(2, times=3), counter._peeked, Child().read()
"""


def test_the_result_and_the_line_numbers_stay():
    files = with_short_names({"a.py": SOURCE, "b.py": "from a import RESULT, SHARED"})
    names = {}
    exec(files["a.py"], names)
    assert (names["RESULT"], names["SHARED"]) == ((17, "é", (5, 6, 7)), 4)
    assert files["a.py"].count("\n") == SOURCE.count("\n")
    assert not any(
        name in files["a.py"] for name in ("LIMIT", "_of_", "_total", "doubled", "first_count")
    )
