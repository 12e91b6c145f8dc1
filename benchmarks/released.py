"""The released commit, taken from git's history, as a peer."""

import io
import os
import subprocess
import tarfile
from pathlib import Path

from benchmarks.scorecard import BUILT, MissingPeer

COMMIT = "26a960f"
CHECKOUT = Path(__file__).parents[1]


def environment() -> dict[str, str]:
    """In which Python imports the released brickpilot, with today's libraries."""
    folder = (BUILT / COMMIT).absolute()
    if not folder.exists():
        try:
            command = ["git", "archive", COMMIT, "host", "firmware", "calibration"]
            archive = subprocess.run(command, cwd=CHECKOUT, capture_output=True, check=True).stdout
        except (OSError, subprocess.CalledProcessError) as error:
            raise MissingPeer(f"git and a clone that holds commit {COMMIT} are needed") from error
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder)
    return os.environ | {"PYTHONPATH": os.pathsep.join([str(folder / "host"), str(folder)])}
