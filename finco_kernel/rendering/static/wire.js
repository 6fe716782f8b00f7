// The browser's half of wire.py. A run of points is one array: x, y, x, y, and so on.

const ARRAYS = {
  float32: (bytes, offset, length) => new Float32Array(bytes, offset, length),
  bfloat16(bytes, offset, length) {
    const upperHalves = new Uint16Array(bytes, offset, length);
    return new Float32Array(Uint32Array.from(upperHalves, (half) => half << 16).buffer);
  },
};

/** Return `value` with each array that it names read from `bytes`, as a copy that stands alone. */
export function unpack(value, bytes) {
  if (typeof value !== "object" || value === null) return value;
  if (Array.isArray(value)) return value.map((each) => unpack(each, bytes));
  if (typeof value.array === "string") return ARRAYS[value.array](bytes, value.offset, value.length).slice();
  return Object.fromEntries(Object.entries(value).map(([key, each]) => [key, unpack(each, bytes)]));
}
