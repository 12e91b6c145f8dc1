"""Success against the gap's length, with sonars of every kind, for our method and the paper's."""

from benchmarks.scorecard import Scorecard
from benchmarks.streets import Tally, Trial, sonar_of, tally
from brickpilot.report.style import COLOURS, new_figure, to_png

# A gap, and the share that must park in it. Those with a target get every run.
CALIBRATED = {0.46: 0.99, 0.40: 0.95, 0.38: 0.0, 0.36: 0.0, 0.32: 0.0}
UNCALIBRATED = {0.46: 0.95, 0.43: 0.0, 0.40: 0.0, 0.36: 0.0}
PAPER_GAPS = (0.55, 0.80)


def run(card: Scorecard) -> None:
    few = range(card.runs // 5)
    calibrated = _ours(card, "calibrated", CALIBRATED)
    uncalibrated = _ours(card, "uncalibrated", UNCALIBRATED)
    harsh = tally(Trial(seed, 0.46, harsh=True) for seed in few)
    card.target(not harsh.contacts, f"0.46 m, uncalibrated and harsh: {harsh}")
    paper = {gap: tally(Trial(seed, gap, "paper") for seed in few) for gap in PAPER_GAPS}
    for gap, result in paper.items():
        card.note(f"{gap:.2f} m, the paper's method: {result}")

    figure = new_figure(4.0)
    axes = figure.subplots()
    for label, results, colour in (
        ("ours, with the beam calibrated", calibrated, "estimate"),
        ("ours, uncalibrated", uncalibrated, "fits"),
        ("Antonov and Artemov (2017)", paper, "too_short"),
    ):
        shares = [100 * result.share for result in results.values()]
        axes.plot(list(results), shares, "o-", color=COLOURS[colour], label=label)
    axes.axvline(0.315, color=COLOURS["wall"], linestyle=":", label="the car's diagonal")
    axes.set(xlabel="gap (m)", ylabel="parked with no contact (%)")
    axes.grid(alpha=0.2)
    figure.legend(loc="outside lower center", ncols=4, frameon=False)
    card.save("gaps.png", to_png(figure))


def _ours(card: Scorecard, name: str, targets: dict[float, float]) -> dict[float, Tally]:
    results = {}
    for gap, share in targets.items():
        trials = [
            Trial(seed, gap, alone=seed % 3 == 0, calibrated=name == "calibrated")
            for seed in range(card.runs if share else card.runs // 5)
        ]
        results[gap] = result = tally(trials)
        card.target(result.share >= share and not result.contacts, f"{gap:.2f} m, {name}: {result}")
        if share:
            card.note(_by_sonar(trials, result))
    return results


def _by_sonar(trials: list[Trial], result: Tally) -> str:
    parked: dict[str, list[bool]] = {"cone": [], "between": [], "tail": []}
    for trial, outcome in zip(trials, result.results, strict=True):
        sonar = sonar_of(trial)
        family = "cone" if not sonar.tail else "between" if sonar.beam else "tail"
        parked[family].append(outcome["success"])
    return ", ".join(f"{family} {sum(own)} of {len(own)}" for family, own in parked.items())
