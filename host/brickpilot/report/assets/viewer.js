// Replays one run, or several over each other, with charts at the same moment.
function showReplay(parent, runs, chartsParent = parent) {
  const driven = runs.filter((run) => run.own.length);
  let charts = null;
  const player = driven.length ? new Player(parent, driven, (time) => charts?.pointAt(time)) : null;
  const logged = runs.filter((run) => run.signals);
  if (!logged.length) return;
  Promise.all(logged.map(unpackSignals)).then(() => {
    chartsParent.append(make("h2", {}, "Charts"));
    const group = Math.max(...logged.map((run) => run.signals.group));
    if (group > 1) {
      chartsParent.append(make("p", { className: "hint" }, `This log is long, so the charts have the least and the greatest of every ${group} records.`));
    }
    const onPoint = (time) => (player ? player.pointAt(time) : charts.pointAt(time));
    charts = new Charts(chartsParent, logged, logged[0].signals.across, onPoint);
    player?.show(player.time);
  });
}

class Player {
  // `onShow` hears each moment that is shown.
  constructor(parent, runs, onShow) {
    const tracks = runs.map((run) => run.own.at(-1).rows);
    const [first, last] = [Math.min(...tracks.map((rows) => rows[0][0])), Math.max(...tracks.map((rows) => rows.at(-1)[0]))];
    const [, startX, startY] = tracks[0][0];
    const firstMove = tracks[0].find(([, x, y]) => Math.hypot(x - startX, y - startY) > 0.005);
    Object.assign(this, { runs, onShow, last, time: last, animation: null });
    this.departure = firstMove ? Math.max(first, firstMove[0] - 0.5) : first;
    this.zero = first > 1e6 ? first : 0; // some recordings count from 1970

    parent.append(make("h2", {}, "Replay"));
    this.drawing = new Drawing(parent);
    this.button = make("button", { id: "play", type: "button" }, "Play");
    this.slider = make("input", { id: "time", type: "range", step: "any", min: first, max: last, ariaLabel: "Time" });
    this.clock = make("output", { id: "clock" });
    parent.append(make("div", { className: "controls" }, this.button, this.slider, this.clock));
    this.button.onclick = () => (this.animation === null ? this.play() : this.pause());
    this.slider.oninput = () => {
      this.pause();
      this.show(Number(this.slider.value));
    };
    const refit = () => {
      this.drawing.fit(runs);
      this.show(this.time);
    };
    addEventListener("resize", refit);
    refit();
  }

  show(time) {
    this.time = this.slider.value = time;
    this.clock.textContent = `${(time - this.zero).toFixed(1)} s`;
    this.drawing.draw(this.runs, time);
    this.onShow(time);
  }

  pointAt(time) {
    if (this.animation === null) this.show(time);
  }

  play() {
    const [from, began] = [this.time >= this.last - 0.01 ? this.departure : this.time, performance.now()];
    this.button.textContent = "Pause";
    const frame = () => {
      this.show(Math.min(from + (performance.now() - began) / 1000, this.last));
      if (this.time < this.last) this.animation = requestAnimationFrame(frame);
      else this.pause();
    };
    frame();
  }

  pause() {
    cancelAnimationFrame(this.animation);
    this.animation = null;
    this.button.textContent = "Play";
  }
}
