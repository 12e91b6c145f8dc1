"""calibration.png: each motor's fitted model, and its loop before and after tuning."""

from math import degrees

from matplotlib.figure import Figure

from brickpilot.geometry import Array
from brickpilot.report.style import COLOURS, new_figure
from brickpilot.workshop.fitting.motors import MotorFit

Steps = dict[str, dict[str, Array]]
LOOPS = {
    "drive": ("speed", 1.0, "speed (m/s)"),
    "steering": ("steering", degrees(1), "angle (°)"),
    "sides": ("speed", 1.0, "speed (m/s)"),
}


def draw_calibration(fits: dict[str, MotorFit], before: Steps, after: Steps) -> Figure:
    figure = new_figure(1.0 + 2.5 * len(fits))
    rows = figure.subplots(len(fits), 3, squeeze=False)
    for (motor, fit), row in zip(fits.items(), rows, strict=True):
        column, scale, label = LOOPS[motor]
        row[0].plot(fit.t - fit.t[0], fit.modelled, color=COLOURS["plan"], lw=3, label="model")
        row[0].plot(fit.t - fit.t[0], fit.measured, color=COLOURS["estimate"], lw=1)
        if motor == "sides":
            row[0].set(title="both motors: power steps", ylabel=label)
        else:
            row[0].set(title=f"{motor} motor: voltage steps", ylabel="shaft (rad/s)")
        row[2].sharey(row[1])
        for axes, name, steps in ((row[1], "before", before), (row[2], "after", after)):
            ticks = steps[motor]
            t = ticks["t"] - ticks["t"][0]
            wanted = ticks[f"{column}_set"] * scale
            axes.plot(t, wanted, color=COLOURS["set_point"], lw=3, label="set point")
            axes.plot(t, ticks[column] * scale, color=COLOURS["estimate"], lw=1, label="measured")
            axes.set(title=f"{'speed' if motor == 'sides' else motor} loop {name}", ylabel=label)
        for axes in row:
            axes.set_xlabel("time (s)")
            axes.grid(alpha=0.2)
    legend = {line.get_label(): line for axes in figure.axes for line in axes.lines}
    names = ["measured", "model", "set point"]
    figure.legend([legend[n] for n in names], names, loc="outside lower center", ncols=3)
    return figure
