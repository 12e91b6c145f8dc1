// Charts of a run's signals, which zoom together and share one cursor.
// Each run has `times`, a Map `columns` of its signals, and their `units`.
const LINE_COLOURS = ["#0072B2", "#E69F00", "#222222"];
const FIRST_CHARTS = ["speed", "steering", "turning"];
const CHART_HEIGHT = 190;
const LEAST_DRAG = 8; // pixels

// The reverse of _pack in report/signals.py.
async function unpack({ least, step, changes }) {
  const text = atob(changes);
  const bytes = new Uint8Array(text.length);
  for (let index = 0; index < text.length; index++) bytes[index] = text.charCodeAt(index);
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  const differences = new Int32Array(await new Response(stream).arrayBuffer());
  const values = new Float64Array(differences.length);
  let hasGaps = false;
  for (let index = 0, count = 0; index < values.length; index++) {
    count += differences[index];
    values[index] = count < 0 ? NaN : least + step * count;
    hasGaps ||= count < 0;
  }
  return hasGaps ? Array.from(values, (value) => (Number.isNaN(value) ? null : value)) : values;
}

async function unpackSignals(run) {
  const { t, columns, units } = run.signals;
  const [times, ...values] = await Promise.all([t, ...columns.map(([, packed]) => packed)].map(unpack));
  Object.assign(run, { times, units, columns: new Map(columns.map(([name], index) => [name, values[index]])) });
}

const inWords = (signal) => signal.replace(/_set$/, " set point").replaceAll("_", " ");
const rounded = (value) => (value == null ? "–" : String(Number(value.toPrecision(Math.abs(value) < 1000 ? 5 : 12)) + 0));

class Charts {
  // `onPoint` hears the time at which the user points.
  constructor(parent, runs, across, onPoint) {
    Object.assign(this, { runs, across, onPoint, plots: [], zoom: null, time: null, list: make("div") });
    const names = [...new Set(runs.flatMap((run) => [...run.columns.keys()]))];
    const picker = make("select", { id: "signal", ariaLabel: "Add a chart" }, new Option("Add a chart…", ""),
      ...names.map((name) => new Option(inWords(name), name)));
    picker.onchange = () => {
      this.add(picker.value, "prepend");
      picker.value = "";
    };
    const button = (id, text, title, onclick) => make("button", { id, title, ariaLabel: title, onclick, type: "button" }, text);
    this.span = make("span", { id: "span", className: "hint" });
    parent.append(
      make("div", { className: "controls" }, picker, button("zoom-in", "+", "Zoom in", () => this.zoomBy(0.5)),
        button("zoom-out", "−", "Zoom out", () => this.zoomBy(2)), button("zoom-all", "All", "Show all", () => this.zoomTo(null))),
      make("p", { className: "hint" }, this.span, " Drag across a chart to zoom."),
      this.list);
    const usual = FIRST_CHARTS.filter((name) => names.includes(name));
    for (const name of usual.length ? usual : names.slice(0, 2)) this.add(name, "append");
    new ResizeObserver(() => this.resize()).observe(this.list);
  }

  // One run shows a signal with its set point and its true value; two runs show it from each.
  linesOf(signal) {
    const single = this.runs.length === 1;
    const names = single ? [signal, `${signal}_set`, `true_${signal}`] : [signal];
    return this.runs.flatMap((run) => names.filter((name) => run.columns.has(name)).map((name, index) => ({
      run, name, label: run.name ?? inWords(name), colour: run.colour ?? LINE_COLOURS[index],
    })));
  }

  tableOf(lines) {
    if (this.runs.length === 1) return [this.runs[0].times, ...lines.map(({ run, name }) => run.columns.get(name))];
    return uPlot.join(lines.map(({ run, name }) => [run.times, run.columns.get(name)]));
  }

