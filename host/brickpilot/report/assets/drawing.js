"use strict";
// A run from above. The live view, the replay and the comparison all draw with this.
// A run is as report/replay.py makes it; a track's rows are [t, x, y, heading].
const INK = {
  obstacle: "#C9CDD2", wall: "#6B7280", plan: "#CC79A7", fits: "#009E73", short: "#D55E00",
  echo: "#E69F00", cone: "#56B4E9", route: "#882255", text: "#1f2933",
};
const SILENT_CONE = 0.12; // m, drawn for a sonar that hears no echo
const SCALE_BAR_ROOM = 24; // pixels

function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

// The last of `count` rows whose time is not after `time`; or else the first.
function indexAt(count, timeOf, time) {
  let [low, high] = [0, count - 1];
  while (low < high) {
    const middle = Math.ceil((low + high) / 2);
    if (timeOf(middle) <= time) low = middle;
    else high = middle - 1;
  }
  return low;
}

function valueAt(run, signal, time) {
  const values = run.columns?.get(signal);
  return values?.[indexAt(run.times.length, (index) => run.times[index], time)] ?? 0;
}

function placed([x, y, heading], points) {
  const [cos, sin] = [Math.cos(heading), Math.sin(heading)];
  return points.map(([ahead, left]) => [x + cos * ahead - sin * left, y + sin * ahead + cos * left]);
}

function wheelOutline({ x, y, length, width, steers }, steering) {
  const corners = [[-1, -1], [1, -1], [1, 1], [-1, 1]].map(([u, v]) => [(u * length) / 2, (v * width) / 2]);
  return placed([x, y, steers ? steering : 0], corners);
}

function coneOutline({ x, y, direction, beam }, range) {
  const arc = [-1, -0.5, 0, 0.5, 1].map((part) => [range * Math.cos(part * beam), range * Math.sin(part * beam)]);
  return placed([x, y, direction], [[0, 0], ...arc]);
}

class Drawing {
  constructor(parent) {
    this.canvas = make("canvas", { className: "drawing", role: "img", ariaLabel: "The drive from above" });
    this.legend = make("p", { className: "key" });
    this.pen = this.canvas.getContext("2d");
    parent.append(this.canvas, this.legend);
  }

  // Chooses the scale, so that all of these runs can be seen.
  fit(runs) {
    let [left, right, bottom, top] = [Infinity, -Infinity, Infinity, -Infinity];
    const include = (x, y, margin) => {
      [left, right] = [Math.min(left, x - margin), Math.max(right, x + margin)];
      [bottom, top] = [Math.min(bottom, y - margin), Math.max(top, y + margin)];
    };
    for (const { shape, scene, own, others, echoes } of runs) {
      const size = 1.2 * Math.max(...shape.body.map((corner) => Math.hypot(...corner)));
      for (const track of [...own, ...others]) for (const [, x, y] of track.rows) include(x, y, size);
      for (const [x, y] of [...scene.obstacles.flat(), ...scene.walls.flat(), ...scene.route]) include(x, y, 0.1);
      for (const [, x, y] of echoes) include(x, y, 0.05);
    }
    if (left === Infinity) include(0, 0, 0.5);
    const width = this.canvas.clientWidth;
    const height = Math.min(Math.max((width * (top - bottom)) / (right - left), 150), 420);
    this.scale = Math.min(width / (right - left), height / (top - bottom));
    this.toPixel = ([x, y]) => [
      width / 2 + (x - (left + right) / 2) * this.scale,
      SCALE_BAR_ROOM + height / 2 - (y - (bottom + top) / 2) * this.scale,
    ];
    this.size = [width, height + SCALE_BAR_ROOM];
    Object.assign(this.canvas, { width: width * devicePixelRatio, height: this.size[1] * devicePixelRatio });
    this.pen.scale(devicePixelRatio, devicePixelRatio);
    Object.assign(this.pen, { font: "12px system-ui, sans-serif", textAlign: "center", textBaseline: "middle", lineJoin: "round" });
    this.showKey(runs);
  }

  showKey(runs) {
    const entries = new Map(runs.flatMap((run) => [...run.own, ...run.others]).map((track) => [track.name, track.colour]));
    for (const run of runs) {
      if (run.plan.length) entries.set("plan", INK.plan);
      if (run.echoes.length) entries.set("echoes", INK.echo);
      if (run.shape.sonars.length) entries.set("sonar cones", INK.cone);
      if (run.scene.route.length) entries.set("waypoints", INK.route);
    }
    this.legend.replaceChildren(...[...entries].map(([name, colour]) => {
      const swatch = make("i");
      swatch.style.background = colour;
      return make("span", {}, swatch, name);
    }));
  }

