// The browser's half of bridge.py.

import { Film } from "../../../finco_kernel/rendering/static/film.js";
import { Gestures } from "../../../finco_kernel/rendering/static/gestures.js";
import { Player } from "../../../finco_kernel/rendering/static/player.js";
import { Plot, withoutStyleSheets } from "../../../finco_kernel/rendering/static/plot.js";
import { setText } from "../../../finco_kernel/rendering/static/text.js";
import { unpack } from "../../../finco_kernel/rendering/static/wire.js";
import { hearAllMessages, troubleText, watchKernel } from "./connection.js";
import { Controls, download } from "./controls.js";
import { Line } from "./line.js";
import { run } from "./runner.js";
import { defineSurface } from "./surface.js";

const SILENCE_MS = 4000; // without an answer for this long, say that the kernel is away
const RETRY_MS = 3000; // after which a view with no page asks again, and then ever more seldom
const DIM_AFTER_MS = 120, DIM_IN_DRAG_MS = 450; // a picture that is out of date, if no new one has come
const SIZE_STEP_PX = 60; // the manifold, which resamples, hears of its size in steps of this

const shared = (/** @type {any} */ (window).finco ??= { page: Math.random().toString(36).slice(2) });

/** Return a BokehJS of our own, so that neither we nor the user's `output_notebook` disturb the other. */
function privateBokeh(source) {
  const holder = {};
  new Function(new TextDecoder().decode(source)).call(holder);
  return withoutStyleSheets(holder.Bokeh);
}

const bytesOf = (view) => view.buffer.slice(view.byteOffset, view.byteOffset + view.byteLength);

/** One appearance of the widget on the page. */
class View {
  constructor(model, element, restart, patience = RETRY_MS) {
    this.restart = restart;
    this.root = element.appendChild(document.createElement("div"));
    Object.assign(this.root, { className: "finco", textContent: "Waiting for the kernel…", tabIndex: -1, finco: this });
    this.life = new AbortController();
    this.line = new Line(model, () => this.showBusy());
    this.controls = new Controls(this.root, this.line, this.life.signal, () => run([...this.plots.values()]));
    this.hiding = document.createElement("style"); // of the still picture, while this view lives
    this.name = model.get("_name");
    this.full = model.get("_full");
    this.busy = true;
    this.plots = new Map();
    this.dimming = new Map();
    this.line.send({ kind: "hello", page: shared.page, needs_bokeh: !shared.Bokeh });
    this.askAgain(model, patience);
  }

  /** Begin anew if no page comes. A kernel that is running a cell has not yet been asked. */
  askAgain(model, patience) {
    const isBusy = () => model.widget_manager?.kernel?.status === "busy";
    const retry = () => (isBusy() ? this.askAgain(model, patience) : this.restart(2 * patience));
    this.retry = setTimeout(() => this.player || this.trouble === "gone" || retry(), patience);
  }

  receive(packed, buffers) {
    const mine = packed.view === this.line.view;
    if (packed.kind === "page" && mine) this.build(unpack(packed, bytesOf(buffers[0])), buffers[1]);
    else if (!this.player || packed.kind === "page") return;
    else if (packed.kind === "progress") (this.showBusy(), this.showProgress(packed));
    else if (packed.kind === "download") mine && download(packed.name, bytesOf(buffers[0]));
    else if (packed.serial !== ++this.serial) this.restart();
    else if (packed.kind === "update") this.update(unpack(packed, bytesOf(buffers[0])), mine);
    else this.addFrames(unpack(packed, bytesOf(buffers[0])));
  }

