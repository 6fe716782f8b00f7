// What lab.py asks of the page.
window.lab = {
  notebook: () => window.jupyterapp?.shell.currentWidget,
  kernel: () => lab.notebook()?.sessionContext?.session?.kernel,
  frame: () => new Promise(requestAnimationFrame),

  async python(code) {
    let printed = "";
    const future = lab.kernel().requestExecute({ code, store_history: false, stop_on_error: false });
    future.onIOPub = ({ content }) => (printed += content.name === "stdout" ? content.text : "");
    const { content } = await future.done;
    if (content.status !== "ok") throw new Error(content.traceback.join("\n"));
    return printed;
  },

  plots: (root) =>
    [...(window.Bokeh?.index ?? [])].filter((view) => view.frame && root.contains(view.el)),
  plot: (root, name) => lab.plots(root).find((view) => view.model.name === name),

  async settle(root, seconds) {
    const deadline = performance.now() + 1000 * seconds;
    const painted = (view) =>
      !view.is_displayed || !(view._invalidate_all || view._invalidated_painters.size);
    for (let calm = 0; performance.now() < deadline; await lab.frame()) {
      const idle = root.getAttribute("aria-busy") === "false" && lab.plots(root).every(painted);
      calm = idle ? calm + 1 : 0;
      if (calm === 3) return; // a new size takes two frames to reach the plots
    }
    throw new Error(`still busy: ${root.querySelector(".messages")?.innerText}`);
  },

  source: (root, plot, name) =>
    lab.plot(root, plot).model.renderers.find((renderer) => renderer.name === name).data_source,

  layer(root, plot, name) {
    const plain = (value) => (typeof value === "object" ? Array.from(value, plain) : value);
    const source = lab.source(root, plot, name);
    return Object.fromEntries(source.columns().map((key) => [key, plain(source.get_column(key))]));
  },

  box(root, plot) {
    const { x_range: x, y_range: y } = lab.plot(root, plot).model;
    return [x.start, y.start, x.end, y.end];
  },

  pixel(root, plot, x, y) {
    const { canvas_view, frame } = lab.plot(root, plot);
    const { left, top } = canvas_view.el.getBoundingClientRect();
    return [left + frame.x_scale.compute(x), top + frame.y_scale.compute(y)];
  },
};
