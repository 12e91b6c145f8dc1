"""Each kind of untidy street with a free 0.55 m gap. The sonars' beam is not calibrated."""

from benchmarks.scorecard import Scorecard
from benchmarks.streets import Trial, tally
from benchmarks.untidy_streets import UNTIDY

TIGHT_GAPS = (0.32, 0.36, 0.40, 0.44)


def run(card: Scorecard) -> None:
    each = card.runs // 4
    for number, kind in enumerate(UNTIDY):
        seeds = range(1000 * (number + 1), 1000 * (number + 1) + each)
        result = tally(Trial(seed, untidy=kind, alone=seed % 3 == 0) for seed in seeds)
        card.target(result.share >= 0.95 and not result.contacts, f"{kind}: {result}")
    for name, trials in tight_trials(each).items():
        card.note(f"{name}: {tally(trials)}")


def tight_trials(runs: int) -> dict[str, list[Trial]]:
    """Gaps that are hardly long enough, or too short, and look longer than they are."""

    def trials(kind: str, calibrated: bool, margin: float | None = None) -> list[Trial]:
        return [
            Trial(
                seed, TIGHT_GAPS[seed // 4 % 4], untidy=kind, calibrated=calibrated, margin=margin
            )
            for seed in range(9000, 9000 + runs)
        ]

    return {
        "tight and rounded, calibrated": trials("rounded", True),
        "tight and rounded, uncalibrated": trials("rounded", False),
        "tight and rounded, uncalibrated, with a wide margin": trials("rounded", False, 0.025),
        "tight, with a hidden can, calibrated": trials("hidden can", True),
        "tight, with a hidden can, uncalibrated": trials("hidden can", False),
    }