  build(message, bokehSource) {
    const { root, line, life } = this;
    shared.Bokeh ??= privateBokeh(bokehSource);
    this.serial = message.serial;
    root.innerHTML = message.layout;
    root.after(this.hiding);
    this.hiding.textContent = `.finco-still-${this.name} { display: none !important }`;
    // In JupyterLab its whole output goes too. A selector with :has would restyle all at each change.
    root.closest(".jp-OutputArea-child")?.classList.add("finco-live");
    root.closest(".jp-Cell")?.classList.toggle("finco-cell", Boolean(root.querySelector(".rows-2")));
    this.controls.show(message.html);
    if (this.full) this.controls.toggleFull();
    this.controls.fit();
    if (root.querySelector("nav") && root.closest(".jp-mod-active, .jp-Cell:has(+ .jp-mod-active)"))
      requestAnimationFrame(() => root.scrollIntoView({ block: "nearest" })); // its cell has just been run
    this.plot("manifold"); // it must tell its size before its first picture
    this.showPictures(message.pictures);

    let gesture;
    const asks = (time) => line.act("timeline", "go", [time], { gesture, held: this.player.lacking });
    const host = { begins: () => (gesture = line.newGesture()), asks, shows: (time) => this.showTime(time) };
    this.player = new Player(root.querySelector('[data-panel="timeline"]'), this.plots, host, life.signal);
    line.beforeActing = () => this.player.ask(); // an edit is made at the time that is on show

    this.themes = new MutationObserver(() => this.followTheme());
    this.themes.observe(document.body, { attributeFilter: ["data-jp-theme-name"] });
    this.themes.observe(root, { attributeFilter: ["popover"] });
  }

  /** Return the plot with this name, if there is one. Each is built when it is first needed. */
  plot(name) {
    const element = !this.plots.has(name) && this.root.querySelector(`.plot[data-plot="${name}"]`);
    if (element) {
      const plot = new Plot(shared.Bokeh, element);
      this.plots.set(name, plot);
      this.followTheme([plot]);
      plot.ready.then(() => (this.listen(name, plot), this.showBusy()));
    }
    return this.plots.get(name);
  }

  /** Send the gestures on a plot to its panel. */
  listen(name, plot) {
    let gesture, told;
    const begins = () => (gesture = this.line.newGesture());
    const tell = (action, args, held) => this.line.act(name, action, args, { gesture, held });
    const gestures = new Gestures(plot, { begins, tell }, this.life.signal);
    const pressed = (event) => {
      if (!event.key.startsWith("Arrow") || !plot.picture) return;
      event.preventDefault();
      begins();
      gestures.tell("key", [[0, 0]], [event.key], event.repeat);
    };
    plot.element.addEventListener("keydown", pressed, { signal: this.life.signal });
    if (name !== "manifold") return;
    const sizes = new ResizeObserver(([{ contentRect: { width, height } }]) => {
      const size = [width, height].map((px) => SIZE_STEP_PX * Math.round(px / SIZE_STEP_PX));
      if (size[0] && String(size) !== told) this.line.act(name, "resize", size);
      if (size[0]) told = String(size);
    });
    sizes.observe(plot.element);
    this.life.signal.addEventListener("abort", () => sizes.disconnect());
  }

  followTheme(plots = [...this.plots.values()]) {
    const ink = getComputedStyle(document.body).getPropertyValue("--jp-ui-font-color1").trim() || "#222";
    for (const plot of plots) plot.setType(ink, Number(getComputedStyle(this.root).getPropertyValue("--plot-type")) || 1);
  }

  update(message, mine) {
    const { line, player, root } = this;
    const focused = root.contains(document.activeElement) && document.activeElement;
    this.controls.show(message.html);
    this.showPictures(message.pictures);
    for (const panel of this.root.querySelectorAll("[data-panel]")) {
      const name = panel.dataset.panel;
      if (panel.hidden !== message.absent.includes(name)) panel.hidden = !panel.hidden;
      this.dim(panel, message.stale.includes(name), name in message.pictures);
    }
    if (root.dataset.view !== message.tab) root.dataset.view = message.tab;
    if (root.querySelector("details[open]")) this.controls.toggled();
    if (focused && (focused !== document.activeElement || !focused.matches(".plot, .finco"))) this.controls.rescueFocus(focused);
    this.busy = message.busy;
    if (mine) line.heard(message.number);
    if (line.answered) this.controls.settle();

    for (const name of player.films.keys()) if (!(name in message.films)) player.films.delete(name);
    for (const [name, [id, leads]] of Object.entries(message.films))
      if (player.films.get(name)?.id !== id) player.films.set(name, new Film(id, leads));
    const { time, ...timing } = message.timing; // the kernel's time counts once it has heard ours
    player.setTiming(line.answered && (!player.moving || time !== player.asked) ? message.timing : timing);
    player.draw();
    this.showBusy();
  }

