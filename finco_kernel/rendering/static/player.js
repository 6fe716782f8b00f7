// The time slider and Play. They draw from the films that are at hand, and ask nobody.

const REACH = 2; // frames. If none is this near, the films are lacking
const REST_MS = 130; // after this long, the hand has stopped
const LONGEST_TICK_MS = 100; // a page that was hidden or busy goes on from where it was
const KEY_STEPS = { ArrowLeft: -2, ArrowDown: -2, ArrowRight: 2, ArrowUp: 2, PageDown: -32, PageUp: 32 }; // frames

export class Player {
  /**
   * `controls` is the element round the .play, .speed and .slider, and `plots` a Map by name. It calls
   * `host.shows(time)` for each frame. Any `host.begins()` and `host.asks(time)` hear of a
   * new motion, and of a time whose exact picture is wanted: at rest, or where frames are lacking.
   */
  constructor(controls, plots, host, signal) {
    this.plots = plots;
    this.host = host;
    this.films = new Map();
    this.time = this.asked = 0;
    this.playing = false;
    this.play = controls?.querySelector(".play");
    this.speed = controls?.querySelector(".speed");
    this.slider = controls?.querySelector(".slider");
    const on = (target, type, handler) => target?.addEventListener(type, handler, { signal });
    on(this.play, "click", () => this.setPlaying(!this.playing));
    on(this.slider, "pointerdown", () => (this.setPlaying(false), host.begins?.()));
    on(this.slider, "input", () => this.seek(this.slider.valueAsNumber));
    on(this.slider, "change", () => this.ask());
    on(this.slider, "keydown", (event) => this.pressed(event));
    signal?.addEventListener("abort", () => (cancelAnimationFrame(this.request), clearTimeout(this.rest)));
  }

  /** Whether it has gone on from the time that the host last heard of. */
  get moving() {
    return this.playing || this.time !== this.asked;
  }

  /** The time, counted in frames. */
  get place() {
    return (this.time - this.start) / this.step;
  }

  /** Take the run's `duration`, the `step` between frames and the `pace` of play, and go to any `time`.
   * Play repeats the `span` of times. Frame 0 is at the time `start`. */
  setTiming({ start = 0, duration, step, pace, span, time = Math.min(this.time, duration) }) {
    if (time !== this.time) this.asked = time;
    this.start = start;
    this.duration = duration;
    this.step = step;
    this.pace = pace;
    this.time = time;
    this.span = span ?? [start, duration];
    if (this.slider && Number(this.slider.max) !== duration) Object.assign(this.slider, { min: start, max: duration });
  }

  seek(time) {
    this.time = Math.min(Math.max(time, this.start), this.duration);
    clearTimeout(this.rest);
    this.rest = setTimeout(() => this.ask(), REST_MS);
    this.request ??= requestAnimationFrame((now) => this.tick(now));
  }

  pressed(event) {
    if (!(event.key in KEY_STEPS)) return;
    event.preventDefault();
    if (!event.repeat) this.host.begins?.();
    this.setPlaying(false);
    this.seek(this.start + (Math.round(this.place) + KEY_STEPS[event.key]) * this.step);
  }

  setPlaying(playing) {
    if (playing === this.playing) return;
    this.playing = playing;
    this.play.ariaPressed = playing;
    this.lastTick = null;
    if (!playing) return this.ask();
    this.host.begins?.();
    this.request ??= requestAnimationFrame((now) => this.tick(now));
  }

  ask() {
    clearTimeout(this.rest);
    if (this.time !== this.asked) this.host.asks?.((this.asked = this.time));
  }

  tick(now) {
    this.request = this.playing ? requestAnimationFrame((now) => this.tick(now)) : null;
    if (this.playing && !(this.lacking && this.leaders.length)) { // or else it waits for its frames
      const seconds = Math.min(now - (this.lastTick ?? now), LONGEST_TICK_MS) / 1000;
      const later = this.time + seconds * this.pace * Number(this.speed.value);
      this.time = later < this.span[0] || later > this.span[1] ? this.span[0] : later;
    }
    this.lastTick = now;
    this.draw();
    if (this.lacking) this.ask();
  }

  get leaders() {
    const films = [...this.films.values()];
    return films.some((film) => film.leads) ? films.filter((film) => film.leads) : films;
  }

  /** Show each plot at the present time or, failing that, all of them at the nearest frame's. */
  draw() {
    const framesAt = (time, number) => new Map([...this.films.values()].map((film) => [film, film.at(time, number)]));
    let time = this.time;
    let frames = framesAt(time, Math.floor(this.place));
    this.lacking = !this.leaders.length || !this.leaders.every((film) => frames.get(film));
    const number = this.lacking ? this.nearestFrame() : undefined;
    if (number !== undefined) {
      time = this.leaders[0].frames.get(number).time;
      frames = framesAt(time, number);
      this.lacking = false;
    }
    for (const [name, plot] of this.plots) plot.play(this.time, frames.get(this.films.get(name)));
    if (this.slider && this.slider.valueAsNumber !== this.time) this.slider.value = this.time;
    this.host.shows(this.moving ? time : this.time);
  }

  /** Return the number of the nearest frame that all the leading films hold, if one is in reach. */
  nearestFrame() {
    const { place, leaders } = this;
    const near = Array.from({ length: 2 * REACH + 1 }, (_, k) => Math.round(place) - REACH + k);
    near.sort((a, b) => Math.abs(a - place) - Math.abs(b - place));
    return near.find((number) => leaders.length && leaders.every((film) => film.frames.has(number)));
  }
}
