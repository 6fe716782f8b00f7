// A marker that runs along the contour and the orbit together. Both paths have the same points.

const RUN_MS = 4000;
const PATH_LAYERS = ["bound", "ionising", "recolliding"]; // each holds its part of the way to real time

export function run(plots) {
  const tracks = plots.flatMap((plot) => {
    const named = (name) => plot.layers?.find((layer) => layer.name === name)?.z;
    const [stages, last] = [PATH_LAYERS.map(named), named("real time")];
    if (!last) return [];
    const first = stages[0].map((_, n) => stages.map((z) => z[n]).find(Number.isFinite));
    return [{ plot, z: Float64Array.from([...first, ...last]) }];
  });
  const began = performance.now();
  const frame = () => {
    const share = (performance.now() - began) / RUN_MS;
    for (const { plot, z } of tracks) {
      const n = 2 * Math.floor((share * z.length) / 2);
      const colour = getComputedStyle(plot.element).color;
      plot.mark(share < 1 ? [{ kind: "points", z: z.slice(n, n + 2), colour, size: 8 }] : []);
    }
    if (share < 1) requestAnimationFrame(frame);
  };
  frame();
}
