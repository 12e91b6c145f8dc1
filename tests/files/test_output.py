"""A full disk leaves nothing half written, and spares what was there."""

import signal
from contextlib import contextmanager
from pathlib import Path

import pytest

from brickpilot.files.output import write_bytes
from support import assert_refused

resource = pytest.importorskip("resource", reason="only Unix can limit a file's size")


@contextmanager
def room_for(size):
    """The system itself refuses to make any file longer."""
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    handler = signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)


@pytest.mark.parametrize("name", ["a.csv", "a.tum", "a.mcap"])
def test_an_export(cli, write, parked, name):
    older = write(f"out/older-{name}", "older")
    with room_for(1000):
        results = [cli("export", parked, "--out", out) for out in (older, f"out/{name}")]
    for result in results:
        assert_refused(result, name, "too large")
    assert list(older.parent.iterdir()) == [older] and older.read_text() == "older"


def test_a_link_and_the_permissions_stay(write):
    target, link = write("a.txt", "older"), Path("link.txt")
    target.chmod(0o600)
    link.symlink_to(target)
    write_bytes(link, b"newer")
    assert target.read_text() == "newer" and target.stat().st_mode & 0o777 == 0o600
