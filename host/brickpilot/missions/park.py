"""The host's half of parking: it plans when the robot asks, and sums the run up."""

from dataclasses import asdict
from typing import Any

import numpy as np

from brickpilot.config.profile import Profile
from brickpilot.link.base import Link
from brickpilot.link.bundle import fingerprint
from brickpilot.missions.session import Progress, Session
from brickpilot.planning.judging import judge
from brickpilot.planning.parking import plan_parking, swept_clearance
from brickpilot.planning.slots import describe_slot
from brickpilot.runs.folder import Run, RunWriter, load_run
from firmware.common import messages
from firmware.common.wire import Frame


def park(
    link: Link, run: RunWriter, profile: Profile, method: str, progress: Progress = lambda _: None
) -> Run:
    session = Session(link, run, method)

    def answer(frame: Frame) -> None:
        if frame.kind != "ask":
            return
        try:
            pose, slot = messages.unpack_situation(frame.fields[1:])
        except (ValueError, OverflowError):
            return
        # A plan for some other car would be no use; an empty answer leaves it to the brick.
        same_car = session.telemetry.fingerprint in (None, fingerprint(profile))
        path = plan_parking(profile.settings, slot, pose) if same_car else None
        session.send("answer", f"{frame.fields[0]} {messages.pack_path(path) if path else ''}")

    outcome, reason = session.converse(answer, progress)
    run.update(outcome=outcome, reason=reason)
    run.update(**summarize(load_run(run.folder)))
    return load_run(run.folder)


def summarize(run: Run) -> dict[str, Any]:
    telemetry, profile = run.telemetry, run.profile
    ticks = telemetry.columns()
    facts: dict[str, Any] = {
        "runtime": telemetry.runtime,
        "same_profile": telemetry.fingerprint in (None, fingerprint(profile)),
        "gyro_drift": telemetry.gyro_drift,
        "passed": [describe_slot(slot) for slot in telemetry.passed],
        "slot": describe_slot(telemetry.slot) if telemetry.slot else None,
        "planner": telemetry.planner,
        "lost_records": telemetry.lost,
        "damaged_lines": telemetry.decoder.damaged,
    }
    if telemetry.method:
        facts["method"] = telemetry.method
    if telemetry.ticks:
        facts["duration"] = float(ticks["t"][-1])
        facts["pose"] = [float(ticks[name][-1]) for name in ("x", "y", "heading")]
    if telemetry.plan and telemetry.slot:
        clearance = swept_clearance(profile.vehicle, telemetry.slot, telemetry.plan)
        facts["planned_clearance"] = round(clearance, 4)
        directions = np.sign([length for _, length in telemetry.plan.segments])
        facts["moves"] = 1 + int(np.count_nonzero(np.diff(directions)))
    if run.truth is not None and run.scene is not None:
        verdict = judge(profile.vehicle, run.scene, run.truth[:, 1:], profile.side)
        facts["truth"] = asdict(verdict)
    return facts
