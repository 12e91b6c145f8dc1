"""A mission's words on the wire are those of protocol version 1."""

import pytest

from brickpilot.config.mission import Mission


@pytest.mark.parametrize(
    ("text", "mission"),
    [
        ("park default bay leave", Mission("park", bay=True, leave=True)),
        ("leave default bay 120 -7", Mission("leave", bay=True, situation=("120", "-7"))),
        ("corridor paper left", Mission("corridor", "paper", side="left")),
        ("convoy default 0", Mission("convoy", number=0)),
    ],
)
def test_words_both_ways(text, mission):
    assert mission.words() == text.split()
    assert Mission.from_words(text.split()) == mission
