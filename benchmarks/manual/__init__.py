"""Runs every command in the manual that needs no hardware. The tests run only the quick ones."""

from contextlib import chdir
from tempfile import TemporaryDirectory

from benchmarks.manual.commands import all_commands
from benchmarks.manual.running import Reader
from benchmarks.scorecard import Scorecard


def run(card: Scorecard) -> None:
    with TemporaryDirectory() as folder, chdir(folder):
        reader = Reader()
        for command in all_commands():
            if command.needs_hardware:
                card.note(f"{command} (needs hardware)")
                continue
            outcome = reader.follow(command)
            card.target(outcome.status == 0, f"{command} ({outcome.seconds:.1f} s)")
            if outcome.status:
                card.note(outcome.printed.strip().rpartition("\n")[2])