  addFrames({ panel, film: id, frames, kept }) {
    const film = this.player.films.get(panel);
    if (film?.id !== id) return; // they are of a study that has since been edited
    film.add(frames, kept);
    if (this.player.moving) this.player.draw();
  }

  showPictures(pictures) {
    for (const [name, picture] of Object.entries(pictures))
      (this.plot(name) ?? this.root.querySelector(`[data-plot="${name}"]`)).show(picture);
  }

  /** Dim a panel that has been out of date for a while. A `renewed` one begins to wait anew. */
  dim(panel, stale, renewed) {
    if (!stale || renewed) {
      clearTimeout(this.dimming.get(panel));
      this.dimming.delete(panel);
      panel.classList.toggle("stale", false);
    }
    const delay = this.line.held ? DIM_IN_DRAG_MS : DIM_AFTER_MS;
    if (stale && !this.dimming.has(panel)) this.dimming.set(panel, setTimeout(() => panel.classList.add("stale"), delay));
  }

  showTime(time) {
    const clock = this.root.querySelector(".clock");
    if (!clock) return;
    const [factor, period] = JSON.parse(clock.dataset.scales);
    const box = clock.querySelector("input"), text = String(Number((factor * time).toPrecision(5)));
    if (box !== this.controls.held && box.value !== text) box.value = text;
    setText(clock.lastChild, period ? `${(time / period).toFixed(2)} cycles` : "");
  }

  showBusy() {
    const built = this.player && [...this.plots.values()].every((plot) => plot.view);
    const busy = String(this.busy || !this.line.answered || !built);
    if (this.root.ariaBusy !== busy) this.root.setAttribute("aria-busy", busy);
    if (busy === "false") this.showProgress({ text: "" });
    clearTimeout(this.silence);
    if (this.trouble === "silent") this.warn(null);
    if (this.line.seen !== this.line.sent && !this.trouble)
      this.silence = setTimeout(() => this.trouble || this.warn("silent"), SILENCE_MS);
  }

  /** Lay the words for a trouble over the page, or take it away. */
  warn(trouble) {
    this.trouble = trouble;
    this.root.querySelector(".trouble")?.remove();
    if (!trouble) return;
    const banner = this.root.appendChild(document.createElement("div"));
    Object.assign(banner, { className: `trouble ${trouble}`, role: "alert" });
    banner.appendChild(document.createElement("p")).textContent = troubleText(trouble);
  }

  showProgress({ text, done = 0 }) {
    const status = this.root.querySelector(".status");
    if (!status || !(text || status.title)) return;
    setText(status.querySelector("span"), (status.title = text));
    status.querySelector("i").style.setProperty("--done", done);
  }

  async dispose() {
    this.life.abort();
    this.themes?.disconnect();
    clearTimeout(this.silence);
    clearTimeout(this.retry);
    this.root.closest(".finco-live")?.classList.remove("finco-live");
    this.root.remove();
    this.hiding.remove();
    await Promise.all([...this.plots.values()].map((plot) => plot.ready));
    for (const plot of this.plots.values()) plot.remove();
  }
}

defineSurface();

export default {
  render({ model, el }) {
    const life = new AbortController();
    const leave = () => {
      view.dispose();
      try {
        view.line.send({ kind: "goodbye" });
      } catch {
        // the kernel went first
      }
    };
    // After a lost message or connection, only the whole page is sure to be current.
    const restart = (patience) => (leave(), (view = new View(model, el, restart, patience)));
    let view = new View(model, el, restart);
    const report = (news) => {
      if (view.trouble === "gone") return;
      if (news === "back") restart();
      else view.warn(news);
    };
    hearAllMessages(model);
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
