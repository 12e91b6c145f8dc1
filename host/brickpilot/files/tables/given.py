"""What the user says about a table's columns with `--columns`."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from brickpilot.errors import BrickpilotError

_NOT_TABLES = (".toml", ".bag", ".mcap", ".db3")
_given: ContextVar[Mapping[Path, str]] = ContextVar("columns given for each table")


@contextmanager
def columns_given(
    options: Sequence[str] | None, *sources: Path | None, alike: bool = False
) -> Iterator[None]:
    """Tables among `sources` that are read inside the block take these columns. An option may
    begin with FILE=, and must if there are several tables, unless they are `alike`."""
    tables = [path for path in sources if path and options and _may_be_table(path, alike)]
    shared: dict[Path, str] = {}
    own: dict[Path, str] = {}
    for option in options or ():
        if not tables:
            raise BrickpilotError("--columns describes a table, but no table was given")
        file, _, rest = option.partition("=")
        named = [path for path in tables if rest and Path(file) == path]
        named = named or [path for path in tables if rest and file == path.name]
        if not named and not alike and len(set(tables)) > 1:
            raise BrickpilotError(
                f"--columns {option}: say which table it describes, by beginning with "
                + " or ".join(f"{path}=" for path in tables)
            )
        chosen = own if named else shared
        for path in named or tables:
            if chosen.setdefault(path, rest if named else option) != (rest if named else option):
                raise BrickpilotError(f"--columns is given twice for {path}. Join them by a comma.")
    token = _given.set(shared | own)
    try:
        yield
    finally:
        _given.reset(token)


def given_for(path: Path) -> str | None:
    """What was given for this table, or for the folder that holds it."""
    given = _given.get({})
    return given.get(path, given.get(path.parent))


def _may_be_table(path: Path, folders_too: bool) -> bool:
    if path.is_dir():
        return folders_too and not (path / "summary.json").exists()
    return not any(Path(part.rstrip(":")).suffix.lower() in _NOT_TABLES for part in path.parts)
