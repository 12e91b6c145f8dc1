"""Each kind of untidy street with a free 0.55 m gap. The sonars' beam is not calibrated."""

from benchmarks.scorecard import Scorecard
from benchmarks.streets import Trial, tally
from benchmarks.untidy_streets import UNTIDY


def run(card: Scorecard) -> None:
    each = card.runs // 4
    for number, kind in enumerate(UNTIDY):
        seeds = range(1000 * (number + 1), 1000 * (number + 1) + each)
        result = tally(Trial(seed, untidy=kind, alone=seed % 3 == 0) for seed in seeds)
        card.target(result.share >= 0.95 and not result.contacts, f"{kind}: {result}")
