// A page that page.py has written. A double click on a plot undoes its zoom.

import { Film } from "./film.js";
import { Gestures } from "./gestures.js";
import { Player } from "./player.js";
import { Plot, withoutStyleSheets } from "./plot.js";
import { format, setText } from "./text.js";
import { unpack } from "./wire.js";

const { Bokeh } = /** @type {any} */ (window); // the script before this one has made it
const { bytes, ...packed } = JSON.parse(document.getElementById("data").textContent);
const { pictures, films, timing } = unpack(packed, Uint8Array.from(atob(bytes), (c) => c.charCodeAt(0)).buffer);
const plots = new Map();
const clock = document.querySelector("nav output");
const [unit, factor] = timing.unit;
const host = { shows: (time) => setText(clock, `t = ${format(factor * time)} ${unit}`) };
const player = new Player(document.querySelector("nav"), plots, host);

withoutStyleSheets(Bokeh);
for (const element of document.querySelectorAll("div")) {
  if (!element.dataset.plot) continue;
  const name = element.dataset.plot;
  const plot = new Plot(Bokeh, element);
  Object.assign(element, { plot }); // for the browser's console
  plot.show(name in films ? pictures[name] : { ...pictures[name], time: null });
  plot.ready.then(() => new Gestures(plot));
  element.ondblclick = () => plot.look(null);
  plots.set(name, plot);
}
for (const [name, frames] of Object.entries(films)) {
  player.films.set(name, new Film(name, true));
  player.films.get(name).add(frames);
}
player.setTiming(timing);
player.draw();
