"""`identify`: eq. 5 of Radeva (2021) from step responses, or a car's motors from a run."""

from pathlib import Path
from typing import Any

import numpy as np
from brickpilot_firmware.protocol.messages import STARTING

from brickpilot.config.car import CarSettings
from brickpilot.config.motors import angle_gains, speed_gains, tuning
from brickpilot.errors import BrickpilotError, note
from brickpilot.files.tables import read_table
from brickpilot.files.tables.hints import hint_at_unit
from brickpilot.runs.folder import is_run, load_run
from brickpilot.workshop.fitting.first_order import (
    NoInput,
    NotIdentifiable,
    Response,
    fit_first_order,
)
from brickpilot.workshop.fitting.motors import fit_from_ticks

COLUMNS = ("run", "t", "left", "right", "v", "omega")


def identify(path: Path) -> dict[str, Any]:
    return _from_run(path) if is_run(path) else _from_table(path)


def _from_table(path: Path) -> dict[str, Any]:
    table = read_table(path)
    if not table.names:
        raise BrickpilotError(f"{path}: it needs a header line, or --columns: {','.join(COLUMNS)}")
    rows = table.pick(*COLUMNS[1:])
    if np.abs(rows).max() > 1e12:
        raise BrickpilotError(f"{path}: a value is too large to be a measurement")
    for column in map(table.column, ("t", "v", "omega")):
        if not column.unit:
            hint_at_unit(path, column.name, column.logged)
    if table.has("run"):
        labels = table.pick("run")[:, 0]
    else:
        labels = np.cumsum(np.diff(rows[:, 0], prepend=rows[0, 0]) < 0)
    runs = [rows[labels == label] for label in np.unique(labels)]
    runs = [run[np.argsort(run[:, 0], kind="stable")] for run in runs]
    result: dict[str, Any] = {}
    for name, sign, rate, gain in (("v", 1, "kv", "a"), ("omega", -1, "kw", "b")):
        responses = []
        for run in runs:
            t, left, right, v, omega = run.T
            responses.append(Response(t, left + sign * right, v if name == "v" else omega))
        drive = "left + right" if sign > 0 else "left - right"
        try:
            fit = fit_first_order(responses)
        except NoInput:
            motion = "driving" if name == "v" else "turning"
            note(f"{path}: {motion} was not seen ({drive} is always 0), so no {rate} or {gain}.")
            result |= dict.fromkeys((rate, gain, f"{name}_rms"))
        except NotIdentifiable as error:
            raise BrickpilotError(f"{path}: {name} cannot be fitted to {drive}: {error}") from error
        else:
            result |= {rate: fit.rate, gain: fit.gain, f"{name}_rms": fit.rms}
    if result["kv"] is None and result["kw"] is None:
        raise BrickpilotError(f"{path}: nothing can be fitted: left and right are always zero")
    return result


def _from_run(path: Path) -> dict[str, Any]:
    """For a car, the drive's volts stand for left + right and the steering's for left - right,
    and omega is the rate of steering."""
    run = load_run(path)
    ticks, car = run.telemetry.columns(), run.car.car
    result: dict[str, Any] = {}
    motors = [("drive", speed_gains, car.wheel_radius / car.drive.gear_ratio, "kv", "a")]
    if isinstance(car, CarSettings):
        motors.append(("steering", angle_gains, 1 / car.steering.gear_ratio, "kw", "b"))
    else:
        note(f"{path}: the two wheels share one model, so there is no kw or b.")
        result |= {"kw": None, "b": None}
    for motor, rule, scale, rate, gain in motors:
        try:
            # While starting, the steering leans on its stops.
            found = fit_from_ticks(ticks, motor, ticks["phase"] != STARTING).motor
        except NotIdentifiable as error:
            raise BrickpilotError(f"{path}: the {motor} motor cannot be fitted: {error}") from error
        result[rate] = -1 / found.time_constant
        result[gain] = scale * found.speed_per_volt / found.time_constant
        result[motor] = tuning(found, rule)
    return result
