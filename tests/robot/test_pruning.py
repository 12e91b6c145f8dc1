"""A board's bundle holds only what a board uses."""

from brickpilot.robot.pruning import without_annotations, without_unused


def test_what_nothing_uses_is_blanked_and_lines_keep_their_numbers():
    library = "def helper(): pass\nclass Car:\n    x = helper()\ndef used(): pass\nTABLE = 1\n"
    main = "from library import used\n"
    pruned = without_unused({"library.py": library, "main.py": main})
    assert pruned == {"library.py": "\n\n\ndef used(): pass\n\n", "main.py": main}


def test_what_is_imported_only_for_annotations_goes():
    source = "from a import Task, pi\nfrom b import Car\ndef é(car: Car) -> Task[str]: return pi\n"
    assert without_annotations(source) == "from a import pi\n\ndef é(car: 0) -> 0: return pi\n"


def test_a_method_that_only_refuses_goes():
    source = "class A:\n    x = 1\n    def f(self):\n        raise NotImplementedError\nA()\n"
    assert without_unused({"a.py": source}) == {"a.py": "class A:\n    x = 1\n\n\nA()\n"}
