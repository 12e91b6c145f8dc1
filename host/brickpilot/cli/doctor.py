"""`doctor`: checks a robot, and offers to correct its profile."""

from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from brickpilot.cli import robot_options as options
from brickpilot.cli.common import JsonOption, conclude, say
from brickpilot.cli.terminal import agrees, has_terminal
from brickpilot.cli.workshop import ProfileOption, SaveOption, load_robot, place_to_save
from brickpilot.config.mission import WORKSHOP
from brickpilot.errors import BrickpilotError

if TYPE_CHECKING:
    from brickpilot.config.editing import AnyProfile
    from brickpilot.robot.simulated.options import SimOptions
    from brickpilot.workshop.corrections import Correction

MOST_ROUNDS = 5  # of correcting the profile and checking again
TAKES_NEW_PROFILE = ("sim", "ssh", "usb")  # the others run what was put on them earlier
SPARE_SENSORS = ("touch", "colour", "infrared", "nxt")
Result = dict[str, Any]


def doctor(
    robot: options.RobotOption = options.DEFAULT_BRICK,
    out: options.RunOption = None,
    profile: ProfileOption = None,
    move: Annotated[
        bool, typer.Option(help="Move a little to check the motors' directions.")
    ] = True,
    fix: Annotated[
        bool | None,
        typer.Option(
            help="Write the corrections to the profile, and check again.",
            show_default="asked at a terminal",
        ),
    ] = None,
    save: SaveOption = None,
    seed: options.SeedOption = 0,
    runtime: options.RuntimeOption = options.Runtime.EV3DEV,
    car: options.CarOption = None,
    plug: Annotated[
        list[str] | None,
        typer.Option(
            help=f"What else is on a port: nothing, motor, {', '.join(SPARE_SENSORS)}.",
            metavar="PORT=DEVICE",
            show_default=False,
            rich_help_panel=options.SIM,
        ),
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """List what is on each port, check the robot, and offer to correct its profile."""
    from brickpilot.config.editing import save_profile
    from brickpilot.robot.simulated.options import SimOptions
    from brickpilot.runs.folder import new_folder_name

    loaded, folder = load_robot(profile, robot), out or new_folder_name("doctor")
    target, written = place_to_save(loaded, robot, save), dict[str, Any]()
    sim = SimOptions(None, seed, int(runtime), False, car, plugs=_plugs(plug or [], loaded))
    for rounds_left in reversed(range(MOST_ROUNDS)):
        result, corrections = _examine(robot, loaded, sim, folder, move)
        text = _report(result, corrections)
        if not (corrections and rounds_left):
            break
        corrected, obstacle = _corrected(loaded, corrections, target, fix)
        if corrected is None:
            say(obstacle)
            break
        say(text)
        text = ""  # it has been seen
        if not (fix or agrees(f"Write these corrections to {target}?")):
            break
        kept = save_profile(corrected)
        say(f"Saved {target}" + (f"; the old one is {kept}." if kept else "."))
        written |= {correction.key: correction.value for correction in corrections}
        if robot == "sim" and not sim.car:  # the simulated robot stays as it was built
            sim = replace(sim, car=kept if kept and target == loaded.path else loaded.path)
        loaded = corrected
        if robot.partition(":")[0] not in TAKES_NEW_PROFILE:
            say("Put the new profile on the robot with `flash` or `bundle`, and run doctor again.")
            break
        say("Checking again, with the corrected profile.")
    result |= {"run": str(folder), "written": written, "profile": str(target) if written else None}
    conclude(result, text, as_json, bool(result["ok"]))


def _examine(
    robot: str, profile: "AnyProfile", sim: "SimOptions", folder: Path, move: bool
) -> tuple[Result, list["Correction"]]:
    from brickpilot.cli.person import PersonAtTerminal
    from brickpilot.workshop.corrections import corrections_for
    from brickpilot.workshop.doctor import examine
    from brickpilot.workshop.drawings.files import save_drawings
    from brickpilot.workshop.orders import Workshop, kind_of

    kind = kind_of(profile)
    with options.recorded_robot(robot, profile, WORKSHOP, sim, folder) as (link, run):
        measures, wiring = save_drawings(profile, folder)
        say("Keep the robot still while it starts." + " It centres its steering." * (kind == "car"))
        person = link.person or PersonAtTerminal(needed=False, kind=kind)
        findings = examine(Workshop(link, run, profile), person, move)
        corrections = corrections_for(profile, findings.checks)
        result: Result = {
            "ok": all(check.ok for check in findings.checks),
            "checks": [
                {"name": c.name, "ok": c.ok, "detail": c.detail, "remedy": c.remedy}
                for c in findings.checks
            ],
            "ports": [asdict(port) for port in findings.ports],
            "corrections": [asdict(correction) for correction in corrections],
        }
        run.update(**result)
    say(f"The robot as its profile describes it: {measures} and {wiring}")
    return result, corrections


def _report(result: Result, corrections: list["Correction"]) -> str:
    from brickpilot.workshop.ports import UNKNOWN

    lines = [f"port {port['port']:<4}{port['text']}" for port in result["ports"]]
    if any(port["device"] == UNKNOWN for port in result["ports"]):
        lines.append("The robot did not list every port. If its firmware is old, flash it again.")
    lines += [""] * bool(lines)
    for check in result["checks"]:
        lines.append(f"{'ok  ' if check['ok'] else 'FAIL'}  {check['name']:<19}{check['detail']}")
        lines += [f"{'':<25}{check['remedy']}"] * bool(check["remedy"])
    if corrections:
        lines += ["", "Corrections to the profile:"]
        lines += [f"  {each.text}{'  (a guess)' * each.is_guess}" for each in corrections]
    return "\n".join(lines)


def _corrected(
    profile: "AnyProfile", corrections: list["Correction"], target: Path, fix: bool | None
) -> tuple["AnyProfile | None", str]:
    """The new profile, or else why it will not be written."""
    from brickpilot.config.editing import with_changes
    from brickpilot.workshop.corrections import changes_in

    if any(correction.is_guess for correction in corrections):
        return None, (
            "Nothing is written, because some corrections are guesses. At a terminal, doctor "
            "asks you what it cannot see."
        )
    try:
        corrected = with_changes(profile, changes_in(profile, corrections), target)
    except BrickpilotError as error:
        return None, f"Nothing is written, as the corrections alone would not do. {error}"
    if fix is False or not (fix or has_terminal()):
        return None, f"Nothing is written. With --fix, doctor writes the corrections to {target}."
    return corrected, ""


def _plugs(given: list[str], profile: "AnyProfile") -> tuple[tuple[str, str], ...]:
    from brickpilot_firmware.protocol.workshop_messages import MOTOR_PORTS, NOTHING, SENSOR_PORTS

    if given and "pins" in profile.settings:
        raise BrickpilotError(f"--plug is for an EV3, and {profile.path} is a board.")
    plugs = {}
    for text in given:
        port, _, device = text.partition("=")
        port, device = port.upper(), device.lower()
        fitting = ("motor",) if port in MOTOR_PORTS else SPARE_SENSORS
        if port not in MOTOR_PORTS + SENSOR_PORTS or device not in (NOTHING, *fitting):
            raise BrickpilotError(
                f"--plug {text}: write it like S4=touch. A to D take motor or nothing, and S1 to "
                f"S4 take {', '.join(SPARE_SENSORS)} or nothing."
            )
        plugs[port] = device
    return tuple(plugs.items())
