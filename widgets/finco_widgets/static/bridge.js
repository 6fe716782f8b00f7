// The browser's half of bridge.py, which joins the other scripts to the front of this file.

const SILENCE_MS = 4000; // without an answer for this long, say that the kernel is away
const IN_FLIGHT = 2; // the kernel computes one frame while the browser paints the last

const LECTURE_FONT = 1.35; // as --large in explorer.css

const shared = (window.finco ??= { page: Math.random().toString(36).slice(2), bokeh: {} });

/** Return BokehJS, from `source` if the page has none. A later `output_notebook` may replace it. */
function bokehFor(version, source) {
  if (!(shared.bokeh[version] ??= window.Bokeh?.[version]) && source) {
    const first = !window.Bokeh;
    const script = document.createElement("script");
    script.textContent = new TextDecoder().decode(source);
    document.head.appendChild(script).remove();
    shared.bokeh[version] = window.Bokeh[version];
    if (first) delete window.Bokeh.__bokeh__; // the mark that keeps `window.Bokeh` from the next one
  }
  return shared.bokeh[version];
}

const bytesOf = (view) => view.buffer.slice(view.byteOffset, view.byteOffset + view.byteLength);

/**
 * Spare a plot two thirds of each paint. Bokeh rewrites a style sheet for every layer and then asks
 * for computed styles, so that the browser restyles all of JupyterLab once per layer.
 */
function quicken(plot) {
  Object.defineProperty(plot, "base_font_size", { value: plot.base_font_size });
  for (const view of [plot, ...plot.computed_renderer_views]) {
    const { position, visuals } = view;
    const replace = position?.replace.bind(position);
    if (replace) position.replace = (css, more) => css === position.css || replace(css, more);
    for (const visual of visuals) visual._get_css_value = () => "";
  }
}

/** Messages to the kernel. During a drag only a few are under way, and only the latest waits. */
class Line {
  constructor(model, changed) {
    Object.assign(this, { model, changed, sent: 0, seen: 0, gesture: 0, waiting: null });
    this.view = Math.random().toString(36).slice(2);
  }

  get answered() {
    return this.seen === this.sent;
  }

  beginGesture() {
    this.gesture += 1;
  }

  act(panel, action, args, { continued = false, buffers = [] } = {}) {
    if (!continued) this.beginGesture();
    const message = { kind: "act", panel, action, args, gesture: `${this.view} ${this.gesture}` };
    if (this.waiting?.gesture !== message.gesture) this.flush();
    if (continued && this.sent - this.seen >= IN_FLIGHT) this.waiting = message;
    else this.send(message, buffers);
  }

  send(message, buffers = []) {
    this.model.send({ ...message, view: this.view, number: ++this.sent }, undefined, buffers);
    this.changed();
  }

  flush() {
    const { waiting } = this;
    this.waiting = null;
    if (waiting) this.send(waiting);
  }

  heard(number) {
    this.seen = number;
    if (this.sent - this.seen < IN_FLIGHT) this.flush();
  }
}

/** One appearance of the widget on the page. */
class View {
  constructor(model, element, restart) {
    this.restart = restart;
    this.root = element.appendChild(document.createElement("div"));
    this.root.className = "finco";
    this.root.textContent = "Waiting for the kernel…";
    this.root.tabIndex = -1;
    this.life = new AbortController();
    this.line = new Line(model, () => this.showBusy());
    this.page = new Page(this.root, this.line, this.life.signal, () => run(this.plots));
    this.version = model.get("_bokeh_version");
    this.full = model.get("_full");
    this.busy = true;
    this.plots = [];
    this.line.send({ kind: "hello", page: shared.page, needs_bokeh: !bokehFor(this.version) });
  }

  receive(message, buffers) {
    const mine = message.view === this.line.view;
    const arrays = new Map(message.ids?.map((id, k) => [id, bytesOf(buffers[k])]));
    if (message.kind === "page" && mine) this.build(message, arrays, buffers[arrays.size]);
    else if (!this.document) return;
    else if (message.kind === "update" && message.serial !== ++this.serial) this.restart();
    else if (message.kind === "update") this.update(message, arrays, mine);
    else if (message.kind === "progress") (this.showBusy(), this.showProgress(message));
    else if (message.kind === "download" && mine) download(message.name, bytesOf(buffers[0]));
  }

