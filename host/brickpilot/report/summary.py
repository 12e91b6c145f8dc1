"""A run's summary, worked out from what it recorded."""

from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import Any

import numpy as np
from brickpilot_firmware.protocol.messages import LEAVING, MANOEUVRING

from brickpilot.config.mission import PARK
from brickpilot.config.profile import Profile
from brickpilot.geometry import Array
from brickpilot.runs.folder import CUT_OFF, Run, RunWriter, load_run
from brickpilot.runs.missing_parts import missing_parts
from brickpilot.runs.slot_facts import describe_slot, search_facts, swept_clearance
from brickpilot.sim.judging.lot import judge_lot
from brickpilot.sim.judging.parking import judge
from brickpilot.sim.judging.rover import judge_rover


def sum_up(writer: RunWriter) -> Run:
    run = with_summary(load_run(writer.folder))
    writer.update(**run.summary)
    return run


def with_summary(run: Run) -> Run:
    """Fills in what a summary lacks, as that of a run which was cut off does."""
    summary = _facts(run) | run.summary
    if summary.get("reason") == CUT_OFF and run.telemetry.outcome:
        summary |= {"outcome": run.telemetry.outcome, "reason": run.telemetry.reason}
    return replace(run, summary=summary)


def _facts(run: Run) -> dict[str, Any]:
    telemetry, mission = run.telemetry, run.telemetry.mission
    ticks = telemetry.lazy_columns()
    facts: dict[str, Any] = {
        "mission": mission.name if mission else None,
        "method": mission.method if mission else None,
        "runtime": telemetry.runtime,
        "lost_records": telemetry.lost,
        "damaged_lines": telemetry.decoder.damaged,
    }
    if telemetry.ticks:
        facts["duration"] = float(ticks["t"][-1])
        facts["pose"] = [float(ticks[name][-1]) for name in ("x", "y", "heading")]
    return facts | (_of_car(run, ticks) if isinstance(run.profile, Profile) else judge_rover(run))


def _of_car(run: Run, ticks: Mapping[str, Array]) -> dict[str, Any]:
    telemetry, profile, mission = run.telemetry, run.car, run.telemetry.mission or PARK
    facts: dict[str, Any] = {
        "bay": mission.bay,
        "gyro_drift": telemetry.gyro_drift if profile.car.gyro else None,
        **search_facts(telemetry, profile.settings),
        "slot": describe_slot(telemetry.slot) if telemetry.slot else None,
        "planner": telemetry.planner,
        "without": missing_parts(profile, telemetry),
    }
    if telemetry.plan and telemetry.slot:
        clearance = swept_clearance(profile.vehicle, telemetry.slot, telemetry.plan)
        facts["planned_clearance"] = round(clearance, 4)
        facts |= {"replans": telemetry.replans, "retreats": telemetry.retreats}
        phase = LEAVING if mission.name == "leave" else MANOEUVRING
        directions = np.sign(ticks["speed_set"][ticks["phase"] == phase])
        facts["moves"] = int(np.count_nonzero(np.diff(directions[directions != 0], prepend=0)))
    if run.truth is not None and run.scene is not None:
        leaving = ticks["t"][ticks["phase"] == LEAVING]
        parked_until = np.searchsorted(run.truth[:, 0], leaving[0]) if len(leaving) else None
        verdict = judge(
            profile.vehicle, run.scene, run.truth[:, 1:], profile.side, mission.bay, parked_until
        )
        facts["truth"] = asdict(verdict)
        parked_at = run.truth[: None if parked_until is None else parked_until + 1][-1, 1:]
        if lot := judge_lot(profile.vehicle, run.scene, parked_at):
            facts["truth"] |= asdict(lot)
        if mission.name == "own" and not verdict.parked:
            del facts["truth"]["parked"]  # it may never have meant to park
    return facts
