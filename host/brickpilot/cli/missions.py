"""Commands that send the car on a mission."""

from brickpilot.cli import robot_options as options
from brickpilot.cli.shared import JsonOption, Method, MethodOption, ProfileOption, conclude, say


def park(
    robot: options.RobotOption = "sim",
    out: options.RunOption = None,
    profile: ProfileOption = None,
    method: MethodOption = Method.DEFAULT,
    scene: options.SceneOption = None,
    seed: options.SeedOption = 0,
    runtime: options.RuntimeOption = options.Runtime.EV3DEV,
    alone: options.AloneOption = False,
    car: options.CarOption = None,
    as_json: JsonOption = False,
) -> None:
    """Drive along a row, find a gap, and park in it."""
    from brickpilot.cli.progress import progress_line
    from brickpilot.config.profile import load_profile
    from brickpilot.link.robots import SimOptions
    from brickpilot.missions.park import park as run_mission
    from brickpilot.runs.folder import new_folder_name

    loaded = load_profile(profile)
    folder = out or new_folder_name("park")
    sim = SimOptions(scene, seed, int(runtime), alone, car)
    with (
        options.recorded_robot(robot, loaded, "park", method.value, sim, folder) as (link, writer),
        progress_line() as progress,
    ):
        run = run_mission(link, writer, loaded, method.value, progress)

    from brickpilot.report.facts import headline, verdict
    from brickpilot.report.page import write_report
    from brickpilot.report.story import story_of_run

    say(headline(run.summary))
    if truth := verdict(run.summary):
        say(f"In the simulator: {truth}.")
    if link.has_logs and (run.telemetry.lost or not run.telemetry.outcome):
        say("Some of the run did not arrive. `brickpilot logs pull` fetches the brick's own log.")
    report = write_report(story_of_run(run), folder)
    result = run.summary | {"run": str(folder), "report": str(report)}
    conclude(result, f"Report: {report}", as_json, run.summary["outcome"] == "done")
