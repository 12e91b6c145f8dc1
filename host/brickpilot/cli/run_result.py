"""Tells the user how a run went, and writes its report."""

from typing import TYPE_CHECKING

from brickpilot.cli.common import conclude, say

if TYPE_CHECKING:
    from brickpilot.runs.folder import Run


def report_run(run: "Run", has_logs: bool, as_json: bool) -> None:
    from brickpilot.report.facts import costs_of_missing_parts, headline, verdict
    from brickpilot.report.page import write_report
    from brickpilot.report.report_data import data_of_run

    if run.summary.get("interpreter") == "CPython":
        say("MicroPython has no wheel for this platform, so the firmware ran under CPython.")
    say(headline(run.summary))
    for cost in costs_of_missing_parts(run.summary):
        say(cost)
    if truth := verdict(run.summary):
        say(f"In the simulator: {truth}.")
    if has_logs and (run.telemetry.lost or not run.telemetry.outcome):
        say("Some of the run did not arrive. `brickpilot logs pull` fetches the robot's own log.")
    report = write_report(data_of_run(run), run.folder)
    result = run.summary | {"run": str(run.folder), "report": str(report)}
    conclude(result, f"Report: {report}", as_json, run.summary["outcome"] == "done")
