"""What it costs a robot that parks to have only one sonar, or no gyro."""

from brickpilot_firmware.parking.planner import SHUFFLES_WITH_NO_GYRO
from brickpilot_firmware.parking.planner_choice import planner_for

from brickpilot.config.profile import Profile
from brickpilot.runs.telemetry import Telemetry


def missing_parts(profile: Profile, telemetry: Telemetry) -> dict[str, str]:
    """A sentence for each part that the profile leaves out and that the mission would have used."""
    robot, mission, costs = profile.car, telemetry.mission, {}
    if mission is None or mission.name == "workshop":
        return {}
    searched = mission.name == "park" or bool(telemetry.slot and mission.name == "own")
    plans = searched and mission.method != "paper"
    margin = ""
    if plans and telemetry.slot:
        planner = planner_for(profile.settings, telemetry.slot, mission.bay)
        margin = f" ({1000 * planner.margin:.0f} mm here)"
    or_look = " or looks twice" if robot.gyro else ""
    if searched and not robot.sonars.rear:
        costs["sonars.rear"] = "With one sonar it hears each corner half as often" + (
            f", so it keeps a wider margin{margin}{or_look}, "
            "and is slower to notice a frozen reading."
            if plans
            else "."
        )
    if not robot.gyro:
        costs["gyro"] = "With no gyro it knows its heading only from its wheels"
        if plans:
            costs["gyro"] += (
                f" and the row, so it keeps a wider margin{margin}, shuffles at most "
                f"{SHUFFLES_WITH_NO_GYRO} times, and may end 5° or more askew."
            )
            if profile.is_for_lots:
                costs["gyro"] += " It does not try a lot between two boards."
        else:
            costs["gyro"] += ", so expect it to stray by several degrees in each metre."
    return costs
