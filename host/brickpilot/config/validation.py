"""Loads a TOML file into a model, and turns what is wrong with it into plain sentences."""

import difflib
import re
import tomllib
from pathlib import Path
from typing import Annotated, Any, TypeVar, get_args

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationError
from pydantic_core import ErrorDetails

from brickpilot.errors import BrickpilotError
from brickpilot.files.nesting import check_nesting
from brickpilot.files.text import read_text

LARGEST_TOML = 8 * 2**20
MOST_PROBLEMS = 8
KINDS = ("base", "rover")  # of profile, besides the steered car's

Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Flag = Annotated[bool, Field(strict=True)]
Whole = Annotated[int, Field(strict=True)]


class Table(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


Model = TypeVar("Model", bound=Table)


def within(low: float, high: float, what: str, *slips: float) -> AfterValidator:
    """A range check. `slips` are the factors that undo a likely wrong unit."""

    def check(value: float) -> float:
        if low <= value <= high:
            return value
        meant = [value * slip for slip in slips if low <= value * slip <= high]
        hint = f"Did you mean {meant[0]:.4g}?" if meant else f"Use {low:g} to {high:g}."
        raise ValueError(f"is {value:g}, which is not {what}. {hint}")

    return AfterValidator(check)


def load_toml(path: Path, model: type[Model], newest_format: int) -> tuple[Model, str]:
    """The validated contents, and the text that they came from."""
    text = read_text(path, LARGEST_TOML)
    return parse_toml(text, path, model, newest_format), text


def parse_toml(text: str, path: Path, model: type[Model], newest_format: int) -> Model:
    check_nesting(text, path)
    try:
        data = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise BrickpilotError(f"{path}: not valid TOML: {error}{_quote(text, error)}") from error
    except ValueError as error:
        raise BrickpilotError(f"{path}: a number has too many digits") from error
    _check_kind(path, data, model)
    check_format(path, data.get("format", 1), newest_format)
    try:
        return model.model_validate(data)
    except ValidationError as error:
        problems = _problems(error.errors(), model)
        raise BrickpilotError("\n".join(f"{path}: {p}" for p in problems)) from error


def _check_kind(path: Path, data: dict[str, Any], model: type[Table]) -> None:
    """A profile of the wrong kind would otherwise get a complaint for each of its keys."""
    kind, fields = data.get("kind"), model.model_fields
    if "wheelbase" not in fields and "kind" not in fields:
        return
    if kind not in (None, *KINDS):
        raise BrickpilotError(
            f'{path}: kind is {kind!r:.60}, not "base" or "rover". A steered car has no kind.'
        )
    if kind is None and "track" in data and "wheelbase" not in data:
        meant = "base" if "footprint" in data else "rover"
        raise BrickpilotError(f'{path}: it has a track, so it needs the line kind = "{meant}"')
    if (kind is not None) != ("kind" in fields) and "wheelbase" in {*data, *fields}:
        needed = "a rover's profile" if "kind" in fields else "a car's profile"
        raise BrickpilotError(f"{path}: this job needs {needed}; calibration/ has one of each kind")


def kind_in(text: str) -> object:
    try:
        check_nesting(text, Path())
        return tomllib.loads(text).get("kind")
    except (ValueError, BrickpilotError):
        return None  # loading it says what is wrong


def check_format(path: Path, found: object, newest: int) -> None:
    if type(found) is not int or found < 1:
        raise BrickpilotError(f"{path}: format is {found!r}, but must be a version such as 1")
    if found > newest:
        raise BrickpilotError(
            f"{path}: format is {found}, and this brickpilot reads up to {newest}. Upgrade it."
        )


def _quote(text: str, error: tomllib.TOMLDecodeError) -> str:
    place = re.search(r"line (\d+)", str(error))
    if not place:
        return ""
    line = text.split("\n")[int(place[1]) - 1].strip()
    if re.search("password|token|key", line):
        return ""
    hint = " Decimals take a point, not a comma." if re.search(r"= *-?\d+,\d", line) else ""
    return f": {line[:80]!r}.{hint}"


def _problems(errors: list[ErrorDetails], model: type[BaseModel]) -> list[str]:
    # A mistyped key explains the missing one, so it comes first.
    errors = sorted(errors, key=lambda error: error["type"] != "extra_forbidden")
    return [_sentence(error, model) for error in errors[:MOST_PROBLEMS]]


def _sentence(error: ErrorDetails, model: type[BaseModel]) -> str:
    location, value = error["loc"], error["input"]
    place = "".join(f"[{p}]" if isinstance(p, int) else f".{p}" for p in location).lstrip(".")
    match error["type"]:
        case "extra_forbidden":
            return f"{place} is not a known key. {_suggestion(model, location)}"
        case "missing":
            return f"{place} is missing."
        case "value_error":
            return f"{place} {error['ctx']['error']}".strip()
        case "too_long" | "too_short" if not isinstance(value, str):
            wanted = error["ctx"].get("max_length") or error["ctx"]["min_length"]
            bound = "at most" if error["type"] == "too_long" else "at least"
            return f"{place} has {len(value)} entries, but needs {bound} {wanted}."
        case "tuple_type" | "list_type":
            expected = "should be a list in [brackets]"
        case "model_type":
            expected = "should be a table"
        case _:
            expected = error["msg"].removeprefix("Input ")
    if location and location[-1] in ("password", "token", "key"):
        return f"{place} {expected}."
    return f"{place} is {value!r:.60}, but {expected}."


def _suggestion(model: Any, location: tuple[int | str, ...]) -> str:
    for key in location[:-1]:
        annotation = model.model_fields[key].annotation
        model = (get_args(annotation) or [annotation])[0]  # a table may be optional
    known = list(model.model_fields)
    close = difflib.get_close_matches(str(location[-1]).lower(), known, n=1)
    return f"Did you mean {close[0]}?" if close else f"The keys here are {', '.join(known)}."
