"use strict";
// Boxes and waypoints to drag, with a mouse or a finger. The picture's units are metres.
const GRID = 0.01; // m, to which things snap
const SMALLEST_BOX = 0.02; // m
const HANDLE = 9; // pixels
const TURN = Math.PI / 12;

const snapped = (metres) => Math.round(metres / GRID) * GRID;
const tidy = (points) => points.map((point) => point.map((metres) => Number(metres.toFixed(4))));
const middleOf = (points) => [0, 1].map((axis) => points.reduce((sum, point) => sum + point[axis], 0) / points.length);
const distance = ([x, y], [toX, toY]) => Math.hypot(toX - x, toY - y);

function svgElement(tag, attributes) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  return made;
}

class SceneEditor {
  // `onChange` hears of each edit. `chosen` is null, or the `list` and `index` of a thing.
  constructor(svg, onChange) {
    Object.assign(this, { svg, onChange, chosen: null, drag: null });
    this.layer = svg.appendChild(svgElement("g", { transform: "scale(1 -1)" }));
    svg.onpointerdown = (event) => this.grab(event);
    svg.onpointermove = (event) => this.drag && this.move(this.placeOf(event));
    svg.onpointerup = svg.onpointercancel = () => {
      this.drag = null;
      if (this.scene) this.show(this.isOutOfView());
    };
  }

  load(scene, shape) {
    Object.assign(this, { scene, shape, chosen: null });
    this.show(true);
  }

  get points() {
    const { start, obstacles, walls, route } = this.scene;
    return [...placed(start, this.shape.body), ...obstacles.flat(), ...walls.flat(), ...route];
  }

  get outline() {
    const thing = this.scene[this.chosen.list][this.chosen.index];
    return this.chosen.list === "route" ? [thing] : thing;
  }

  set outline(points) {
    this.scene[this.chosen.list][this.chosen.index] = this.chosen.list === "route" ? tidy(points)[0] : tidy(points);
    this.onChange();
  }

  isOutOfView() {
    const { left, right, bottom, top } = this.view;
    return this.points.some(([x, y]) => x < left || x > right || y < bottom || y > top);
  }

  fit() {
    const [xs, ys] = [0, 1].map((axis) => this.points.map((point) => point[axis]));
    const [left, right, low, high] = [Math.min(...xs) - 0.2, Math.max(...xs) + 0.4, Math.min(...ys), Math.max(...ys)];
    const margin = Math.max(0.3, ((right - left) * 0.45 - (high - low)) / 2);
    this.view = { left, right, bottom: low - margin, top: high + margin };
    this.svg.setAttribute("viewBox", `${left} ${-this.view.top} ${right - left} ${high - low + 2 * margin}`);
  }

  placeOf({ clientX, clientY }) {
    const { x, y } = new DOMPoint(clientX, clientY).matrixTransform(this.layer.getScreenCTM().inverse());
    return [x, y];
  }

  grab(event) {
    const { list, index, corner } = event.target.dataset;
    this.chosen = list ? { list, index: Number(index) } : null;
    if (this.chosen) {
      this.drag = { from: this.placeOf(event), outline: this.outline, corner };
      this.svg.setPointerCapture(event.pointerId);
    }
    this.show(false);
  }

  move([x, y]) {
    const { from, outline, corner } = this.drag;
    const [right, up] = [snapped(x - from[0]), snapped(y - from[1])];
    const shifted = ([u, v]) => [u + right, v + up];
    if (corner === undefined) this.outline = outline.map(shifted);
    else if (this.chosen.list === "obstacles" && outline.length === 4) this.outline = this.stretched(outline, Number(corner), [right, up]);
    else this.outline = outline.map((point, index) => (index === Number(corner) ? shifted(point) : point));
    this.show(false);
  }

