// The page's controls. Python writes the HTML, and names in `data-action` what each control calls.

import { ACTIVE } from "../../../finco_kernel/rendering/static/gestures.js";
import { isLecture } from "./connection.js";

const MAX_UPLOAD_BYTES = 9e6; // Jupyter drops the connection at a message of 10 MB
const OUR_KEYS = "data-lm-suppress-shortcuts"; // on the focused element, it keeps keys from JupyterLab
const LEAST_HEIGHT_PX = 610, MOST_HEIGHT_PX = 1200, MOST_ABOVE_PX = 95;
const BROWSERS_OWN = ["open", "style", OUR_KEYS, ACTIVE]; // attributes that the kernel does not decide

/**
 * Make the children of `old` equal those of `fresh` in place, keeping focus and open menus. What is
 * inside an element with `data-keep` is left alone, and all of one with `data-own`.
 */
function morph(old, fresh) {
  const wanted = [...fresh.childNodes];
  wanted.forEach((node, index) => {
    const have = old.childNodes[index];
    if (!have) old.append(node);
    else if (have.nodeName !== node.nodeName) have.replaceWith(node);
    else if (have.isEqualNode(node) || (have.dataset?.own ?? null) !== null) return;
    else if (have.nodeType !== Node.ELEMENT_NODE) have.nodeValue = node.nodeValue;
    else {
      for (const { name } of [...have.attributes])
        if (!BROWSERS_OWN.includes(name) && !node.hasAttribute(name)) have.removeAttribute(name);
      for (const { name, value } of node.attributes)
        if (have.getAttribute(name) !== value) have.setAttribute(name, value);
      if (!("keep" in node.dataset)) morph(have, node);
    }
  });
  while (old.childNodes.length > wanted.length) old.lastChild.remove();
}

/** Scroll a list, and not the notebook round it, until `row` is in view. */
function reveal(row) {
  const list = row.parentNode;
  const lowest = row.offsetTop + row.offsetHeight - list.clientHeight;
  list.scrollTop = Math.min(Math.max(list.scrollTop, lowest), row.offsetTop);
}

export function download(name, bytes) {
  const link = document.body.appendChild(document.createElement("a")); // VS Code hears only a link on the page
  link.href = URL.createObjectURL(new Blob([bytes]));
  link.download = name;
  link.click();
  link.remove();
  setTimeout(() => URL.revokeObjectURL(link.href), 60e3);
}

export class Controls {
  constructor(root, line, signal, run) {
    this.root = root;
    this.line = line;
    this.run = run;
    this.held = null;
    this.notebook = null;
    const on = (type, handler, target = root) => target.addEventListener(type, handler, { signal });
    on("click", (event) => this.clicked(event));
    on("change", (event) => this.changed(event.target));
    on("input", (event) => this.moved(event.target));
    on("keydown", (event) => this.pressed(event));
    on("focusin", (event) => event.target.setAttribute(OUR_KEYS, true));
    on("focusout", (event) => event.target === this.held && (this.held = null));
    root.addEventListener("toggle", (event) => this.toggled(event.target), { signal, capture: true });
    window.addEventListener("keydown", (event) => this.saves(event), { signal, capture: true });
    on("resize", () => this.fit(), window);
    on("mousedown", (event) => event.target.matches(".plot *") && this.keepFocus(event));
  }

  /** A click on a plot gives it the keys, and shows no outline. */
  keepFocus(event) {
    event.preventDefault();
    event.target.closest(".plot").focus({ preventScroll: true, focusVisible: false });
  }

  /** Give the keys back to the explorer if what had them has gone. */
  rescueFocus(had) {
    const gone = !had.isConnected || had.disabled || !had.checkVisibility();
    if (gone) this.root.focus({ preventScroll: true });
  }

  /** Keep one drawer open at most, and make room for it. */
  toggled(opened) {
    const page = this.root.firstChild, drawers = [...page.querySelectorAll("details[open]")];
    for (const drawer of drawers) if ((opened?.open && drawer !== opened) || !drawer.checkVisibility()) drawer.open = false;
    if (opened?.open) page.style.setProperty("--stage-top", `${page.querySelector(".stage").offsetTop}px`);
    page.classList.toggle("drawer", drawers.some((drawer) => drawer.open));
  }

  close(drawer) {
    if (drawer.contains(document.activeElement)) drawer.firstChild.focus({ preventScroll: true });
    drawer.open = false;
  }

  /** Make a whole explorer as tall as the notebook's window allows, below one line of code. */
  fit() {
    this.notebook ??= this.root.closest(".jp-NotebookPanel"); // which may later detach an unseen cell
    const outer = this.root.closest(".jp-WindowedPanel-outer");
    if (!outer || !this.root.querySelector(".rows-2") || this.root.popover) return;
    const top = (element) => element.getBoundingClientRect().top;
    const above = Math.min(top(this.root) - top(outer) + outer.scrollTop, MOST_ABOVE_PX);
    const height = Math.min(Math.max(outer.clientHeight - above - 8, LEAST_HEIGHT_PX), MOST_HEIGHT_PX);
    this.root.style.setProperty("--height", `${height}px`);
  }

