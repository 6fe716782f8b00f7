// A sketch of pictures/sketch.py, drawn by BokehJS. All layers of one kind share one glyph.

import { each, pointsOf, PX_PER_POINT } from "./layers.js";
import { Legend } from "./legend.js";
import { format, setText } from "./text.js";

const PATTERNS = { dashed: [7, 4], dotted: [2, 3] };
const RULE = "#8a909980", GRID = "#8a909924"; // faint on a light page and on a dark one
const FONT = "Helvetica, Arial, sans-serif";
const STALE_ALPHA = 0.3;
const TICK_PX = 11, LABEL_PX = 12; // the usual type of the axes. No text is smaller than the ticks'
const TEXT_MARGIN_PX = 4;
const LEAST_FILL = 0.45; // of a steady view, that a picture must fill for the view to be kept
const ROOM_TO_GROW = 0.12; // of a steady view, when it has to

/**
 * Take the style sheets out of a BokehJS that is ours alone. It gives each axis and glyph a dozen,
 * rewrites them at every paint, and then asks for computed styles, which restyles the whole page.
 * All that we show is on a canvas.
 */
export function withoutStyleSheets(Bokeh) {
  const { StyleSheet, InlineStyleSheet } = Bokeh.require("core/dom");
  StyleSheet.prototype.install = InlineStyleSheet.prototype._update = () => {};
  Bokeh.require("core/visuals/visual").VisualProperties.prototype._get_css_value = () => "";
  const { PlotView } = Bokeh.require("models/plots/plot_canvas");
  Object.defineProperty(PlotView.prototype, "base_font_size", { value: 13 });
  return Bokeh;
}

const field = (name) => ({ field: name });
const alphaOf = (layer) => (layer.stale ? STALE_ALPHA : layer.alpha);

/** For each glyph: the kinds of layer that it draws, its columns, and a layer's rows in them. */
const GLYPHS = {
  Patches: {
    kinds: ["area"],
    fixed: { line_color: null },
    columns: ["xs", "ys", "fill_color", "fill_alpha"],
    rows: (layer, xs, ys) => [[xs, ys, layer.colour, alphaOf(layer)]],
  },
  MultiLine: {
    kinds: ["line"],
    columns: ["xs", "ys", "line_color", "line_alpha", "line_width", "line_dash"],
    rows: (layer, xs, ys) => [
      [xs, ys, layer.colour, alphaOf(layer), PX_PER_POINT * layer.size, PATTERNS[layer.style] ?? []],
    ],
  },
  Scatter: {
    kinds: ["points", "arrows"],
    columns: ["x", "y", "marker", "size", "angle", "fill_color", "fill_alpha", "line_color", "line_alpha", "line_width"],
    rows(layer, xs, ys, plot) {
      const hollow = ["ring", "cross"].includes(layer.style);
      const row = (k, marker, angle) => {
        const colour = each(layer.colour, k), size = PX_PER_POINT * each(layer.size, k), alpha = alphaOf(layer);
        const edge = hollow ? [colour, alpha, 2] : [layer.edge, alpha, 1];
        return [xs[k], ys[k], marker, size, angle, colour, hollow ? 0 : alpha, ...edge];
      };
      const marker = !layer.style || layer.style === "ring" ? "circle" : layer.style;
      if (layer.kind === "points") return Array.from(xs, (_, k) => row(k, marker, 0));
      const [dx, dy] = plot.pixel.map((size, axis) => size * plot.factors[axis]);
      const heading = (k) => Math.atan2((ys[k] - ys[k - 1]) / dy, (xs[k] - xs[k - 1]) / dx);
      const heads = Array.from({ length: xs.length / 2 }, (_, k) => 2 * k + 1);
      return heads.map((k) => row(k, "triangle", heading(k) - Math.PI / 2));
    },
  },
  Text: {
    kinds: ["text"],
    fixed: { text_font: { value: FONT } },
    columns: ["x", "y", "text", "text_color", "text_font_size", "text_align", "text_baseline", "x_offset", "y_offset"],
    rows(layer, xs, ys, plot) {
      const anchors = (layer.style || "left top").split(" ");
      const inward = anchors.map((side) => TEXT_MARGIN_PX * ({ left: 1, top: 1, right: -1, bottom: -1 }[side] ?? 0));
      const size = `${Math.round(plot.fontScale * Math.max(PX_PER_POINT * layer.size, TICK_PX))}px`;
      return Array.from(xs, (x, k) => [x, ys[k], layer.texts[k], layer.colour, size, ...anchors, ...inward]);
    },
  },
};

