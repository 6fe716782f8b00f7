// A wavefunction as a curve, and between two frames of a film. An array holds Re, Im, Re, Im, …
//
// By the nucleus Ψ has few energies, and a polynomial in time follows it. Farther out the fastest
// waves turn several times between frames. But there the electron is nearly free, so each of the
// two frames is carried to the time wanted as in the laser alone (Volkov), and they are blended.
// Each way has an estimate of its error, and a wave that may be wrong is not used.

const TOLERANCE = 0.01; // of the estimated relative L2 error: half of the 2% that is promised
const CORE_RADIUS = 10; // bohr. The core is judged apart, as it would hide any error beyond it
const FREE_FROM = 11, FREE_EDGE = 2.6; // bohr. Inside the one, the wave that is carried fades over the other
/** @type {[number, number]} */
const HANDOVER = [12, 18]; // bohr, over which that wave takes over from the polynomial
const JUDGED_SHARE = 0.96; // of the grid. Waves cross its end between frames, and that is not shown
const PADDING = 48; // points, so that nothing runs off one end of the grid and onto the other

const ROOTS = {}; // of unity, for each size of transform

const PARTS = {
  abs: (re, im) => Math.sqrt(re * re + im * im),
  real: (re) => re,
  imag: (_, im) => im,
  log: (re, im) => (re || im ? Math.log10(re * re + im * im) / 2 : NaN),
};

/** Return a wave's points, as `Wave.points` does in pictures/sketch.py. */
export function wavePoints({ x: [first, last], psi, part, offset, gain, floor, side }) {
  const count = psi.length / 2;
  const z = new Float64Array(2 * count + (floor === null ? 0 : 4));
  for (let j = 0; j < count; j++) {
    const y = offset + gain * PARTS[part](psi[2 * j], psi[2 * j + 1]);
    z[2 * j] = side * (first + ((last - first) * j) / (count - 1));
    z[2 * j + 1] = floor === null || y > floor ? y : floor;
  }
  if (floor !== null) z.set([side * last, floor, side * first, floor], 2 * count);
  return z;
}

/** Return Lagrange's weights for the time 0, from values at these `delays`. */
export function lagrange(delays) {
  return delays.map((own, j) => delays.reduce((w, other, k) => (k === j ? w : (w * other) / (other - own)), 1));
}

/**
 * Return Ψ now, from `waves` at other times, or null if it may be wrong.
 * `delays` are those times less the present one. The first two lie on either side of it.
 */
export function waveBetween(waves, delays) {
  const { x: [first, last], psi: { length }, force } = waves[0];
  const count = length / 2;
  const step = (last - first) / (count - 1);
  const driven = force.length > 0;
  const innerCount = driven ? Math.min(Math.ceil(HANDOVER[1] / step), count) : count;
  const psi = polynomial(waves, delays, innerCount, count);
  const rougher = polynomial(waves.slice(0, -1), delays.slice(0, -1), innerCount, count);
  const [one, other] = driven ? [0, 1].map((k) => carried(waves[k], -delays[k], step)) : [psi, psi];
  const share = delays[0] / (delays[0] - delays[1]); // of the other
  const norms = [0, 0], errors = [0, 0]; // in the core, and beyond it
  for (let j = 0; j < count; j++) {
    const x = first + j * step;
    const free = driven ? rise(x, HANDOVER) : 0;
    const zone = driven && x > CORE_RADIUS ? 1 : 0;
    for (let n = 2 * j; n < 2 * j + 2; n++) {
      const doubt = (1 - free) * (psi[n] - rougher[n]) + (free * (other[n] - one[n])) / 2;
      psi[n] += free * (one[n] + share * (other[n] - one[n]) - psi[n]);
      if (j > JUDGED_SHARE * count && driven) continue;
      norms[zone] += psi[n] ** 2;
      errors[zone] += doubt ** 2;
    }
  }
  return errors.every((error, zone) => error <= TOLERANCE ** 2 * norms[zone]) ? psi : null;
}

/** Return 0 below `start`, 1 above `end`, and a smooth step between. */
function rise(x, [start, end]) {
  return x <= start ? 0 : x >= end ? 1 : Math.sin(((Math.PI / 2) * (x - start)) / (end - start)) ** 2;
}