  build(message, arrays, bokehSource) {
    const bokeh = (this.bokeh = bokehFor(this.version, bokehSource));
    this.serial = message.serial;
    this.root.innerHTML = message.layout;
    this.page.show(message.html);
    const { Document } = bokeh.require("document");
    this.document = Document.from_json(JSON.parse(message.document), [], arrays);
    this.followTheme();
    const places = this.document
      .roots()
      .map((figure) => this.root.querySelector(`[data-plot="${figure.name}"]`));
    const { add_document_standalone } = bokeh.require("embed/standalone");
    this.ready = add_document_standalone(this.document, this.root, places).then((views) => {
      this.views = views;
      this.plots = this.document.roots().map((figure) => views.get(figure));
      this.plots.forEach((plot, k) => new Gestures(places[k], plot, this.line, this.life.signal));
      this.plots.forEach(quicken);
      this.showBusy();
    });
    this.themes = new MutationObserver(() => this.followTheme());
    this.themes.observe(document.body, { attributeFilter: ["data-jp-theme-name"] });
    this.themes.observe(this.root, { attributeFilter: ["popover"] });
    if (this.full) this.page.toggleFull();
    this.page.fit();
  }

  followTheme() {
    const ink = getComputedStyle(document.body).getPropertyValue("--jp-ui-font-color1") || "#222";
    const scale = this.root.popover ? LECTURE_FONT : 1;
    for (const { below, left } of this.document.roots())
      for (const axis of [...below, ...left])
        axis.setv({
          major_label_text_color: ink.trim(),
          axis_label_text_color: ink.trim(),
          major_label_text_font_size: `${11 * scale}px`,
          axis_label_text_font_size: `${12 * scale}px`,
        });
  }

  update(message, arrays, mine) {
    if (message.patch) {
      const apply = () => this.document.apply_json_patch(JSON.parse(message.patch), arrays);
      if (this.views) apply();
      else this.ready = this.ready.then(apply);
    }
    this.page.show(message.html);
    for (const panel of this.root.querySelectorAll("[data-panel]"))
      panel.classList.toggle("stale", message.stale.includes(panel.dataset.panel));
    this.busy = message.busy;
    if (mine) this.line.heard(message.number);
    if (this.line.answered) this.page.settle();
    this.showBusy();
  }

  showBusy() {
    const busy = String(this.busy || !this.line.answered || !this.views);
    if (this.root.ariaBusy !== busy) this.root.setAttribute("aria-busy", busy);
    if (busy === "false") this.showProgress({ text: "" });
    clearTimeout(this.silence);
    if (this.trouble === "silent") this.warn(null);
    if (!this.line.answered && !this.trouble)
      this.silence = setTimeout(() => this.trouble || this.warn("silent"), SILENCE_MS);
  }

  /** Lay one of TROUBLES over the page, or take it away. */
  warn(trouble) {
    this.trouble = trouble;
    this.root.querySelector(".trouble")?.remove();
    if (!trouble) return;
    const banner = this.root.appendChild(document.createElement("div"));
    Object.assign(banner, { className: `trouble ${trouble}`, role: "alert" });
    banner.appendChild(document.createElement("p")).textContent = TROUBLES[trouble];
  }

  showProgress({ text, done }) {
    const status = this.root.querySelector(".status");
    if (!status || !(text || status.title)) return;
    status.title = status.querySelector("span").textContent = text;
    status.querySelector("i").style.setProperty("--done", done ?? 0);
  }

  async dispose() {
    this.life.abort();
    this.themes?.disconnect();
    clearTimeout(this.silence);
    this.root.remove();
    await this.ready;
    if (!this.views) return;
    for (const view of [...this.views.roots]) view.remove();
    const index = this.bokeh.documents.indexOf(this.document);
    if (index >= 0) this.bokeh.documents.splice(index, 1);
  }
}

export default {
  render({ model, el }) {
    const life = new AbortController();
    const leave = () => {
      view.dispose();
      try {
        view.line.send({ kind: "goodbye" });
      } catch {} // the kernel went first
    };
    // After a lost message or connection, only the whole page is sure to be current.
    const restart = () => (leave(), (view = new View(model, el, restart)));
    let view = new View(model, el, restart);
    const report = (news) => {
      if (view.trouble === "gone") return;
      if (news === "back") restart();
      else view.warn(news);
    };
    watchKernel(model, report, life.signal);
    const receive = (message, buffers) => {
      try {
        view.receive(message, buffers);
      } catch (error) {
        console.error(error); // Jupyter would swallow it
        el.prepend(`The explorer could not draw: ${error}. Reload the page.`);
      }
    };
    model.on("msg:custom", receive);
    return () => {
      model.off("msg:custom", receive);
      life.abort();
      leave();
    };
  },
};
