"""With this folder on PYTHONPATH, Python and each Python that it starts lack what Windows lacks.

Windows' refusals are those of CPython 3.11's documentation. The platform's name stays, because
compiled libraries go by it.
"""

import builtins
import errno
import io
import os
import select
import selectors
import signal
import socket
import stat
import subprocess
import sys
from pathlib import Path

for name in (
    "fcntl",
    "termios",
    "tty",
    "pty",
    "pwd",
    "grp",
    "resource",
    "gtsam",
    "micropython_run",
):
    sys.modules[name] = None

GONE = {
    os: "killpg setsid getpgid fork set_blocking get_blocking statvfs mkfifo O_NONBLOCK",
    select: "poll epoll POLLIN POLLOUT PIPE_BUF",
    signal: "SIGHUP SIGALRM SIGPIPE alarm",
    socket: "AF_UNIX MSG_DONTWAIT SO_REUSEPORT fromfd",
}
for module, names in GONE.items():
    for name in names.split():
        delattr(module, name)
selectors.DefaultSelector = selectors.SelectSelector

_select = select.select


def _select_sockets(*arguments):
    for each in (each for group in arguments[:3] for each in group):
        if not stat.S_ISSOCK(os.fstat(each if isinstance(each, int) else each.fileno()).st_mode):
            raise OSError(10038, "An operation was attempted on something that is not a socket")
    return _select(*arguments)


select.select = _select_sockets


class _Popen(subprocess.Popen):
    def __init__(self, words, *more, **options):
        assert not options.get("pass_fds"), "pass_fds not supported on Windows."
        assert not options.get("preexec_fn"), "preexec_fn is not supported on Windows platforms"
        options.pop("start_new_session", None)
        if not isinstance(words, str) and words[0] == sys.executable:
            words = [word for word in words if word != "-S"]  # or this file would not be read
        super().__init__(words, *more, **options)


subprocess.Popen = _Popen
os.system = lambda command: 1  # there is no Unix shell


def _check_not_open(path):
    """Windows neither renames nor deletes an open file. Only this process's are seen here."""
    for entry in Path("/dev/fd").iterdir():
        try:
            is_open = os.path.samestat(os.fstat(int(entry.name)), os.lstat(path))
        except OSError:
            continue
        if is_open:
            raise PermissionError(errno.EACCES, "The file is being used by another process", path)


_open = io.open


def _open_file(file, mode="r", buffering=-1, encoding=None, *more, **options):
    """Text is in a code page unless told otherwise, and some characters make no file name."""
    is_new = not isinstance(file, int) and "r" not in mode
    if is_new and set('<>:"|?*') & set(Path(os.fsdecode(file)).name):
        raise OSError(errno.EINVAL, "Invalid argument", file)
    if "b" not in mode and encoding in (None, "locale"):
        encoding = "cp1252"
    return _open(file, mode, buffering, encoding, *more, **options)


def _audit(event, arguments):
    if event in ("os.rename", "os.remove") and arguments[-1] in (None, -1):
        for path in arguments[: 2 if event == "os.rename" else 1]:
            _check_not_open(path)


builtins.open = io.open = _open_file
sys.addaudithook(_audit)
sys.stdout.reconfigure(encoding="cp1252", errors="strict")