/** Return the first `used` of `count` points of a polynomial through Ψ e^(iEt), E being typical. */
function polynomial(waves, delays, used, count) {
  const [bound, typical] = waves[0].energies;
  const weights = lagrange(delays);
  // It is scaled to be exact for the bound state, beside which all else is faint.
  const [re, im] = [Math.cos, Math.sin].map((part) =>
    weights.reduce((sum, weight, k) => sum + weight * part((typical - bound) * delays[k]), 0),
  );
  const psi = new Float64Array(2 * count);
  waves.forEach((wave, k) => {
    const size = weights[k] / Math.hypot(re, im);
    const angle = typical * delays[k] - Math.atan2(im, re);
    const cos = size * Math.cos(angle), sin = size * Math.sin(angle);
    for (let n = 0; n < 2 * used; n += 2) {
      psi[n] += cos * wave.psi[n] - sin * wave.psi[n + 1];
      psi[n + 1] += sin * wave.psi[n] + cos * wave.psi[n + 1];
    }
  });
  return psi;
}

/**
 * Return the outer part of a wave, a short `time` later. With A = ∫f dt from the frame on,
 *     Ψ → exp(iAx) F⁻¹ exp(−i ∫(k + A)² dt / 2) F Ψ,
 * and half of the Coulomb phase, time / x, is given before that and half after.
 */
function carried({ psi, force: [f0, f1, f2] }, time, step) {
  const count = psi.length / 2;
  const size = 2 ** Math.ceil(Math.log2(count + PADDING));
  const impulse = (s) => s * (f0 + s * (f1 / 2 + (s * f2) / 3));
  const simpson = (g) => (time / 6) * (g(0) + 4 * g(time / 2) + g(time));
  const drift = simpson(impulse);
  const action = simpson((s) => impulse(s) ** 2 / 2);
  const coulomb = (j) => time / 2 / Math.max(j * step, FREE_EDGE);
  const kept = (j) => (j * step < FREE_FROM ? Math.exp(-(((FREE_FROM - j * step) / FREE_EDGE) ** 2)) : 1);
  const momentum = (j) => (2 * Math.PI * (j < size / 2 ? j : j - size)) / (size * step);

  const z = new Float64Array(2 * size);
  for (let n = 0; n < psi.length; n++) z[n] = (psi[n] * kept(n >> 1)) / size;
  turn(z, count, coulomb);
  fourier(z, -1);
  turn(z, size, (j) => -momentum(j) * ((momentum(j) * time) / 2 + drift) - action);
  fourier(z, 1);
  const kick = impulse(time) * step;
  turn(z, count, (j) => coulomb(j) + kick * j);
  return z;
}

/** Multiply the first `count` numbers by exp(i angle(j)). */
function turn(z, count, angle) {
  for (let j = 0; j < count; j++) {
    const phase = angle(j), cos = Math.cos(phase), sin = Math.sin(phase), re = z[2 * j];
    z[2 * j] = cos * re - sin * z[2 * j + 1];
    z[2 * j + 1] = sin * re + cos * z[2 * j + 1];
  }
}

/** Replace z by Σ z exp(sign · 2πi jk / size), for a size that is a power of two (Cooley and Tukey). */
function fourier(z, sign) {
  const size = z.length / 2;
  for (let j = 1, reversed = 0; j < size; j++) {
    let bit = size >> 1;
    for (; reversed & bit; bit >>= 1) reversed ^= bit;
    reversed ^= bit;
    for (let part = 0; part < 2 && j < reversed; part++) {
      const kept = z[2 * j + part];
      z[2 * j + part] = z[2 * reversed + part];
      z[2 * reversed + part] = kept;
    }
  }
  const angles = (_, k) => (2 * Math.PI * k) / size;
  const [cosines, sines] = (ROOTS[size] ??= [Math.cos, Math.sin].map((part) => new Float64Array(size / 2).map(angles).map(part)));
  for (let half = 1; half < size; half *= 2)
    for (let k = 0; k < half; k++) {
      const cos = cosines[(k * size) / (2 * half)], sin = sign * sines[(k * size) / (2 * half)];
      for (let a = 2 * k; a < 2 * size; a += 4 * half) {
        const b = a + 2 * half;
        const re = cos * z[b] - sin * z[b + 1], im = sin * z[b] + cos * z[b + 1];
        z[b] = z[a] - re;
        z[b + 1] = z[a + 1] - im;
        z[a] += re;
        z[a + 1] += im;
      }
    }
}
