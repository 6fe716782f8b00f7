// The mouse on a plot: hover, click, lasso, draw, brush, drag a handle, pan and zoom.
// `data-drag` on the plot's element says what a drag does.

import { pointsOf } from "./layers.js";
import { format, setText } from "./text.js";

const CLICK_PX = 6; // a press that travels less is a click
const REACH_PX = 12; // of a handle, or of a point that has something to say
const ZOOM_PER_WHEEL_UNIT = 0.002;
const ZOOM_REST_MS = 80; // the host hears of a new view once the hand has rested this long
export const ACTIVE = "data-active"; // on the plot that was clicked last, which alone takes the wheel
const INK = "#f0a000";

export class Gestures {
  /** Any `host` has `begins()` and `tell(action, args, continued)`, which gets points in the picture's units. */
  constructor(plot, host, signal) {
    this.plot = plot;
    this.host = host;
    this.element = plot.element;
    this.tip = plot.element.appendChild(Object.assign(document.createElement("div"), { className: "tip", hidden: true }));
    const on = (type, handler, target = plot.element) => target.addEventListener(type, handler, { signal, passive: false });
    on("pointerdown", (event) => this.press(event));
    on("pointerdown", ({ target }) => this.element.toggleAttribute(ACTIVE, this.element.contains(target)), document);
    on("pointermove", (event) => this.say(event.buttons ? "" : this.describe(this.screen(event)), this.screen(event)));
    on("pointerleave", () => (this.say(""), this.aim(null)));
    on("wheel", (event) => this.zoom(event));
    on("contextmenu", (event) => (event.preventDefault(), event.stopPropagation()));
  }

  /** @returns {[number, number]} the pixel of an event, from the plot's upper left corner */
  screen(event) {
    const { left, top } = this.element.getBoundingClientRect();
    return [event.clientX - left, event.clientY - top];
  }

  inside(pixel) {
    return Boolean(this.plot.picture) && this.plot.view.frame.bbox.contains(...pixel);
  }

  /** Return the index of a layer's point that is nearest to a pixel, and how far it is. */
  nearest(layer, [across, down]) {
    const z = pointsOf(layer), [x, y] = this.plot.fromScreen([across, down]), [dx, dy] = this.plot.pixel;
    let best = { index: -1, gap: Infinity };
    for (let k = 0; 2 * k < z.length; k++) {
      const gap = Math.hypot((z[2 * k] - x) / dx, (z[2 * k + 1] - y) / dy);
      if (gap < best.gap) best = { index: k, gap };
    }
    return best;
  }

  /** Return what is under the pointer: a point's own words, a curve's value, or the map's. */
  describe(pixel) {
    if (!this.inside(pixel)) return "";
    const { layers, factors, picture } = this.plot;
    const closest = (candidates) =>
      candidates.map((layer) => ({ layer, ...this.nearest(layer, pixel) })).sort((a, b) => a.gap - b.gap)[0];
    const pair = (x, y) => `(${format(x * factors[0])}, ${format(y * factors[1], 3)})`;
    const mark = closest(layers.filter(({ kind, texts }) => kind === "points" && texts?.length));
    this.aim(mark?.gap < REACH_PX && mark);
    if (mark?.gap < REACH_PX) return mark.layer.texts[mark.index];
    const curve = closest(layers.filter(({ kind, label }) => ["line", "points"].includes(kind) && label));
    if (curve?.gap < 3 * REACH_PX && !picture.images.length)
      return `${curve.layer.label}: ${pair(...curve.layer.z.subarray(2 * curve.index, 2 * curve.index + 2))}`;
    const [x, y] = this.plot.fromScreen(pixel);
    if (!picture.images.length) return pair(x, y);
    const { values, shape: [rows, columns], box: [left, bottom, right, top], scale } = picture.images[0];
    const column = Math.floor((columns * (x - left)) / (right - left));
    const value = values[columns * Math.floor((rows * (y - bottom)) / (top - bottom)) + column];
    const known = column >= 0 && column < columns && Number.isFinite(value);
    return known ? `${scale.label} ${format(value, 3)} at ${pair(x, y)}` : pair(x, y);
  }