  draw(runs, time) {
    this.pen.clearRect(0, 0, ...this.size);
    for (const run of runs) this.drawScene(run.scene);
    for (const run of runs) this.drawFindings(run, time, run === runs[0]);
    for (const run of runs) {
      for (const track of run.others) this.drawTrack(run, track, time, track.name.endsWith("target") ? "dot" : "wheels");
      for (const track of run.own) this.drawTrack(run, track, time, track === run.own.at(-1) ? "sonars" : "outline");
    }
    this.drawScaleBar();
  }

  drawScene({ obstacles, walls, route, floor }) {
    this.pen.globalAlpha = 0.45;
    for (const [colour, patch] of floor) this.fill(patch, colour);
    this.pen.globalAlpha = 1;
    for (const outline of obstacles) this.fill(outline, INK.obstacle);
    for (const wall of walls) this.stroke(wall, INK.wall, 3);
    const arm = (route.length > 30 ? 2 : 4) / this.scale;
    for (const [x, y] of route) {
      for (const slope of [arm, -arm]) this.stroke([[x - arm, y - slope], [x + arm, y + slope]], INK.route, 1.5);
    }
  }

  drawFindings({ gaps, plan, echoes }, time, withLabels) {
    for (const { outline, length, fits } of gaps) {
      const colour = fits ? INK.fits : INK.short;
      this.fill(outline, `${colour}2e`);
      const [x, y] = this.toPixel([0, 1].map((axis) => (outline[2][axis] + outline[3][axis]) / 2));
      if (withLabels) this.write(`${length.toFixed(2)} m`, x, y + 8, colour);
    }
    this.stroke(plan, INK.plan, 5);
    this.pen.fillStyle = INK.echo;
    for (const [heardAt, ...point] of echoes) {
      const [x, y] = this.toPixel(point);
      if (heardAt <= time) this.pen.fillRect(x - 1.25, y - 1.25, 2.5, 2.5);
    }
  }

  // `detail` is "dot", "outline", "wheels" or "sonars".
  drawTrack(run, { rows, colour }, time, detail) {
    if (!rows.length) return;
    const now = indexAt(rows.length, (index) => rows[index][0], time);
    const pose = rows[now].slice(1);
    this.stroke(rows.slice(0, now + 1).map(([, x, y]) => [x, y]), colour, 1.5);
    if (detail === "dot") return this.dot(pose, colour, 6);
    const { body, wheels, sonars } = run.shape;
    for (const sonar of detail === "sonars" ? sonars : []) {
      const range = valueAt(run, sonar.signal, time);
      this.fill(placed(pose, coneOutline(sonar, range || SILENT_CONE)), INK.cone + (range ? "66" : "22"));
    }
    this.stroke(placed(pose, [...body, body[0]]), colour, detail === "outline" ? 1 : 2);
    if (detail === "outline") return;
    this.fill(placed(pose, body), `${colour}22`);
    const steering = valueAt(run, "steering", time);
    for (const wheel of wheels) this.fill(placed(pose, wheelOutline(wheel, steering)), colour);
    const nose = Math.max(...body.map(([ahead]) => ahead));
    const half = Math.max(...body.map(([, left]) => left)) / 3;
    this.fill(placed(pose, [[nose, 0], [nose - 1.5 * half, half], [nose - 1.5 * half, -half]]), colour);
  }

  drawScaleBar() {
    const most = this.size[0] / 5 / this.scale;
    const metres = [5, 2, 1].map((digit) => digit * 10 ** Math.floor(Math.log10(most))).find((length) => length <= most);
    if (!metres) return;
    this.write(`${Number(metres.toPrecision(1))} m`, 10 + (metres * this.scale) / 2, 12, INK.text);
    this.pen.fillRect(10, 20, metres * this.scale, 2);
  }

  trace(points) {
    this.pen.beginPath();
    for (const point of points) this.pen.lineTo(...this.toPixel(point));
  }

  stroke(points, strokeStyle, lineWidth) {
    this.trace(points);
    Object.assign(this.pen, { strokeStyle, lineWidth }).stroke();
  }

  fill(points, fillStyle) {
    this.trace(points);
    Object.assign(this.pen, { fillStyle }).fill();
  }

  dot(point, fillStyle, radius) {
    this.pen.beginPath();
    this.pen.arc(...this.toPixel(point), radius, 0, 2 * Math.PI);
    Object.assign(this.pen, { fillStyle }).fill();
  }

  write(text, x, y, fillStyle) {
    Object.assign(this.pen, { fillStyle }).fillText(text, x, y);
  }
}
