"""`python -m benchmarks [NAME...] [--runs N]`. Status 1 if a target is missed."""

import argparse
import sys
from importlib import import_module

from benchmarks.scorecard import Scorecard

NAMES = (
    *("parking", "gaps", "untidy", "links", "brick", "planner"),
    *("parts", "educator", "lot", "rooms", "one_sonar", "stuck", "sonars"),
    *("failing", "takeover", "rover_workshop", "ev3_workshop"),
    *("camera", "tracks", "corridor", "convoy", "laser", "logs", "startup"),
    "manual",
)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(NAMES))
    parser.add_argument("--runs", type=int, default=200, help="scales the number of random runs")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(NAMES):
        parser.error(f"no benchmark is called {unknown.pop()}")
    card = Scorecard(arguments.runs)
    for name in arguments.names or NAMES:
        print(f"\n## {name}", flush=True)
        import_module(f"benchmarks.{name}").run(card)
    sys.exit(bool(card.missed))


if __name__ == "__main__":
    main()
