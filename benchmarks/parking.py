"""Parking in a 0.55 m gap, in bays, and leaving again."""

import numpy as np

from benchmarks.scorecard import Scorecard
from benchmarks.streets import Tally, Trial, tally


def run(card: Scorecard) -> None:
    seeds, few = range(card.runs), range(card.runs // 5)
    hosted = tally(Trial(seed) for seed in seeds)
    _judge(card, "with a host", hosted, 0.99)
    _judge(card, "alone", tally(Trial(seed, alone=True) for seed in seeds), 0.99)
    card.note(f"the paper's method: {tally(Trial(seed, method='paper') for seed in seeds)}")
    worst = max(hosted.values("speed_error"))
    card.target(worst < 0.1, f"true speed within {worst:.1%} of 0.2 m/s once settled")
    pace = np.median(hosted.values("real_time_factor"))
    card.target(pace >= 10, f"the simulator runs at {pace:.0f} times real time")

    _judge(card, "harsh, 0.55 m", tally(Trial(seed, harsh=True) for seed in few), 0.9)
    for name, gap, bay in (("0.40 m", 0.40, False), ("0.25 m bay", 0.25, True)):
        # Only a log tells when the car stood parked, and alone on Pybricks 4 there is none.
        result = tally(
            Trial(
                seed,
                gap,
                bay=bay,
                leave=True,
                calibrated=True,
                alone=seed % 3 == 0,
                runtime=None if seed % 3 else 2,
            )
            for seed in few
        )
        _judge(
            card,
            f"{name}, calibrated, and out again ({sum(result.values('left')):.0f} left)",
            result,
            0.9,
        )


def _judge(card: Scorecard, name: str, result: Tally, share: float) -> None:
    card.target(result.share >= share and not result.contacts, f"{name}: {result}")
