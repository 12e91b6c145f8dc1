"""Runs the missions that the page starts, each as a `brickpilot` command of its own."""

import json
import re
import subprocess
import sys
import threading
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import unquote

from flask import abort

from brickpilot import processes
from brickpilot.files.text import write_text
from brickpilot.runs import folder as files
from brickpilot.web.orders import SIM, Order

MOST_AT_ONCE = 4
REFUSED = 2  # the status of a command that met bad input, or no robot
LAST_WORDS = 4000  # bytes that are kept of a command's output
POLL, STOP_PATIENCE = 0.05, 15.0  # s


@dataclass
class _Job:
    order: Order
    folder: Path
    process: subprocess.Popen[bytes]
    must_stop: bool = False
    ended: threading.Event = field(default_factory=threading.Event)


class Launcher:
    def __init__(self, root: Path, robots: dict[str, str] | None = None) -> None:
        self.robots = robots or {SIM: SIM}
        self._root = root
        self._jobs: dict[str, _Job] = {}
        self._starting = threading.Lock()

    def is_running(self, name: str) -> bool:
        return name in self._jobs

    def start(self, order: Order) -> str:
        """Returns the run's name."""
        with self._starting:
            jobs, address = list(self._jobs.values()), self.robots[order.robot]
            if address != SIM and any(self.robots[job.order.robot] == address for job in jobs):
                abort(409, f"{order.robot} is on a mission already. Stop that one first.")
            if len(jobs) >= MOST_AT_ONCE:
                abort(409, f"{MOST_AT_ONCE} missions are running already. Stop one first.")
            folder = files.new_folder_name(order.mission, self._root)
            folder.mkdir(parents=True)
            # With -P, no file of the working folder is taken for a module.
            command = [sys.executable, "-P", "-m", "brickpilot", order.mission]
            process = processes.start([*command, *order.options, f"--out={folder}"])
            job = self._jobs[folder.name] = _Job(order, folder, process)
        threading.Thread(target=self._watch, args=[job], daemon=True).start()
        return folder.name

    def stop(self, run: Path) -> None:
        """Also for a run that was started in a terminal."""
        if job := self._jobs.get(run.name):
            job.must_stop = True
        (run / files.STOP).touch()

    def close(self) -> None:
        """No robot may drive on once its stop button has gone."""
        jobs = list(self._jobs.values())
        for job in jobs:
            job.must_stop = True
        for job in jobs:
            if not job.ended.wait(STOP_PATIENCE):
                processes.interrupt(job.process)

    def _watch(self, job: _Job) -> None:
        try:
            output = self._follow(job)
            (job.folder / files.STOP).unlink(missing_ok=True)
            self._explain_failure(job, output)
        finally:
            del self._jobs[job.folder.name]
            job.ended.set()

    def _follow(self, job: _Job) -> str:
        """Waits for the command to end, and returns the last that it printed."""
        output = b""
        with job.process as process:
            assert process.stdin and process.stdout
            process.stdin.close()  # nobody is there to answer a question
            incoming = processes.Incoming(process.stdout.fileno())
            while (piece := incoming.read(POLL)) is not None:
                output = (output + piece)[-LAST_WORDS:]
                if job.must_stop:  # again and again: a mission clears the request as it begins
                    with suppress(OSError):
                        (job.folder / files.STOP).touch()
        return output.decode(errors="replace")

    def _explain_failure(self, job: _Job, output: str) -> None:
        """A command that gives up tells only its terminal why. The summary should say it too."""
        summary = {
            "format": files.FORMAT,
            "mission": job.order.mission,
            "robot": self.robots[job.order.robot].partition(":")[0],
        }
        if (job.folder / files.SUMMARY).exists():
            summary = files.read_summary(job.folder)
            if summary.get("reason") != files.CUT_OFF or job.process.returncode != REFUSED:
                return
            output = output.strip().rpartition("\n")[2]
        reason = " ".join(self._without_secrets(output).split())
        summary["outcome"] = "fault"
        summary["reason"] = reason or f"the command ended with status {job.process.returncode}"
        write_text(job.folder / files.SUMMARY, json.dumps(summary, indent=2) + "\n")

    def _without_secrets(self, text: str) -> str:
        for name, address in self.robots.items():
            if address.startswith("exec:"):
                text = text.replace(address.removeprefix("exec:"), name)
            elif password := re.match(r"(?s)\w+://[^:]*:(.+)@", address):
                text = text.replace(password[1], "***").replace(unquote(password[1]), "***")
        return text
