// The time slider of a page that page.py writes.
const { plots, frames, times, start } = JSON.parse(document.getElementById("data").textContent);
const [play, slider, clock] = document.querySelectorAll("nav > *");
const numbers = (text) => new Float32Array(Uint8Array.from(atob(text), (c) => c.charCodeAt(0)).buffer);
function show() {
  clock.textContent = `t = ${times[slider.value].toFixed(1)} a.u.`;
  for (const [name, each] of Object.entries(frames)) {
    const [x, y, text] = each[slider.value].map((value, k) => value ?? each[0][k]);
    const source = Bokeh.documents.map((page) => page.get_model_by_name(name)).find(Boolean);
    source.data = { x: numbers(x), y: numbers(y), text: Array.from(numbers(x), () => text) };
  }
}
let player = null;
play.onclick = () => {
  const step = () => ((slider.value = (slider.valueAsNumber + 1) % times.length), show());
  player = player ? clearInterval(player) : setInterval(step, 120);
  play.textContent = player ? "Pause" : "Play";
};
Promise.all(plots.map((plot, k) => Bokeh.embed.embed_item(plot, `plot${k}`))).then(() => {
  Object.assign(slider, { max: times.length - 1, value: start, oninput: show });
  show();
});