export class Plot {
  /** It fills `element`, and keeps a legend in the next element of the class .legend. */
  constructor(Bokeh, element) {
    this.Bokeh = Bokeh;
    this.element = element;
    this.layers = [];
    this.marks = [];
    this.zoom = null;
    this.box = [0, 0, 1, 1];
    this.fontScale = 1;
    this.held = false;
    this.legend = new Legend(element.parentNode.querySelector(".legend"));
    this.flag = element.appendChild(Object.assign(document.createElement("small"), { className: "flag" }));
    this.sources = {};
    this.drawn = {}; // the layers that each glyph has, so that it is left alone while they stay
    this.ready = this.build();
  }

  async build() {
    const make = (name, attributes) => new this.Bokeh.Models[name](attributes);
    const renderer = (name, columns, fixed) => {
      const data = Object.fromEntries(columns.map((column) => [column, []]));
      const glyph = make(name, { ...fixed, ...Object.fromEntries(columns.map((column) => [column, field(column)])) });
      this.sources[name] = make("ColumnDataSource", { data });
      const level = name in GLYPHS ? "overlay" : "image"; // so that curves move without the axes and the map
      return make("GlyphRenderer", { glyph, data_source: this.sources[name], level });
    };
    this.axes = [6, 5].map((ticks) => {
      const formatter = Object.assign(make("BasicTickFormatter"), { doFormat: tickLabels });
      return make("LinearAxis", {
        ticker: make("BasicTicker", { desired_num_ticks: ticks, num_minor_ticks: 0 }),
        formatter,
        axis_label_text_font: FONT,
        major_label_text_font: FONT,
        axis_label_text_font_style: "normal",
        axis_line_color: null,
        major_tick_line_color: RULE,
        axis_label_standoff: 2,
        major_label_standoff: 3,
        major_tick_in: 0,
        major_tick_out: 3,
      });
    });
    this.model = make("Plot", {
      x_range: make("Range1d"),
      y_range: make("Range1d"),
      renderers: [
        renderer("ImageRGBA", ["image", "x", "y", "dw", "dh", "global_alpha"]),
        ...Object.entries(GLYPHS).map(([name, { columns, fixed }]) => renderer(name, columns, fixed)),
      ],
      below: [this.axes[0]],
      left: [this.axes[1]],
      center: this.axes.map(({ ticker }, dimension) => make("Grid", { dimension, ticker, grid_line_color: GRID, level: "underlay" })),
      toolbar_location: null,
      title: null,
      background_fill_color: null,
      border_fill_color: null,
      outline_line_color: RULE,
      min_border: 6,
      min_border_left: 52,
      min_border_right: 12,
      lod_threshold: null,
    });
    this.setType(getComputedStyle(this.element).color, 1);
    const view = await this.Bokeh.require("core/build_views").build_view(this.model);
    const { el, primary, overlays, overlays_el, underlays_el, events_el } = view.canvas_view;
    for (const shown of [view.el, el, primary.el, overlays.el]) Object.assign(shown.style, { position: "absolute", inset: 0 });
    for (const unused of [overlays_el, underlays_el, events_el]) unused.style.display = "none";
    this.takeOverPainting(view);
    view.build(this.element);
    this.view = view;
    const { inner_width, inner_height } = this.model.properties;
    this.model.on_change([inner_width, inner_height], () => this.picture?.square && this.draw());
    this.draw();
  }

