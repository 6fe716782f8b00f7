// <finco-surface>: a Relief of pictures/surface.py, painted from back to front. A drag turns it.

import { PX_PER_POINT } from "../../../finco_kernel/rendering/static/layers.js";
import { format } from "../../../finco_kernel/rendering/static/text.js";

const RADIANS_PER_PX = 0.01;
const TALLNESS = 1.35; // of the relief, over the width of its base

/** Return a flat run of numbers in groups of `size`. */
const grouped = (all, size) => Array.from({ length: all.length / size }, (_, k) => all.slice(size * k, size * (k + 1)));

class Surface extends HTMLElement {
  azimuth = -0.35;
  elevation = 0.3;

  connectedCallback() {
    if (this.canvas) return;
    this.canvas = this.appendChild(document.createElement("canvas"));
    new ResizeObserver(() => this.paint()).observe(this);
    this.onpointerdown = (event) => this.setPointerCapture(event.pointerId);
    this.onpointermove = ({ buttons, movementX, movementY }) => {
      if (!buttons) return;
      this.azimuth += RADIANS_PER_PX * movementX;
      this.elevation = Math.min(Math.max(this.elevation + RADIANS_PER_PX * movementY, -0.3), 1.55);
      this.paint();
    };
  }

  show(relief) {
    const points = (run) => grouped([...run], 3);
    const lines = relief.lines.map(([run, ...looks]) => [points(run), ...looks]);
    this.relief = { ...relief, tiles: grouped(points(relief.tiles), 4), lines };
    this.paint();
  }

  /** Return a function from [Re t, Im t, height] to [across, down, depth], and the box's two corners. */
  camera(width, height) {
    const points = this.relief.tiles.flat();
    const [low, high] = [Math.min, Math.max].map((end) => [0, 1, 2].map((k) => end(...points.map((p) => p[k]))));
    const base = Math.max(high[0] - low[0], high[1] - low[1]);
    const sizes = [base, base, (high[2] - low[2]) / TALLNESS];
    const [cos, sin, level, tilt] = [this.azimuth, this.elevation].flatMap((a) => [Math.cos(a), Math.sin(a)]);
    const scale = Math.min(width / 1.6, (height - 50) / (TALLNESS * level + 1.4 * Math.abs(tilt)));
    const project = (point) => {
      const [x, y, z] = point.map((value, k) => (value - (low[k] + high[k]) / 2) / sizes[k]);
      const away = x * sin + y * cos;
      return [width / 2 + scale * (x * cos - y * sin), height / 2 - scale * (z * level + away * tilt), away * level - z * tilt];
    };
    return { project, low, high };
  }

  paint() {
    const { canvas, relief, clientWidth: width, clientHeight: height } = this;
    if (!canvas || !width) return;
    [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
    if (!relief) return;
    const pen = canvas.getContext("2d"), { color: ink, font } = getComputedStyle(this);
    pen.scale(devicePixelRatio, devicePixelRatio);
    const { project, low, high } = this.camera(width, height);
    const trace = (points) => {
      pen.beginPath();
      points.forEach((point, k) => {
        const [across, down] = project(point), joined = Number.isFinite(points[k - 1]?.[2]);
        if (!Number.isNaN(point[2])) pen[joined ? "lineTo" : "moveTo"](across, down);
      });
    };
    const stroke = (points, strokeStyle, lineWidth) => {
      Object.assign(pen, { strokeStyle, lineWidth });
      trace(points);
      pen.stroke();
    };
    const write = (text, point, down, textAlign = "center") => {
      Object.assign(pen, { fillStyle: ink, font, textAlign, textBaseline: "middle" });
      pen.fillText(text, project(point)[0], project(point)[1] + down);
    };

    const onBase = ([re, im]) => [re, im, low[2]];
    stroke([low, [high[0], low[1]], high, [low[0], high[1]], low].map(onBase), "#8a909980", 1);
    const depth = relief.tiles.map((tile) => project(tile[0])[2] + project(tile[2])[2]);
    for (const k of [...depth.keys()].sort((a, b) => depth[b] - depth[a])) {
      stroke(relief.tiles[k], "#0003", 0.8);
      pen.fillStyle = relief.colours[k];
      pen.fill();
    }
    for (const [points, colour, size] of relief.lines) stroke(points, colour, PX_PER_POINT * size);
    for (const [point, text] of relief.texts) write(text, point, -10);

    const front = (edges) => edges.map(onBase).reduce((a, b) => (project(b)[2] < project(a)[2] ? b : a));
    const middle = (k) => (low[k] + high[k]) / 2;
    const range = (k) => [low, high].map((end) => format(relief.axes[k].factor * end[k], 2)).join(" to ");
    write(`${relief.axes[0].label}: ${range(0)}`, front([[middle(0), low[1]], [middle(0), high[1]]]), 22);
    const side = front([[low[0], middle(1)], [high[0], middle(1)]]);
    write("  Im t  ", side, 6, project(side)[0] > width / 2 ? "left" : "right"); // outwards
    pen.textAlign = "left";
    pen.fillText(`Height: ${relief.height}`, 7, 10);
  }
}

export function defineSurface() {
  if (!customElements.get("finco-surface")) customElements.define("finco-surface", Surface);
}
