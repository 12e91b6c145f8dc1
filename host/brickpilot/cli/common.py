"""Options and output that the commands have in common."""

import json
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer


class Method(StrEnum):
    DEFAULT = "default"
    PAPER = "paper"


ColumnsOption = Annotated[
    list[str] | None,
    typer.Option(
        "--columns",
        help='Names and units of a table\'s columns, as in "t/ms,x/cm,y/cm,heading/deg". '
        "Use - to skip a column, and x=NAME or x=3 to pick one. "
        "With several tables, begin with FILE=.",
        metavar="NAMES",
        show_default=False,
    ),
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]
MethodOption = Annotated[Method, typer.Option(help="Ours, or the paper's as published.")]
ProfileOption = Annotated[
    Path | None,
    typer.Option(
        help="The profile of a car or a two-motor base.",
        show_default="the one chosen with init, or calibration/car.toml",
        metavar="FILE",
    ),
]


def say(message: str) -> None:
    print(_printable(message), file=sys.stderr)


def _printable(text: str) -> str:
    """A robot's or a file's text cannot send the terminal commands."""
    return "".join(c if c.isprintable() or c == "\n" else "?" for c in text)


@contextmanager
def notice_if_slow(message: str) -> Iterator[None]:
    timer = threading.Timer(2.0, say, [message])
    timer.start()
    try:
        yield
    finally:
        timer.cancel()


def conclude(result: dict[str, Any], text: str, as_json: bool, succeeded: bool = True) -> None:
    print(json.dumps(result) if as_json else _printable(text))
    if not succeeded:
        raise typer.Exit(1)