  add(signal, where) {
    const lines = this.linesOf(signal);
    const unit = lines[0].run.units[signal];
    const title = inWords(signal) + (typeof unit === "string" ? ` (${unit})` : "");
    const close = make("button", { type: "button", ariaLabel: `Remove the chart of ${inWords(signal)}` }, "×");
    const box = make("section", { className: "chart" }, make("h3", {}, title, close));
    this.list[where](box);
    const plot = new uPlot({
      width: this.list.clientWidth,
      height: CHART_HEIGHT,
      // Left to itself, uPlot draws a signal that is always zero on an axis from 0 to 100.
      scales: { x: { time: false }, y: { range: (_, low, high) => (low || high ? uPlot.rangeNum(low, high, 0.1, true) : [-1, 1]) } },
      axes: [{ label: this.across, labelSize: 16, size: 30 }, { size: 52 }],
      cursor: { y: false, drag: { x: false, y: false }, bind: Object.fromEntries(
        ["mousedown", "mouseup", "mousemove", "mouseleave", "dblclick"].map((event) => [event, () => null])) },
      series: [{ label: this.across }, ...lines.map(({ label, colour }) => ({ label, stroke: colour, width: 1.5 }))]
        .map((series) => ({ ...series, value: (_, value) => rounded(value) })),
    }, this.tableOf(lines), box);
    this.plots.push(Object.assign(plot, { lines }));
    close.onclick = () => {
      this.plots = this.plots.filter((other) => other !== plot);
      plot.destroy();
      box.remove();
    };
    this.listenTo(plot);
    this.zoomTo(this.zoom);
  }

  // uPlot knows only the mouse. Pointer events serve a finger too.
  listenTo(plot) {
    const area = plot.over;
    const placeOf = (event) => Math.min(Math.max(event.clientX - area.getBoundingClientRect().left, 0), area.clientWidth);
    const mark = (left, width) => plot.setSelect({ left, width, top: 0, height: area.clientHeight }, false);
    let from = null;
    area.onpointerdown = (event) => {
      from = placeOf(event);
      area.setPointerCapture(event.pointerId);
      this.onPoint(plot.posToVal(from, "x"));
    };
    area.onpointermove = (event) => {
      const place = placeOf(event);
      if (from !== null) mark(Math.min(from, place), Math.abs(place - from));
      this.onPoint(plot.posToVal(place, "x"));
    };
    area.onpointerup = (event) => {
      const to = placeOf(event);
      if (from !== null && Math.abs(to - from) > LEAST_DRAG) {
        this.zoomTo([Math.min(from, to), Math.max(from, to)].map((place) => plot.posToVal(place, "x")));
      }
      area.onpointercancel();
    };
    area.onpointercancel = () => {
      from = null;
      mark(0, 0);
    };
    area.ondblclick = () => this.zoomTo(null);
  }

  get whole() {
    return [Math.min(...this.runs.map((run) => run.times[0])), Math.max(...this.runs.map((run) => run.times.at(-1)))];
  }

  // About the cursor, if that is in view.
  zoomBy(factor) {
    const [[first, last], [from, to]] = [this.whole, this.zoom ?? this.whole];
    const width = Math.max((to - from) * factor, 1e-3);
    const middle = this.time >= from && this.time <= to ? this.time : (from + to) / 2;
    const start = Math.min(Math.max(middle - width / 2, first), last - width);
    this.zoomTo(width < last - first ? [start, start + width] : null);
  }

  zoomTo(zoom) {
    this.zoom = zoom;
    const [min, max] = zoom ?? this.whole;
    for (const plot of this.plots) plot.batch(() => plot.setScale("x", { min, max }));
    this.span.textContent = `From ${min.toFixed(2)} to ${max.toFixed(2)}${this.across.endsWith("(s)") ? " s" : ""}.`;
    this.pointAt(this.time);
  }

  pointAt(time) {
    this.time = time;
    const [from, to] = this.zoom ?? this.whole;
    const inView = time !== null && time >= from && time <= to;
    for (const plot of this.plots) plot.setCursor({ left: inView ? plot.valToPos(time, "x") : -10, top: 0 });
  }

  // For runs that have grown.
  refresh() {
    for (const plot of this.plots) plot.setData(this.tableOf(plot.lines), false);
    this.zoomTo(this.zoom);
  }

  resize() {
    for (const plot of this.plots) plot.batch(() => plot.setSize({ width: this.list.clientWidth, height: CHART_HEIGHT }));
    this.pointAt(this.time);
  }
}