  toggleFull() {
    this.root.popover = this.root.popover ? null : "manual";
    if (this.root.popover) this.root.showPopover();
    this.fit();
  }

  show(fragments) {
    for (const [name, html] of Object.entries(fragments)) {
      const template = document.createElement("template");
      template.innerHTML = html;
      morph(this.root.querySelector(`[data-panel="${name}"]`), template.content);
    }
    const row = this.root.querySelector('[aria-current="true"]');
    if (row && row !== this.row) reveal(row);
    this.row = row;
  }

  /** Make each input show the kernel's value, unless the user is still changing it. */
  settle() {
    for (const input of this.root.querySelectorAll("input:not([type=file], [data-own]), select")) {
      if (input === this.held) continue;
      if (input.type === "checkbox") input.checked = input.defaultChecked;
      else {
        const value = input.options ? input.querySelector("[selected]")?.value : input.defaultValue;
        if (input.value !== value) input.value = value;
      }
    }
  }

  act(control, values = [], options = {}) {
    const { action, args } = control.dataset;
    const panel = control.closest("[data-panel]").dataset.panel;
    if (action) this.line.act(panel, action, [...JSON.parse(args ?? "[]"), ...values], options);
  }

  /** A double click is one press, since the first may put another button under the pointer. */
  clicked({ target, detail: clicks }) {
    const button = target.closest("button, summary");
    if (!button || (clicks > 1 && !("repeats" in button.dataset))) return;
    if (button.classList.contains("closes")) this.close(button.closest("details"));
    if ("run" in button.dataset) return this.run();
    if ("full" in button.dataset) return this.toggleFull();
    if ("enlarge" in button.dataset) return this.enlarge(button.closest("section"));
    if (button.closest('[data-panel="views"]')) this.enlarge(null);
    this.act(button);
  }

  enlarge(section) {
    const large = this.root.querySelector(".large");
    large?.classList.remove("large");
    if (section !== large) section?.classList.add("large");
    this.root.querySelector(".stage").classList.toggle("enlarged", Boolean(section) && section !== large);
  }

  moved(input) {
    if (!["range", "text"].includes(input.type)) return;
    if (this.held !== input) this.gesture = this.line.newGesture();
    this.held = input;
    if (input.type === "range") this.act(input, [input.valueAsNumber], { gesture: this.gesture, held: true });
  }

  async changed(input) {
    if (input.type === "text" && input !== this.held) return; // Enter has sent it already
    if (input === this.held) this.held = null;
    if (input.type === "file") {
      const [file] = input.files;
      if (!file) return;
      const buffers = file.size < MAX_UPLOAD_BYTES ? [await file.arrayBuffer()] : [];
      input.value = "";
      this.act(input, [file.name], { buffers });
      if ("closes" in input.dataset) this.close(input.closest("details"));
    } else if (input.type === "checkbox") this.act(input, [input.checked]);
    else if (input.type === "range") this.act(input, [input.valueAsNumber], { gesture: this.gesture });
    else this.act(input, [input.value]);
  }

  /** Ctrl+S saves the study from anywhere in its notebook, or on its page if that has none. */
  saves(event) {
    if (!event.isTrusted || event.repeat || event.key.toLowerCase() !== "s" || event.shiftKey) return;
    const keep = this.root.querySelector('[data-action="keep"]');
    const notebook = (this.notebook ??= this.root.closest(".jp-NotebookPanel"));
    if (!keep || !(event.ctrlKey || event.metaKey) || (notebook && !notebook.contains(event.target))) return;
    if (!notebook) event.preventDefault(); // the browser would offer to save the page
    this.act(keep);
  }

  pressed(event) {
    if (event.key === "Escape") {
      const drawer = this.root.querySelector("details[open]");
      if (drawer) this.close(drawer);
      else if (this.root.querySelector(".large")) this.enlarge(null);
      else if (this.root.popover && !isLecture()) this.toggleFull();
    }
    if (event.key === "Enter" && event.target.type === "text") {
      event.preventDefault(); // JupyterLab sometimes swallows what Enter itself would do
      this.changed(event.target);
    }
    const key = event.key.toLowerCase();
    if (!(event.ctrlKey || event.metaKey)) return;
    if (key === "s") {
      event.preventDefault();
      this.root.parentNode.dispatchEvent(new KeyboardEvent("keydown", event)); // for JupyterLab
    }
    if (event.target === this.held) return; // the keys undo the typing
    if (key === "z" || key === "y") {
      event.preventDefault();
      this.line.act("guide", key === "y" || event.shiftKey ? "redo" : "undo", []);
    }
  }
}
