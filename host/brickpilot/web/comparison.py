"""Two results, row by row."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from brickpilot.config.editing import public_settings
from brickpilot.report.facts import headline
from brickpilot.report.page import shown_facts
from brickpilot.report.replay import replay_of
from brickpilot.report.report_data import data_of_run
from brickpilot.report.summary import with_summary
from brickpilot.runs.folder import TELEMETRY, load_run, rows_of
from brickpilot.web.results import summary_of


class Row(NamedTuple):
    name: str
    first: str
    second: str

    @property
    def differs(self) -> bool:
        return self.first != self.second


class Compared(NamedTuple):
    results: dict[str, str]
    profile: dict[str, str]
    replay: dict[str, Any] | None


def compared(folder: Path) -> Compared:
    if not (folder / TELEMETRY).is_file():
        summary = summary_of(folder)
        figures = {key: summary[key] for key in summary if key not in ("outcome", "reason")}
        return Compared({"Outcome": headline(summary)} | dict(_flattened(figures)), {}, None)
    run = with_summary(load_run(folder))
    data = data_of_run(run)
    results = {"Outcome": headline(run.summary)} | shown_facts(data)
    for check in rows_of(run.summary, "checks"):
        verdict = "ok" if check.get("ok") else "failed"
        results[f"Check: {check.get('name')}"] = f"{verdict}, {check.get('detail')}"
    results |= _flattened({"measured": run.summary.get("changes", {})})
    replay = replay_of(data) if data.motion is not None else None
    return Compared(results, dict(_flattened(public_settings(run.profile))), replay)


def side_by_side(first: Mapping[str, str], second: Mapping[str, str]) -> list[Row]:
    names = {**first, **second}
    return [Row(name, first.get(name, "none"), second.get(name, "none")) for name in names]


def _flattened(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", f"{value:.8g}" if isinstance(value, float) else str(value)
