"""Convoys of 3 to 30, by our law and by that of Zenkevich, Zhu and Huo."""

import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.command import Outcome, brickpilot
from benchmarks.scorecard import Scorecard
from brickpilot.config.scene import Scene
from brickpilot.report.style import new_figure, to_png

METHODS = {"default": "ours", "paper": "the paper's"}


def winding_route(seed: int, length: float) -> Scene:
    """Its curvature swings at random, up to about 1.5 per metre."""
    rng, along = np.random.default_rng([seed, 13]), np.arange(0, length, 0.1)
    waves = zip((0.6, 0.35), rng.uniform((1.0, 1.8), (1.4, 2.4)), rng.uniform(0, 7, 2), strict=True)
    heading = sum(size * np.sin(rate * along + phase) for size, rate, phase in waves)
    points = np.cumsum(0.1 * np.exp(1j * heading * np.minimum(along, 1)))
    return Scene(route=[(z.real, z.imag) for z in points.tolist()])


def _drive(
    name: str, count: int, method: str, seed: int, *options: object
) -> tuple[Outcome, bytes]:
    with tempfile.TemporaryDirectory() as folder:
        if name != "eight":
            scene = Path(folder, "route.toml")
            scene.write_text(winding_route(seed, 6 + 0.6 * count).to_toml())
            options += ("--scene", scene)
        options += ("--robots", count, "--method", method, "--seed", seed, "--out", f"{folder}/run")
        return brickpilot("convoy", *options), Path(folder, "run/trajectory.png").read_bytes()


def _worst(truth: dict[str, Any], key: str) -> float:
    return max(np.inf if error is None else float(error) for error in truth[key])


def run(card: Scorecard) -> None:
    jobs: list[tuple[Any, ...]] = [("winding", count, "default", 0) for count in (30, 20, 5)]
    jobs += [("winding", 11, "default", seed) for seed in range(max(1, card.runs // 25))]
    jobs += [("winding", 11, "paper", 0)]
    for method in METHODS:
        jobs += [("eight", 11, method, 0, "--eight")]
        jobs += [(f"{speed} m/s", 3, method, 0, "--speed", speed) for speed in (0.1, 0.2)]
    figure = new_figure(4.0)
    axes = dict(zip(("winding", "eight"), figure.subplots(1, 2), strict=True))
    with ThreadPoolExecutor(2) as pool:
        results = pool.map(lambda job: _drive(*job), jobs)
        for (name, count, method, seed, *_), (outcome, picture) in zip(jobs, results, strict=True):
            truth, worst = outcome.json["truth"], _worst(outcome.json["truth"], "path_errors")
            cost = outcome.seconds / outcome.json["duration"] / count
            text = (
                f"{name}, {count} robots, {METHODS[method]}, seed {seed}: "
                f"{outcome.json['outcome']}; worst path error {worst:.3f} m RMS, "
                f"localization {_worst(truth, 'localization_errors'):.3f} m; "
                f"least gap {truth['least_gap']:.2f} m; {cost * 1000:.0f} ms a robot and second"
            )
            if method == "default" and name != "eight" and count <= 11:
                card.target(worst <= 0.05 and truth["least_gap"] >= 0.15, text)
            else:
                card.note(text)
            if seed == 0 and count in (3, 11):
                card.save(f"convoy-{name.split()[0]}-{method}.png", picture)
            if seed == 0 and count >= 11:
                label = f"{count} robots, {METHODS[method]}"
                axes[name].plot(range(1, count), truth["localization_errors"], ".-", label=label)
    for name, title in (("winding", "0.2 m/s, winding"), ("eight", "5 m/s, figure of eight")):
        axes[name].set(title=title, xlabel="place in the line", ylabel="localization error (m RMS)")
        axes[name].legend(frameon=False)
    card.save("convoy-errors.png", to_png(figure))
