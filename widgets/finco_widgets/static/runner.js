// A marker that runs along the contour and the orbit together. Both paths have the same points.

const RUN_MS = 4000;

function run(plots) {
  const tracks = plots.flatMap((view) => {
    const layer = view.model.renderers.find((renderer) => renderer.name === "path");
    if (!layer || !view.is_displayed) return [];
    const [xs, ys] = ["xs", "ys"].map((key) => layer.data_source.get_array(key).flatMap((v) => [...v]));
    if (!xs.length) return [];
    const place = view.el.closest(".plot");
    place.querySelector(".runner")?.remove();
    place.insertAdjacentHTML("beforeend", '<i class="runner"></i>');
    return [{ view, xs, ys, dot: place.lastChild }];
  });
  const began = performance.now();
  const frame = () => {
    const share = (performance.now() - began) / RUN_MS;
    for (const { view, xs, ys, dot } of tracks) {
      const k = Math.min(Math.floor(share * xs.length), xs.length - 1);
      const [x, y] = [view.frame.x_scale.compute(xs[k]), view.frame.y_scale.compute(ys[k])];
      dot.style.transform = `translate(${x}px, ${y}px)`;
      dot.style.visibility = view.frame.bbox.contains(x, y) ? "visible" : "hidden";
      if (share >= 1) dot.remove();
    }
    if (tracks[0]?.dot.isConnected) requestAnimationFrame(frame);
  };
  frame();
}
