"""Success against the gap's length, for our method and the paper's."""

from benchmarks.scorecard import Scorecard
from benchmarks.streets import Trial, tally
from brickpilot.report.style import COLOURS, new_figure, to_png

TARGETS = {0.46: 0.99, 0.40: 0.95, 0.38: 0.0, 0.36: 0.0}
SHORT_GAPS = (0.35, 0.34, 0.32, 0.30, 0.28)
PAPER_GAPS = (0.46, 0.55, 0.62, 0.70, 0.80)
TIME_ALLOWED = 45.0


def run(card: Scorecard) -> None:
    ours, harsh, paper = {}, {}, {}
    few = range(card.runs // 5)
    for gap in (0.80, 0.55, *TARGETS, *SHORT_GAPS):
        seeds = range(card.runs) if gap in TARGETS else few
        ours[gap] = result = tally(Trial(seed, gap, alone=seed % 3 == 0) for seed in seeds)
        share = result.share_within(TIME_ALLOWED)
        met = share >= TARGETS.get(gap, 0.0) and not result.contacts
        card.target(met, f"{gap:.2f} m: {result}; {share:.1%} within {TIME_ALLOWED:.0f} s")
    for gap in (0.55, 0.46, 0.40, 0.36):
        harsh[gap] = result = tally(Trial(seed, gap, harsh=True) for seed in few)
        card.target(not result.contacts, f"{gap:.2f} m, harsh: {result}")
    for gap in PAPER_GAPS:
        paper[gap] = result = tally(Trial(seed, gap, "paper") for seed in few)
        card.note(f"{gap:.2f} m, the paper's method: {result}")

    figure = new_figure(4.0)
    axes = figure.subplots()
    for label, results, colour in (
        ("ours", ours, "estimate"),
        ("ours, with sensors and motors beyond the expected range", harsh, "fits"),
        ("Antonov and Artemov (2017)", paper, "too_short"),
    ):
        shares = [100 * result.share for result in results.values()]
        axes.plot(list(results), shares, "o-", color=COLOURS[colour], label=label)
    axes.axvline(0.315, color=COLOURS["wall"], linestyle=":", label="the car's diagonal")
    axes.set(xlabel="gap (m)", ylabel="parked with no contact (%)")
    axes.grid(alpha=0.2)
    figure.legend(loc="outside lower center", ncols=4, frameon=False)
    card.save("gaps.png", to_png(figure))
