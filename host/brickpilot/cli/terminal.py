"""Questions to whoever sits at the terminal."""

import os
import sys

from brickpilot.cli.common import say


def has_terminal() -> bool:
    """Whether somebody can see a question and answer it. A job in the background has nobody."""
    try:
        if not (sys.stdin and sys.stdin.isatty() and sys.stderr.isatty()):
            return False
    except ValueError:  # it is closed
        return False
    try:
        return os.tcgetpgrp(sys.stdin.fileno()) == os.getpgrp()
    except (AttributeError, OSError):  # there are no background jobs here, as on Windows
        return True


def ask(question: str) -> str | None:
    """The answer, or None if the input has ended."""
    say(question)
    line = sys.stdin.readline()
    return line.strip() if line else None


def agrees(question: str) -> bool:
    """Only a clear yes counts."""
    while answer := ask(f"{question} [y/N]"):
        if answer.lower() in ("y", "yes", "n", "no"):
            return answer.lower().startswith("y")
    return False
