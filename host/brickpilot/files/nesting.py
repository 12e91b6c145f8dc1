"""Refuses TOML and JSON that nest so deeply that a parser would take minutes, or overflow."""

import re
from pathlib import Path

from brickpilot.errors import BrickpilotError

DEEPEST = 32
# Brackets and dots mean nothing in strings and comments. One that is never closed runs on.
_STRING_OR_COMMENT = re.compile(
    r'"""(?:[^"\\]++|\\.|"(?!""))*+"{0,5}'
    r"|'''(?:[^']++|'(?!''))*+'{0,5}"
    r'|"(?:[^"\\\n]++|\\.)*+"?'
    r"|'[^'\n]*+'?"
    r"|#[^\n]*+",
    re.DOTALL,
)
_LONG_DOTTED_KEY = re.compile(rf"\.(?:[\w \t-]*+\.){{{DEEPEST - 1}}}")
_BRACKET = re.compile(r"[][{}]")


def check_nesting(text: str, path: Path) -> None:
    bare = _STRING_OR_COMMENT.sub(lambda found: "\n" * found[0].count("\n"), text)

    def refusal(place: re.Match[str], problem: str) -> BrickpilotError:
        line = bare.count("\n", 0, place.start()) + 1
        return BrickpilotError(f"{path}, line {line}: {problem}")

    if key := _LONG_DOTTED_KEY.search(bare):
        raise refusal(key, f"a dotted key has more than the limit of {DEEPEST} parts")
    depth = 0
    for bracket in _BRACKET.finditer(bare):
        depth += 1 if bracket[0] in "[{" else -1
        if depth > DEEPEST:
            raise refusal(bracket, f"brackets are nested deeper than the limit of {DEEPEST}")
        if depth < 0:
            return  # the parser stops here, and says why
