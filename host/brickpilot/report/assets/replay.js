"use strict";
const run = JSON.parse(document.getElementById("data").textContent);
const [canvas, button, slider, clock] =
  ["replay", "play", "time", "clock"].map((id) => document.getElementById(id));
const pen = canvas.getContext("2d");
const [[left, bottom], [right, top_]] = run.extent;
const scale = 1800 / Math.max(right - left, top_ - bottom);
canvas.width = (right - left) * scale;
canvas.height = (top_ - bottom) * scale;

const motion = run.truth.length ? run.truth : run.estimate;
const [first, last] = [motion[0], motion[motion.length - 1]];
const firstMove = motion.find(([, x, y]) => Math.hypot(x - first[1], y - first[2]) > 0.005);
const departure = firstMove ? Math.max(first[0], firstMove[0] - 0.5) : first[0];
slider.min = first[0];
slider.max = last[0];

function trace(points) {
  pen.beginPath();
  for (const [x, y] of points) pen.lineTo((x - left) * scale, (top_ - y) * scale);
}

function stroke(points, colour, width) {
  trace(points);
  pen.strokeStyle = colour;
  pen.lineWidth = width;
  pen.stroke();
}

function fill(points, colour) {
  trace(points);
  pen.fillStyle = colour;
  pen.fill();
}

function drawCar(track, colour, time) {
  const past = track.filter((row, index) => index === 0 || row[0] <= time);
  if (!past.length) return;
  stroke(past.map(([, x, y]) => [x, y]), colour, 3);
  const [, x, y, heading] = past[past.length - 1];
  const [c, s] = [Math.cos(heading), Math.sin(heading)];
  const body = run.body.map(([u, v]) => [x + c * u - s * v, y + s * u + c * v]);
  fill(body, colour + "22");
  stroke([...body, body[0]], colour, 3);
  stroke(body.slice(1, 3), colour, 9); // the nose
}

function show(time) {
  slider.value = time;
  clock.textContent = (time - first[0]).toFixed(1) + " s";
  pen.clearRect(0, 0, canvas.width, canvas.height);
  for (const outline of run.obstacles) fill(outline, run.colours.obstacle);
  for (const wall of run.walls) stroke(wall, run.colours.wall, 6);
  for (const slot of run.slots) fill(slot.outline, run.colours[slot.fits ? "fits" : "too_short"] + "2e");
  stroke(run.plan, run.colours.plan, 9);
  run.echoes.forEach((cloud, index) => {
    pen.fillStyle = run.echoColours[index % run.echoColours.length];
    for (const [t, x, y] of cloud) {
      if (t <= time) pen.fillRect((x - left) * scale - 3, (top_ - y) * scale - 3, 6, 6);
    }
  });
  for (const { track, colour } of run.others) drawCar(track, colour, time);
  drawCar(run.estimate, run.colours.estimate, time);
  drawCar(run.truth, run.colours.truth, time);
}

let animation = null;

function pause() {
  cancelAnimationFrame(animation);
  animation = null;
  button.textContent = "Play";
}

function play() {
  const from = Number(slider.value) >= last[0] - 0.01 ? departure : Number(slider.value);
  const began = performance.now();
  button.textContent = "Pause";
  (function frame() {
    const time = from + (performance.now() - began) / 1000;
    show(Math.min(time, last[0]));
    if (time < last[0]) animation = requestAnimationFrame(frame);
    else pause();
  })();
}

button.onclick = () => (animation === null ? play() : pause());
slider.oninput = () => {
  pause();
  show(Number(slider.value));
};
show(last[0]);