  /** Ring the point that the pointer is on, or none. */
  aim(mark) {
    const z = mark ? mark.layer.z.slice(2 * mark.index, 2 * mark.index + 2) : [];
    if (String(z) === (this.aimed ?? "")) return;
    this.aimed = String(z);
    this.element.style.cursor = mark ? "pointer" : "";
    this.plot.mark(mark ? [{ kind: "points", z, colour: INK, size: 13, style: "ring" }] : []);
  }

  say(text, [across, down] = [0, 0]) {
    if (this.tip.hidden !== !text) this.tip.hidden = !text;
    if (!text) return;
    setText(this.tip, text);
    const share = (100 * across) / this.plot.view.bbox.width; // so that it stays within the plot
    const lift = down > this.plot.view.bbox.height / 2 ? "- 100% - 14px" : "+ 18px";
    this.tip.style.transform = `translate(calc(${across}px - ${share}%), calc(${down}px ${lift}))`;
  }

  tell(action, trail, extra = [], continued = false) {
    const { plot } = this;
    const stroke = { points: trail.map((pixel) => plot.fromScreen(pixel)), pixel: plot.pixel, box: plot.box };
    this.host?.tell(action, [stroke, ...extra], continued);
  }

  look(box) {
    this.plot.look(box);
    clearTimeout(this.rest);
    this.rest = setTimeout(() => (this.host?.begins(), this.host?.tell("view", box)), ZOOM_REST_MS);
  }

  zoom(event) {
    if (!this.inside(this.screen(event)) || !this.element.hasAttribute(ACTIVE)) return; // the wheel scrolls the page
    event.preventDefault();
    const centre = this.plot.fromScreen(this.screen(event));
    const distance = event.deltaMode ? 30 * event.deltaY : event.deltaY;
    const factor = Math.exp(ZOOM_PER_WHEEL_UNIT * distance);
    const box = this.plot.box.map((edge, k) => centre[k % 2] + factor * (edge - centre[k % 2]));
    const width = box[2] - box[0];
    if (width > 1e-6 && width < 1e6) this.look(box);
  }

  press(event) {
    const { plot } = this, start = this.screen(event), trail = [start];
    if (!this.inside(start)) return;
    const handles = plot.layers.find(({ name }) => name === "handles");
    const handle = handles && this.nearest(handles, start);
    const panning = event.button !== 0 || event.shiftKey;
    const usual = this.element.dataset.drag ?? "pan"; // "carry" takes the nearest handle from anywhere
    const tool = panning ? "pan" : handle?.gap < (usual === "carry" ? Infinity : REACH_PX) ? "handle" : usual;
    const [box, [dx, dy]] = [plot.box, plot.pixel];
    const done = new AbortController();
    const on = (type, handler) => window.addEventListener(type, handler, { signal: done.signal, capture: true });
    const report = (continued) => {
      if (tool === "handle") this.tell("drag", trail.slice(-1), [handle.index], continued);
      else if (tool !== "pan" && !(tool === "brush" && continued)) this.tell("stroke", trail, [], continued);
    };
    const finish = ({ type }) => {
      done.abort();
      if (trail.length > 1) report(false);
      else if (!panning && type === "pointerup") this.tell("tap", trail);
      plot.held = false;
      if (plot.marks.length) plot.mark([]);
    };
    plot.held = true;
    this.say("");
    this.host?.begins();

    on("pointermove", (move) => {
      const pixel = this.screen(move);
      const [across, down] = [pixel[0] - start[0], pixel[1] - start[1]];
      if (trail.length === 1 && Math.hypot(across, down) < CLICK_PX) return;
      trail.push(pixel);
      if (tool === "pan") this.look(box.map((edge, k) => edge + (k % 2 ? down * dy : -across * dx)));
      else if (tool !== "handle") plot.mark(this.ink(tool, trail));
      report(true);
    });
    on("pointerup", finish);
    on("pointercancel", finish);
  }

  /** Return layers that follow the pointer, with no help from the host. */
  ink(tool, trail) {
    const { top, bottom } = this.plot.view.frame.bbox, [first] = trail[0], [last] = trail.at(-1);
    const pixels = tool === "brush" ? [[first, top], [last, top], [last, bottom], [first, bottom]] : trail;
    const z = Float64Array.from(pixels.flatMap((pixel) => this.plot.fromScreen(pixel)));
    const line = { kind: "line", z, colour: INK, size: 1.5, style: "dashed" };
    return tool === "draw" ? [line] : [{ kind: "area", z, colour: INK, alpha: 0.2 }, line];
  }
}