  // Moves one corner of a box. The opposite one stays, and the sides keep their directions.
  stretched(outline, corner, [right, up]) {
    const at = (step) => outline[(corner + step) % 4];
    const [one, other] = [at(1), at(3)].map(([x, y]) => {
      const length = distance(at(2), [x, y]);
      const along = [(x - at(2)[0]) / length, (y - at(2)[1]) / length];
      const growth = Math.max(right * along[0] + up * along[1], SMALLEST_BOX - length);
      return along.map((part) => part * growth);
    });
    const shifts = [[one[0] + other[0], one[1] + other[1]], one, [0, 0], other];
    return outline.map(([x, y], index) => {
      const shift = shifts[(index - corner + 4) % 4];
      return [x + shift[0], y + shift[1]];
    });
  }

  add(list) {
    const { left, right, bottom, top } = this.view;
    const [x, y] = [snapped((left + right) / 2), snapped(top - (top - bottom) / 4)];
    const box = [[x, y], [x + 0.35, y], [x + 0.35, y - 0.2], [x, y - 0.2]];
    this.chosen = { list, index: this.scene[list].length };
    this.outline = list === "route" ? [[x, y]] : box;
    this.show(false);
  }

  turn() {
    const [x, y] = middleOf(this.outline);
    this.outline = placed([x, y, TURN], this.outline.map(([u, v]) => [u - x, v - y]));
    this.show(false);
  }

  remove() {
    this.scene[this.chosen.list].splice(this.chosen.index, 1);
    this.chosen = null;
    this.onChange();
    this.show(false);
  }

  show(refit) {
    if (refit) this.fit();
    const { start, obstacles, walls, route } = this.scene;
    const radius = HANDLE / (this.svg.getScreenCTM()?.a || 100);
    const line = (tag, points, kind, data) => svgElement(tag, { points: points.join(" "), class: kind, ...data });
    const dot = ([cx, cy], kind, data) => svgElement("circle", { cx, cy, r: radius, class: kind, ...data });
    const named = (list, index) => ({ "data-list": list, "data-index": index });
    const { list, index } = this.chosen ?? {};
    const handles = this.chosen && list !== "route" ? this.outline : [];
    // A finger's events are lost if what it touched is taken away, so elements are reused.
    this.update([
      ...this.scene.floor.map(([fill, patch]) => line("polygon", patch, "patch", { fill })),
      ...walls.map((wall, number) => line("polyline", wall, "wall", named("walls", number))),
      ...obstacles.map((box, number) => line("polygon", box, "box", named("obstacles", number))),
      line("polyline", route, "route"),
      ...route.map((point, number) => dot(point, list === "route" && index === number ? "waypoint chosen" : "waypoint", named("route", number))),
      line("polygon", placed(start, this.shape.body), "robot"),
      ...this.shape.wheels.map((wheel) => line("polygon", placed(start, wheelOutline(wheel, 0)), "wheel")),
      ...this.shape.sonars.map((sonar) => line("polygon", placed(start, coneOutline(sonar, 0.2)), "cone")),
      ...handles.map((point, corner) => dot(point, "handle", { ...named(list, index), "data-corner": corner })),
    ]);
    element("measures").textContent = this.inWords();
    element("turn").disabled = !handles.length;
    element("remove").disabled = !this.chosen;
  }

  update(wanted) {
    const present = [...this.layer.children];
    wanted.forEach((made, place) => {
      const old = present[place];
      if (!old) this.layer.append(made);
      else if (old.tagName !== made.tagName || old.attributes.length !== made.attributes.length) old.replaceWith(made);
      else for (const { name, value } of made.attributes) old.setAttribute(name, value);
    });
    for (const old of present.slice(wanted.length)) old.remove();
  }

  inWords() {
    if (!this.chosen) return "Drag a box to move it, and then one of its corners to resize it.";
    const [x, y] = middleOf(this.outline).map((metres) => metres.toFixed(2));
    const place = `at x = ${x} m, y = ${y} m`;
    if (this.chosen.list === "route") return `Waypoint ${this.chosen.index + 1}, ${place}.`;
    if (this.chosen.list === "walls") return `A wall, ${place}.`;
    const [first, second, third] = this.outline;
    return `A box of ${distance(first, second).toFixed(2)} m by ${distance(second, third).toFixed(2)} m, ${place}.`;
  }
}
