"""A lap of random furnished rooms, with sonars of every kind."""

from concurrent.futures import ProcessPoolExecutor
from functools import partial

from benchmarks.corridor import describe_laps, describe_maps, drive_lap
from benchmarks.furniture import furnished_room
from benchmarks.scorecard import Scorecard

MOST_ERROR = 0.1  # m RMS


def run(card: Scorecard) -> None:
    for name, count in (("tracked", card.runs // 2), ("tracked-ev3", card.runs // 20)):
        with ProcessPoolExecutor() as pool:
            drive = partial(drive_lap, building=furnished_room, profile_name=name)
            laps = list(pool.map(drive, range(max(count, 1))))
        good = [lap for lap in laps if lap.finished and lap.error <= MOST_ERROR]
        card.target(
            len(good) >= 0.98 * len(laps) and all(lap.clearance > 0 for lap in laps),
            f"{name}: {describe_laps(laps)}; {len(good)} with a map within {MOST_ERROR} m",
        )
        card.note(f"maps: {describe_maps([(lap.error, lap.covered) for lap in laps])}")
        wrong = [lap for lap in laps if lap.error > MOST_ERROR]
        doubted = [sum(bool(lap.doubts) for lap in group) for group in (good, wrong)]
        card.note(f"doubted: {doubted[0]} of the good maps, and {doubted[1]} of {len(wrong)} wrong")