  /** Paint as soon as the glyphs have their data. Bokeh's own timer would lose every second frame. */
  takeOverPainting(view) {
    const waiting = new Set();
    view.throttled_paint = async () => {
      if (this.painting) return;
      this.painting = true;
      do await Promise.all(waiting);
      while (waiting.size);
      this.painting = false;
      view._invalidate_all ? view.repaint() : view.paint();
    };
    for (const renderer of this.model.renderers.map((model) => view.views.get_one(model))) {
      Object.defineProperty(renderer, "needs_clip", { value: true });
      for (const unused of ["decimated", "selection", "nonselection", "muted"].map((name) => renderer[`${name}_glyph`]))
        unused.set_data = unused.set_visuals = unused.map_data = unused.after_visuals = () => {};
      renderer.update_data = () => {
        const loading = renderer.set_data().finally(() => waiting.delete(loading));
        waiting.add(loading);
        renderer.request_paint();
      };
    }
  }

  remove() {
    this.view?.remove();
  }

  /** Set the colour of the axes' type, and its size over the usual one. */
  setType(ink, scale) {
    this.fontScale = scale;
    for (const axis of this.axes)
      axis.setv({
        major_label_text_color: ink,
        axis_label_text_color: ink,
        major_label_text_font_size: `${TICK_PX * scale}px`,
        axis_label_text_font_size: `${LABEL_PX * scale}px`,
      });
  }

  /** Take a new picture. A layer or an image that is only a name is as it was in the last one. */
  show(picture) {
    const old = this.picture;
    for (const parts of ["layers", "images"])
      picture[parts] = picture[parts].map((part) => (part.name ? part : old[parts].find(({ name }) => name === part)));
    if (JSON.stringify(picture.axes) !== JSON.stringify(old?.axes)) (this.drawn = {}), (this.home = null);
    this.picture = picture;
    this.frame = null;
    if ("zoom" in picture) (this.zoom = picture.zoom), (this.home = null);
    this.draw();
  }

  /** Show the `time`: by the picture if that is its own, and else by any `frame` of a film. */
  play(time, frame) {
    if (!this.picture || this.picture.time === null) return;
    const own = this.picture.time === time;
    const complete = own && !this.picture.coarse && !this.picture.layers.some(({ stale }) => stale);
    this.element.classList.toggle("behind", !own && !frame);
    const improves = !complete && frame?.time === time; // on a coarse picture, or one that lacks a curve
    const next = own ? (improves ? frame : null) : (frame ?? this.frame);
    if (next === this.frame) return;
    this.frame = next;
    this.draw();
  }

  /** Lay the browser's own marks over the picture, such as a lasso. */
  mark(layers) {
    this.marks = layers.map((layer) => ({ alpha: 1, edge: "#00000000", ...layer }));
    this.draw();
  }

  look(box) {
    this.zoom = box;
    this.draw();
  }

  get factors() {
    return this.picture?.axes.map(({ factor }) => factor) ?? [1, 1];
  }

  /** The size of one pixel, in the picture's units. */
  get pixel() {
    const [left, bottom, right, top] = this.box;
    const { width, height } = this.view.frame.bbox;
    return [(right - left) / (width || 1), (top - bottom) / (height || 1)];
  }

  /** Return the pixel of a point, from the plot's upper left corner. */
  toScreen(x, y) {
    const [dx, dy] = this.pixel, { left, bottom } = this.view.frame.bbox;
    return [left + (x - this.box[0]) / dx, bottom - (y - this.box[1]) / dy];
  }

  fromScreen([across, down]) {
    const [dx, dy] = this.pixel, { left, bottom } = this.view.frame.bbox;
    return [this.box[0] + (across - left) * dx, this.box[1] + (bottom - down) * dy];
  }

  draw() {
    const { picture, frame } = this;
    if (!picture || !this.view) return;
    const moved = (layer) => {
      const shape = frame.layers[layer.name];
      return shape ? { ...layer, z: undefined, wave: undefined, ...shape, stale: false } : { ...layer, stale: true };
    };
    this.layers = picture.layers.map((layer) => (frame && layer.moves ? moved(layer) : layer));
    this.fit(frame?.box ?? picture.box);
    this.axes.forEach((axis, k) => (axis.axis_label = picture.axes[k].label));
    this.update("ImageRGBA", picture.images, (image) => [this.imageRow(image)]);
    const layers = [...this.layers, ...this.marks];
    for (const [name, { kinds, rows }] of Object.entries(GLYPHS))
      this.update(name, layers.filter(({ kind }) => kinds.includes(kind)), (layer) => rows(layer, ...this.columns(layer), this));
    this.legend.show(picture, frame ? "" : picture.note);
    setText(this.flag, picture.coarse && !frame ? "coarse" : "");
  }

