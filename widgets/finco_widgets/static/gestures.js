// The mouse on a plot: click, lasso, draw, brush, drag a handle, pan and zoom.
// `data-drag` on the plot's element says what a drag does. Python hears points in the plot's units.

const CLICK_PX = 6; // a press that travels less is a click
const HANDLE_PX = 9;
const SIZE_STEP_PX = 60; // a plot that resamples hears of its size in steps of this
const ZOOM_PER_WHEEL_UNIT = 0.002;
const ZOOM_REST_MS = 80; // the kernel hears of a new view once the hand has rested this long

class Gestures {
  constructor(element, view, line, signal) {
    Object.assign(this, { element, view, line, rest: null });
    const on = (type, handler) => element.addEventListener(type, handler, { signal, passive: false });
    on("pointerdown", (event) => this.press(event));
    on("mousedown", (event) => {
      event.preventDefault(); // or the plot would take the focus, and an outline with it
      element.closest(".finco").focus({ preventScroll: true });
    });
    on("wheel", (event) => this.zoom(event));
    on("contextmenu", (event) => (event.preventDefault(), event.stopPropagation()));
    if (element.dataset.plot === "manifold") {
      const sizes = new ResizeObserver(() => this.resized());
      sizes.observe(element);
      signal.addEventListener("abort", () => sizes.disconnect());
    }
  }

  resized() {
    const { clientWidth, clientHeight, dataset } = this.element;
    const size = [clientWidth, clientHeight].map((px) => SIZE_STEP_PX * Math.round(px / SIZE_STEP_PX));
    if (!size[0] || String(size) === String(this.size)) return;
    this.line.act(dataset.plot, "resize", (this.size = size));
  }

  get box() {
    const { x_range: x, y_range: y } = this.view.model;
    return [x.start, y.start, x.end, y.end];
  }

  /** The size of one pixel, in the plot's units. */
  get pixel() {
    const [left, bottom, right, top] = this.box;
    const { width, height } = this.view.frame.bbox;
    return [(right - left) / width, (top - bottom) / height];
  }

  screen(event) {
    const { left, top } = this.view.canvas_view.el.getBoundingClientRect();
    return [event.clientX - left, event.clientY - top];
  }

  locate([sx, sy]) {
    return [this.view.frame.x_scale.invert(sx), this.view.frame.y_scale.invert(sy)];
  }

  tell(action, trail, extra = [], options = {}) {
    const stroke = { points: trail.map((point) => this.locate(point)), pixel: this.pixel };
    this.line.act(this.element.dataset.plot, action, [stroke, ...extra], options);
  }

  look([left, bottom, right, top]) {
    const { x_range, y_range } = this.view.model;
    x_range.setv({ start: left, end: right });
    y_range.setv({ start: bottom, end: top });
    clearTimeout(this.rest);
    const report = () => this.line.act(this.element.dataset.plot, "view", this.box);
    this.rest = setTimeout(report, ZOOM_REST_MS);
  }

  zoom(event) {
    const inside = this.view.frame.bbox.contains(...this.screen(event));
    if (!inside || !this.element.hasAttribute(ACTIVE)) return; // the wheel scrolls the page
    event.preventDefault();
    const centre = this.locate(this.screen(event));
    const distance = event.deltaMode ? 30 * event.deltaY : event.deltaY;
    const factor = Math.exp(ZOOM_PER_WHEEL_UNIT * distance);
    const box = this.box.map((edge, k) => centre[k % 2] + factor * (edge - centre[k % 2]));
    const width = box[2] - box[0];
    if (width > 1e-6 && width < 1e6) this.look(box);
  }

  /** Return the index of the point of the layer "handles" that is under the pointer, or -1. */
  handleAt([sx, sy]) {
    const layer = this.view.model.renderers.find((renderer) => renderer.name === "handles");
    if (!layer) return -1;
    const [xs, ys] = ["x", "y"].map((column) => layer.data_source.get_array(column));
    const { x_scale, y_scale } = this.view.frame;
    const gaps = xs.map((x, k) => Math.hypot(x_scale.compute(x) - sx, y_scale.compute(ys[k]) - sy));
    const least = gaps.reduce((a, b) => Math.min(a, b), HANDLE_PX);
    return gaps.indexOf(least);
  }

  press(event) {
    const trail = [this.screen(event)];
    if (!this.view.frame.bbox.contains(...trail[0])) return;
    const handle = this.handleAt(trail[0]);
    const panning = event.button !== 0 || event.shiftKey;
    const tool = panning ? "pan" : handle >= 0 ? "handle" : this.element.dataset.drag;
    const [box, [dx, dy]] = [this.box, this.pixel];
    const done = new AbortController();
    const on = (type, handler) =>
      window.addEventListener(type, handler, { signal: done.signal, capture: true });
    const ink = ["lasso", "draw", "brush"].includes(tool) ? this.ink(tool) : null;
    const finish = () => (done.abort(), ink?.parentNode.remove());
    this.line.beginGesture();

    on("pointermove", (move) => {
      const point = this.screen(move);
      const [sx, sy] = [point[0] - trail[0][0], point[1] - trail[0][1]];
      if (trail.length === 1 && Math.hypot(sx, sy) < CLICK_PX) return;
      trail.push(point);
      const { top, bottom } = this.view.frame.bbox;
      const strip = [[trail[0][0], top], [point[0], top], [point[0], bottom], [trail[0][0], bottom]];
      if (ink) ink.setAttribute("points", (tool === "brush" ? strip : trail).join(" "));
      else if (tool === "handle") this.tell("drag", [point], [handle], { continued: true });
      else this.look(box.map((edge, k) => edge + (k % 2 ? sy * dy : -sx * dx)));
    });
    on("pointerup", () => {
      finish();
      if (trail.length === 1 && !panning) this.tell("tap", trail);
      else if (ink) this.tell("stroke", trail);
    });
    on("pointercancel", finish);
  }

  /** Return a line that follows the pointer, with no help from the kernel. */
  ink(tool) {
    const shape = tool === "draw" ? "polyline" : "polygon";
    this.element.insertAdjacentHTML("beforeend", `<svg class="ink"><${shape} /></svg>`);
    return this.element.lastChild.firstChild;
  }
}
