// The frames of one picture through time. A frame holds the layers that move, by name.

import { lagrange, waveBetween } from "./waves.js";

const WAVE_FRAMES = 8; // round a time, from which a wave is interpolated
const LINE_FRAMES = 4; // the same, for any other layer
const LINE_TOLERANCE = 0.005; // of the view

export class Film {
  /** One that `leads` holds a wave. The others are shown at whatever time it can be. */
  constructor(id, leads) {
    this.id = id;
    this.leads = leads;
    this.frames = new Map();
  }

  /** Take more `frames`, by their numbers, and keep only those from `first` to `last`. */
  add(frames, [first, last] = [0, Infinity]) {
    for (const [number, frame] of Object.entries(frames)) this.frames.set(Number(number), frame);
    for (const number of this.frames.keys()) if (number < first || number > last) this.frames.delete(number);
  }

  /** Return the frame at a `time` after frame `number`, or null if that cannot be told. */
  at(time, number) {
    const own = [number, number + 1].map((k) => this.frames.get(k));
    const stored = own.find((frame) => frame?.time === time);
    if (stored || !own.every(Boolean)) return stored ?? null;
    const frames = this.around(time, number);
    const layers = {};
    for (const name of Object.keys(frames[0].layers)) {
      const lacking = frames.findIndex((frame) => !frame.layers[name]);
      const having = lacking < 0 ? frames : frames.slice(0, lacking);
      const shapes = having.map((frame) => frame.layers[name]);
      const delays = having.map((frame) => frame.time - time);
      const [nearest] = shapes;
      if (nearest.wave) {
        const psi = shapes.length > 2 && waveBetween(shapes.map(({ wave }) => wave), delays);
        if (!psi) return null;
        layers[name] = { wave: { ...nearest.wave, psi } };
      } else layers[name] = { ...nearest, z: lineBetween(shapes, delays, frames[0].box) ?? nearest.z };
    }
    return { time, box: frames[0].box, layers };
  }

  /** Return an unbroken run of frames round a time: the two beside it, and then the nearest. */
  around(time, number) {
    const nearer = (a, b) => Math.abs(a.time - time) - Math.abs(b.time - time);
    const others = [];
    for (const [start, way] of [[number - 1, -1], [number + 2, 1]])
      for (let k = start; this.frames.has(k) && Math.abs(k - start) < WAVE_FRAMES; k += way)
        others.push(this.frames.get(k));
    const beside = [number, number + 1].map((k) => this.frames.get(k));
    return [...beside.sort(nearer), ...others.sort(nearer)].slice(0, WAVE_FRAMES);
  }
}

/** Return points now from those at other times, or null if they jump or turn too sharply. */
function lineBetween(shapes, delays, [left, bottom, right, top]) {
  const lines = shapes.slice(0, LINE_FRAMES).map(({ z }) => z);
  if (lines.length < LINE_FRAMES || lines.some((z) => z.length !== lines[0].length)) return null;
  const [fine, rough] = [LINE_FRAMES, LINE_FRAMES - 1].map((count) => {
    const weights = lagrange(delays.slice(0, count));
    const sum = new Float64Array(lines[0].length);
    weights.forEach((weight, k) => lines[k].forEach((value, n) => (sum[n] += weight * value)));
    return sum;
  });
  const sizes = [right - left, top - bottom];
  return fine.every((value, n) => Math.abs(value - rough[n]) <= LINE_TOLERANCE * sizes[n % 2]) ? fine : null;
}