  /** Choose the view. It never moves under the pointer, and while a film runs it only grows. */
  fit(wanted) {
    if (!this.picture.steady || !this.home) this.home = wanted;
    else if (!this.held) this.home = steadied(this.home, wanted, Boolean(this.frame));
    const asked = this.zoom ?? this.home;
    const box = this.picture.square ? squared(asked, this.view.frame.bbox) : asked;
    if (String(box) !== String(this.box)) delete this.drawn.Scatter; // the arrows turn with the view
    const [left, bottom, right, top] = (this.box = box).map((edge, k) => edge * this.factors[k % 2]);
    this.model.x_range.setv({ start: left, end: right });
    this.model.y_range.setv({ start: bottom, end: top });
  }

  update(name, parts, rowsOf) {
    const before = this.drawn[name], source = this.sources[name];
    if (before?.length === parts.length && parts.every((part, k) => part === before[k])) return;
    this.drawn[name] = parts;
    const rows = parts.flatMap(rowsOf);
    if (!rows.length && !source.get_length()) return;
    const data = Object.fromEntries(source.columns().map((column, k) => [column, rows.map((row) => row[k])]));
    source.setv({ data }, { check_eq: false });
  }

  /** Return a layer's x and y, in the units of the axes. */
  columns(layer) {
    const z = pointsOf(layer);
    return this.factors.map((factor, axis) => {
      const column = new Float64Array(z.length / 2);
      for (let k = 0; k < column.length; k++) column[k] = factor * z[2 * k + axis];
      return column;
    });
  }

  imageRow({ values, shape, box, scale, alpha }) {
    const { color2rgba } = this.Bokeh.require("core/util/color");
    const packed = (colour) => new Uint32Array(Uint8Array.from(color2rgba(colour)).buffer)[0];
    const palette = scale.palette.map(packed), missing = packed(scale.missing);
    const above = packed(scale.above ?? scale.palette.at(-1)), [low, high] = scale.limits;
    const pixels = new (this.Bokeh.require("core/util/ndarray").Uint32NDArray)(values.length, shape);
    values.forEach((value, n) => {
      const place = Math.max(Math.floor((palette.length * (value - low)) / (high - low)), 0);
      pixels[n] = Number.isNaN(value) ? missing : (palette[place] ?? above);
    });
    const [left, bottom, right, top] = box.map((edge, k) => edge * this.factors[k % 2]);
    return [pixels, left, bottom, right - left, top - bottom, alpha];
  }
}

/** Return the least view round a box whose pixels are square. */
function squared([left, bottom, right, top], { width, height }) {
  if (!(width > 0 && height > 0)) return [left, bottom, right, top];
  const pixel = Math.max((right - left) / width, (top - bottom) / height);
  const [x, y, dx, dy] = [(left + right) / 2, (bottom + top) / 2, (pixel * width) / 2, (pixel * height) / 2];
  return [x - dx, y - dy, x + dx, y + dy];
}

/** Return a view that holds `wanted`, and is the `old` one wherever that will do. */
function steadied(old, wanted, onlyGrow) {
  return old.map((edge, k) => {
    const axis = k % 2, outward = k < 2 ? -1 : 1;
    const size = wanted[axis + 2] - wanted[axis];
    if (!onlyGrow && size < LEAST_FILL * (old[axis + 2] - old[axis])) return wanted[k];
    return outward * (wanted[k] - edge) > 0 ? wanted[k] + outward * ROOM_TO_GROW * size : edge;
  });
}

/** Return the ticks' numbers, with just the digits that tell them apart. */
function tickLabels(ticks) {
  const step = Math.abs(ticks[1] - ticks[0]) || 1;
  return ticks.map((tick) => format(Math.abs(tick) < step / 1000 ? 0 : tick, 10));
}
