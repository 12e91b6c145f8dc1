"""A run in words, for the report's table and the terminal."""

from contextlib import suppress
from math import degrees, sqrt
from typing import Any

import numpy as np

from brickpilot.report.charts import timed
from brickpilot.report.report_data import ReportData

HEADLINES = {
    "done": "Done",
    "no_slot": "No slot",
    "aborted": "Aborted",
    "fault": "Fault",
    "failed": "Failed",
}


def headline(summary: dict[str, Any]) -> str:
    if "outcome" not in summary:
        return "Recorded drive"
    outcome = str(summary["outcome"])
    return f"{HEADLINES.get(outcome, outcome)}: {summary.get('reason', '')}"


def report_headline(summary: dict[str, Any]) -> str:
    """A robot that is only steered does not know how well it did, so the host's figure is added."""
    if summary.get("outcome") == "done":
        if "reached" in summary:
            return f"Done: it reached {summary['reached']} of {summary.get('waypoints')} waypoints"
        if isinstance(metric := summary.get("metric"), float):
            return f"Done: {_from_target(metric)}"
    return headline(summary)


def verdict(summary: dict[str, Any]) -> str | None:
    """What the simulator knows and the robot does not."""
    # The summary may have been edited; then this line is left out.
    with suppress(AttributeError, KeyError, TypeError, ValueError):
        truth = summary["truth"]
        parts = ["parked" if truth["parked"] else "not parked"] if "parked" in truth else []
        if "metric" in truth:
            parts.append(_from_target(truth["metric"]))
        if errors := [error for error in truth.get("path_errors", []) if error is not None]:
            parts.append(f"followers within {max(errors) * 1000:.0f} mm RMS of the leader's path")
            parts.append(f"at least {truth['least_gap']:.2f} m apart")
        if truth.get("askew") is not None:
            parts.append(f"{abs(degrees(truth['askew'])):.1f}° askew")
        if (inside := truth.get("inside_lot")) is not None:
            place = "inside" if inside > 0 else "out of"
            parts.append(f"{abs(inside) * 1000:.0f} mm {place} the lot")
        elif truth.get("askew") is not None:
            place = "out of" if truth["proud"] > 0 else "inside"
            parts.append(f"{abs(truth['proud']) * 1000:.0f} mm {place} the row")
        if truth.get("left") is not None:
            parts.append("then back in the lane" if truth["left"] else "but did not get out")
        if truth.get("contact"):
            parts.append("made contact")
        elif truth.get("clearance") is not None:
            parts.append(f"never nearer than {truth['clearance'] * 1000:.0f} mm to anything")
        return ", ".join(parts) or None
    return None


def facts(data: ReportData) -> dict[str, str]:
    summary = data.summary
    rows = {"Robot": _robot(summary), "Method": summary.get("method")}
    if summary.get("mission") != "workshop":  # a check-up never meant to park
        rows["Simulator's verdict"] = verdict(summary)
    rows["Gaps"] = ", ".join(
        f"{slot.length:.3f} m ({'fits' if fits else 'no fit'})" for slot, fits in data.slots
    )
    rows |= _search_rows(summary)
    rows["Missing parts"] = " ".join(costs_of_missing_parts(summary))
    if "reached" in summary:
        rows["Waypoints"] = f"{summary['reached']} of {summary.get('waypoints')} reached"
    if isinstance(metric := summary.get("metric"), float):
        rows["As the camera saw it"] = _from_target(metric)
    if "moves" in summary:
        rows["Plan"] = (
            f"{summary['moves']} moves, made on the {summary.get('planner')} "
            f"and revised at {summary.get('replans', 0)} stops"
        )
    if data.motion is not None:
        rows["Distance"] = f"{np.hypot(*np.diff(data.motion[:, 1:3], axis=0).T).sum():.2f} m"
    if (estimate := timed(data.estimate)) is not None:
        periods = np.diff(estimate[:, 0]) * 1000
        rows["Duration"] = f"{estimate[-1, 0] - estimate[0, 0]:.1f} s"
        median, longest = np.median(periods), periods.max()
        rows["Between records"] = f"median {median:.0f} ms, longest {longest:.0f} ms"
    if isinstance(drift := summary.get("gyro_drift"), float):
        rows["Gyro drift at rest"] = f"{degrees(drift):.2f}°/s"
    if "lost_records" in summary:
        lost, damaged = summary["lost_records"], summary.get("damaged_lines")
        rows["Telemetry"] = f"{lost} records missing, {damaged} lines damaged"
    return {name: str(value) for name, value in rows.items() if value}


def _from_target(metric: float) -> str:
    """Radeva's metric is the RMS distance over the root of two."""
    return f"it kept {metric * sqrt(2):.2f} m RMS from the target (Radeva's metric: {metric:.3f} m)"


def costs_of_missing_parts(summary: dict[str, Any]) -> list[str]:
    costs = summary.get("without")
    return [str(cost) for cost in costs.values()] if isinstance(costs, dict) else []


def _search_rows(summary: dict[str, Any]) -> dict[str, str]:
    """Why the car drove past a gap, and when it waited for its lane to clear."""
    rows = {}
    # The summary may have been edited; then these rows are left out.
    with suppress(AttributeError, IndexError, KeyError, TypeError, ValueError):
        for number, gap in enumerate(summary.get("passed", []), 1):
            if "finding" in gap:
                rows[f"Declined gap {number}"] = (
                    f"From x = {gap['start'][0]:.2f} m. It was {gap['finding']}. "
                    f"To park there, {gap['advice']}."
                )
        rows["Stops for something in the lane"] = ", ".join(
            f"at {stop['time']:.1f} s, {stop['range']:.2f} m from the sonar"
            for stop in summary.get("lane_stops", [])
        )
    return rows


def _robot(summary: dict[str, Any]) -> str | None:
    robot = summary.get("robot")
    if robot == "sim":
        robot = f"simulated, under {summary.get('interpreter')}, seed {summary.get('seed')}"
    return f"{robot}, Pybricks {summary['runtime']}" if summary.get("runtime") else robot
