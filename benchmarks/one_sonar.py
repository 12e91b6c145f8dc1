"""The Educator base's lap of random furnished rooms, with its one sonar of every kind."""

from concurrent.futures import ProcessPoolExecutor
from functools import partial

from benchmarks.corridor import Lap, describe_laps, describe_maps, drive_lap
from benchmarks.furniture import furnished_room
from benchmarks.rooms import MOST_ERROR
from benchmarks.scorecard import Scorecard

FIRST_SEED = 1000  # the method was tuned on lower ones


def run(card: Scorecard) -> None:
    drive = partial(drive_lap, building=furnished_room, profile_name="educator")
    with ProcessPoolExecutor() as pool:
        laps = list(pool.map(drive, range(FIRST_SEED, FIRST_SEED + max(card.runs // 4, 1))))
    score(card, laps)


def score(card: Scorecard, laps: list[Lap]) -> None:
    clean = [lap for lap in laps if lap.finished and lap.clearance > 0]
    card.target(len(clean) >= 0.9 * len(laps), f"{len(clean)} clean laps: {describe_laps(laps)}")
    if clean:
        card.note(f"their maps: {describe_maps([(lap.error, lap.covered) for lap in clean])}")
    for name, group in (
        (f"within {MOST_ERROR} m", [lap for lap in clean if lap.error <= MOST_ERROR]),
        ("further out", [lap for lap in clean if lap.error > MOST_ERROR]),
        ("of the other runs", [lap for lap in laps if lap not in clean]),
    ):
        card.note(f"{len(group)} maps {name}; {sum(bool(lap.doubts) for lap in group)} doubted")
