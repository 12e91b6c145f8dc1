"""Parking over a bad link."""

from benchmarks.scorecard import Scorecard
from benchmarks.streets import Trial, tally
from brickpilot.sim.bad_line import LineFaults


def run(card: Scorecard) -> None:
    """5% of lines are spoiled each way, and a 2 s outage falls anywhere in the first 26 s."""
    trials = [
        Trial(
            seed, line=LineFaults(0.05, outage=(seed * 0.37 % 24, seed * 0.37 % 24 + 2)), runtime=2
        )
        for seed in range(card.runs // 2)
    ]
    result = tally(trials)
    card.target(not result.contacts, str(result))
    whole = sum(result.values("log_is_whole"))
    card.target(whole == len(trials), f"{whole:.0f} of {len(trials)} logs on the brick are whole")
    card.note(
        f"the host missed {sum(result.values('lost_records')) / len(trials):.0f} records a run"
    )
