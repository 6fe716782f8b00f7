// A plot's legend, colour bar and note. Its elements are made once, and only their text changes.

import { each } from "./layers.js";
import { format, setText } from "./text.js";

const MOST_KEYS = 10;
const SYMBOLS = { circle: "●", ring: "○", diamond: "◆", triangle: "▲", square: "■", cross: "+", star: "★" };
const LINES = ["solid", "dashed", "dotted"];
const BAR_STOPS = 12;

export class Legend {
  constructor(element) {
    const key = '<span class="key" hidden><i> </i><span> </span></span>';
    const bar = '<span class="key" hidden><span> </span><i class="bar"></i><span> </span></span>';
    element.innerHTML = `<div>${bar}${key.repeat(MOST_KEYS)}</div><b class="readout"> </b>`;
    const [first, ...others] = element.querySelectorAll(".key");
    this.bar = first;
    this.keys = others;
    this.readout = element.lastChild;
  }

  show({ layers, scale }, note) {
    setText(this.readout, note);
    const named = layers.filter(({ label, kind, moves, z }) => label && (kind === "key" || moves || z?.length));
    named.sort((a, b) => Number(a.kind === "area") - Number(b.kind === "area")); // the last are the first to lose their room
    const content = JSON.stringify([scale?.label, scale?.limits, named.map((a) => [a.label, a.style, each(a.colour, 0)])]);
    if (content === this.content) return;
    this.content = content;
    this.keys.forEach((key, k) => (key.hidden = !named[k]) || this.fill(key, named[k]));
    this.bar.hidden = !scale;
    if (!scale) return;
    const [low, bar, high] = this.bar.children, { palette, limits, label } = scale;
    const stops = Array.from({ length: BAR_STOPS + 1 }, (_, k) => palette[Math.round((k * (palette.length - 1)) / BAR_STOPS)]);
    setText(low, `${label}: ${format(limits[0], 3)}`);
    setText(high, format(limits[1], 3));
    bar.style.background = `linear-gradient(to right, ${stops})`;
  }

  fill({ children: [swatch, words] }, { kind, style, colour, alpha, label }) {
    const line = kind === "line" || LINES.includes(style);
    swatch.className = line ? style || "solid" : "";
    swatch.style.color = Array.isArray(colour) ? "" : colour;
    swatch.style.opacity = Math.min(2 * alpha, 1);
    setText(swatch, line ? "" : SYMBOLS[kind === "area" ? "square" : style || "circle"]);
    setText(words, label);
  }
}
