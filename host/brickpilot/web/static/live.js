"use strict";
const element = (id) => document.getElementById(id);
const api = element("live").dataset.api;
const CHART_SECONDS = 30;
const ticks = {};
let [offset, echoes, outlines, body, phase] = [0, [], [], [], ""];

// Returns a function that draws a line, scaled so that all of `points` fit the canvas.
function penFor(canvas, points, sameScale) {
  const [width, height] = [canvas.clientWidth, canvas.clientHeight].map((n) => n * devicePixelRatio);
  Object.assign(canvas, { width, height });
  const [low, high] = [[Infinity, Infinity], [-Infinity, -Infinity]];
  for (const point of points) {
    for (const k of [0, 1]) [low[k], high[k]] = [Math.min(low[k], point[k]), Math.max(high[k], point[k])];
  }
  let scales = [width, height].map((size, k) => (0.88 * size) / Math.max(high[k] - low[k], 0.05));
  if (sameScale) scales = scales.map(() => Math.min(...scales));
  const pen = canvas.getContext("2d");
  const place = (point, k) => (point[k] - (low[k] + high[k]) / 2) * scales[k];
  pen.font = `${12 * devicePixelRatio}px sans-serif`;
  pen.fillStyle = "#616e7c";
  const label = sameScale ? `${(width / scales[0]).toFixed(1)} m across` : `${low[1].toFixed(2)} to ${high[1].toFixed(2)}`;
  pen.fillText(label, 4 * devicePixelRatio, 14 * devicePixelRatio);
  return (line, colour, thickness) => {
    pen.beginPath();
    for (const point of line) pen.lineTo(width / 2 + place(point, 0), height / 2 - place(point, 1));
    Object.assign(pen, { strokeStyle: colour, lineWidth: thickness * devicePixelRatio, lineCap: "round" });
    pen.stroke();
  };
}

function drawPath() {
  const path = ticks.x.map((x, i) => [x, ticks.y[i]]);
  const [[x, y], heading] = [path.at(-1), ticks.heading.at(-1)];
  const [c, s] = [Math.cos(heading), Math.sin(heading)];
  const robot = body.map(([u, v]) => [x + c * u - s * v, y + s * u + c * v]);
  const draw = penFor(element("path"), [...path, ...robot, ...echoes, ...outlines.flat()], true);
  for (const outline of outlines) draw(outline, "#9aa5b1", 2);
  for (const [u, v] of echoes) draw([[u, v], [u + 1e-4, v]], "#e69f00", 3);
  draw(path, "#0072b2", 2);
  draw([...robot, robot[0]], "#222222", 2);
}

function drawChart(id, name) {
  const first = ticks.t.findIndex((t) => t > ticks.t.at(-1) - CHART_SECONDS);
  const [wanted, measured] = [`${name}_set`, name].map((key) =>
    ticks.t.slice(first).map((t, i) => [t, ticks[key][first + i]]));
  const draw = penFor(element(id), [...wanted, ...measured], false);
  draw(wanted, "#e69f00", 3);
  draw(measured, "#0072b2", 1.5);
}

function take(news) {
  ({ offset, body } = news);
  phase = news.phase ?? phase;
  outlines = news.outlines ?? outlines;
  echoes = echoes.concat(news.echoes);
  for (const [name, values] of news.ticks.t.length ? Object.entries(news.ticks) : []) {
    ticks[name] = (ticks[name] ?? []).concat(values);
  }
  if (!ticks.t) return;
  element("status").textContent = `${ticks.t.at(-1).toFixed(1)} s · ${phase} · ${ticks.speed.at(-1).toFixed(2)} m/s`;
  drawPath();
  drawChart("speed", "speed");
  drawChart("turn", ticks.steering ? "steering" : "turning");
}

async function follow() {
  try {
    const news = await (await fetch(`${api}/telemetry?offset=${offset}`)).json();
    take(news);
    if (!news.running && !news.more) {
      element("status").textContent = `${news.summary.outcome}: ${news.summary.reason}`;
      element("stop").disabled = true;
      element("report").hidden = false;
      return;
    }
  } catch {
    element("status").textContent = "No contact with the dashboard. The robot's own button stops it.";
  }
  setTimeout(follow, 200);
}

element("stop").onclick = () => fetch(`${api}/stop`, { method: "POST" });
follow();
