// The way to the kernel.

const IN_FLIGHT = 2; // steps of a drag: the kernel draws one, and has the next at hand

/** Messages to the kernel. In a drag only a few steps are under way, and only the latest waits. */
export class Line {
  constructor(model, changed) {
    this.model = model;
    this.changed = changed;
    this.sent = this.seen = this.gestures = 0;
    this.waiting = null;
    this.beforeActing = () => {};
    this.view = Math.random().toString(36).slice(2);
  }

  get answered() {
    return this.seen === this.sent && !this.waiting;
  }

  /** Return a name for a gesture. All that is sent under one name is one step to undo. */
  newGesture() {
    return `${this.view} ${++this.gestures}`;
  }

  act(panel, action, args, { gesture = this.newGesture(), held = false, buffers = [] } = {}) {
    if (panel !== "timeline") this.beforeActing();
    if (this.waiting?.gesture !== gesture) this.flush();
    this.waiting = [{ kind: "act", panel, action, args, gesture, held }, buffers];
    this.waiting.gesture = gesture;
    this.held = held;
    if (!held || this.sent - this.seen < IN_FLIGHT) this.flush();
  }

  send(message, buffers = []) {
    this.model.send({ ...message, view: this.view, number: ++this.sent }, undefined, buffers);
    this.changed();
  }

  flush() {
    const { waiting } = this;
    this.waiting = null;
    if (waiting) this.send(...waiting);
  }

  heard(number) {
    this.seen = number;
    if (this.sent - this.seen < IN_FLIGHT) this.flush();
  }
}
