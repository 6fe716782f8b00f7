// What a layer of pictures/sketch.py holds.

import { wavePoints } from "./waves.js";

export const PX_PER_POINT = 1.35;

/** Return a layer's colour or size at one point. It may have one for each, or one for all. */
export const each = (value, k) => (Array.isArray(value) ? value[k] : value);

export const pointsOf = (layer) => (layer.z ??= wavePoints(layer.wave));
