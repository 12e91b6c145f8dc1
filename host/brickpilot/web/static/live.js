"use strict";
const { api } = element("live").dataset;
const POLL = 200; // ms
const LONGEST_CONSOLE = 50000; // characters
const echoes = [];
// The same form as a replay's, filled as the news comes in.
const run = {
  scene: { obstacles: [], walls: [], route: [], floor: [] }, gaps: [], plan: [], echoes, others: [],
  own: [{ name: "estimated", colour: "#0072B2", rows: [] }], times: [], columns: new Map(),
};
const drawing = new Drawing(element("above"));
let [offset, phase, charts, pointedAt] = [0, "", null, null];

function takeTicks({ t, ...signals }) {
  t.forEach((time, row) => {
    if (time <= run.times.at(-1)) return; // a record that was sent again
    run.times.push(time);
    run.own[0].rows.push([time, signals.x[row], signals.y[row], signals.heading[row]]);
    for (const [name, values] of Object.entries(signals)) {
      if (!run.columns.has(name)) run.columns.set(name, []);
      run.columns.get(name).push(values[row]);
    }
  });
}

function takePose({ name, colour, row, own }) {
  const tracks = own ? run.own : run.others;
  if (!tracks.some((track) => track.name === name)) tracks.push({ name, colour, rows: [] });
  // Each robot has a clock of its own, so the leader's stands for all.
  tracks.find((track) => track.name === name).rows.push([run.times.at(-1) ?? 0, ...row.slice(1)]);
}

function takePrinted(text) {
  if (!text) return;
  const box = element("console");
  const wasAtEnd = box.scrollTop + box.clientHeight >= box.scrollHeight - 5;
  box.textContent = (box.textContent + text).slice(-LONGEST_CONSOLE);
  if (wasAtEnd) box.scrollTop = box.scrollHeight;
}

function take(news) {
  if (!news.shape) return; // the mission is still starting
  offset = news.offset;
  phase = news.phase ?? phase;
  Object.assign(run, { shape: news.shape, units: news.units, scene: news.scene ?? run.scene, plan: news.plan ?? run.plan });
  takeTicks(news.ticks);
  news.poses.forEach(takePose);
  takePrinted(news.printed);
  for (const point of news.echoes) echoes.push([run.times.at(-1), ...point]);
  for (const gap of news.gaps) {
    run.gaps = [...run.gaps.filter((known) => String(known.outline[0]) !== String(gap.outline[0])), gap];
  }
  if (news.more) return;
  drawing.fit([run]);
  if (run.times.length > 1) {
    const speed = run.columns.get("speed").at(-1);
    element("status").textContent = `${run.times.at(-1).toFixed(1)} s · ${phase} · ${speed.toFixed(2)} m/s`;
    charts ??= new Charts(element("charts"), [run], "time (s)", show);
    charts.refresh();
  }
  show(pointedAt);
}

// The moment at which the user points in a chart; or, with null, the present.
function show(time) {
  pointedAt = time;
  drawing.draw([run], time ?? Infinity);
  charts?.pointAt(time ?? run.times.at(-1));
}

async function follow() {
  let wait = POLL;
  try {
    const news = await ask("GET", `${api}/telemetry?offset=${offset}`);
    take(news);
    if (news.more) wait = 0;
    else if (!news.running) {
      element("status").textContent = `${news.summary.outcome}: ${news.summary.reason}`;
      element("stop").disabled = true;
      element("report").hidden = false;
      return;
    }
  } catch (error) {
    element("status").textContent = error.message;
  }
  setTimeout(follow, wait);
}

element("charts").onpointerleave = () => charts && show(null);
element("stop").onclick = reporting(() => ask("POST", `${api}/stop`));
follow();
