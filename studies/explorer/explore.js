// The explorer's controls, and its requests to the server.
import { cleared, drawCurve, drawField, short } from "./drawing.js";

// In ms. An answer that takes longer than BLINK removes the old one. While a request waits, the
// server is asked every PULSE whether it is alive, and has PATIENCE to say so.
const BLINK = 150, PULSE = 1000, PATIENCE = 5000;
const byId = (id) => document.getElementById(id);

// `view` holds the parameters that are set, and the displacement `at` which the field is drawn.
const view = new URLSearchParams(location.search);
let setting, start, state, solved;
let busy = false, stale = false, blink, running;

class Lost extends Error {}

async function get(path) {
  const request = (running = new AbortController());
  const watch = setInterval(() => {
    fetch("alive", { signal: AbortSignal.timeout(PATIENCE) }).catch(() => request.abort());
  }, PULSE);
  let response, text;
  try {
    response = await fetch(path, { signal: request.signal });
    text = await response.text();
  } catch {
    throw new Lost();
  } finally {
    clearInterval(watch);
  }
  if (!response.ok) throw new Error(JSON.parse(text).error);
  return text;
}

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function parameters() {
  return String(new URLSearchParams([...view].filter(([name]) => name !== "at")));
}

function change(name, value) {
  if (value === null) view.delete(name);
  else view.set(name, value);
  history.replaceState(null, "", view.size ? `?${view}` : location.pathname);
  // A full solve of the old values is no longer wanted.
  if (busy && name !== "at" && solved !== undefined) running.abort();
  update();
}

function slider({ name, unit, meaning, low, high, value, log }) {
  const [there, back] = log ? [Math.log, Math.exp] : [Number, Number];
  const label = unit ? `${name} (${unit})` : name;
  const range = element("input", { type: "range", name, min: 0, max: 1, step: 0.002, ariaLabel: `${label}: ${meaning}` });
  const typed = element("input", { type: "number", id: `value-${name}`, step: "any" });
  const clear = element("button", { type: "button", ariaLabel: `Clear ${name}`, title: `Back to the ${setting.centre}` }, "×");
  const row = element("div", { className: "slider", title: meaning }, element("label", { htmlFor: typed.id }, label), typed, clear, range);
  const show = () => {
    const now = view.has(name) ? Number(view.get(name)) : value;
    typed.value = view.has(name) ? now : short(now);
    range.value = (there(now) - there(low)) / (there(high) - there(low));
    range.ariaValueText = `${short(now)} ${unit}`;
    row.classList.toggle("set", view.has(name));
    clear.disabled = !view.has(name);
  };
  const set = (to) => {
    change(name, to);
    show();
  };
  range.addEventListener("input", () => set(short(back(there(low) + range.value * (there(high) - there(low))))));
  typed.addEventListener("change", () => set(typed.value || null));
  clear.addEventListener("click", () => set(null));
  show();
  return row;
}

// One request at a time. Changes that come meanwhile are answered by the next.
async function update() {
  stale = true;
  byId("download").disabled = byId("copy").disabled = true;
  document.body.ariaBusy = "true";
  blink ??= setTimeout(() => show(null, solved === parameters() ? "Solving in full…" : "Working…"), BLINK);
  if (busy) return;
  busy = true;
  let answer, failure;
  while (stale) {
    stale = false;
    if (solved !== parameters()) solved = undefined;
    try {
      [answer, failure] = [JSON.parse(await get(`state?${view}${solved === undefined ? "&preview=1" : ""}`)), null];
    } catch (error) {
      [answer, failure] = [null, error];
    }
  }
  clearTimeout(blink);
  [busy, blink, document.body.ariaBusy] = [false, undefined, "false"];
  show(answer, "", failure);
}

function show(answer, doing, failure) {
  state = answer;
  const rows = (state?.outcomes ?? []).map(([name, text, unit]) =>
    element("tr", {}, element("td", {}, `${name} (${unit})`), element("td", {}, text)),
  );
  byId("outcomes").replaceChildren(...rows);
  byId("status").textContent = state ? `From the ${state.basis}.` : doing;
  byId("uncertain").hidden = !state?.uncertain;
  byId("lost").hidden = !(failure instanceof Lost);
  byId("error").textContent = failure instanceof Lost ? "" : (failure?.message ?? "");
  byId("command").textContent = state?.command ?? "";
  byId("download").disabled = byId("copy").disabled = !state;
  if (state) {
    const end = state.curve.at(-1)[0];
    byId("moment").value = Math.min((view.get("at") ?? end) / end, 1);
    byId("at").value = short(state.at[0]);
  }
  draw();
}

function draw() {
  if (!start) return;
  const field = byId("field"), specimen = cleared(byId("specimen"));
  drawCurve(cleared(byId("curve")), setting, start, state);
  if (state) drawField(specimen, setting, state, field.value);
  byId("caption").textContent = state
    ? `${field.selectedOptions[0].text} at ${short(state.at[0])} mm and ${short(state.at[1])} N (the red dot). The picture is approximate.`
    : "";
}

function solveInFull() {
  solved = parameters();
  return update();
}

async function download() {
  const asked = parameters();
  if (state.preview) await solveInFull();
  if (!state || asked !== parameters()) return;
  try {
    const href = URL.createObjectURL(new Blob([await get(`curve.csv?${asked}`)], { type: "text/csv" }));
    element("a", { href, download: "curve.csv" }).click();
  } catch (error) {
    show(null, "", error);
  }
}

function reset() {
  for (const name of [...view.keys()]) view.delete(name);
  change("at", null);
  byId("sliders").replaceChildren(...setting.sliders.map(slider));
}

try {
  setting = JSON.parse(await get("setting"));
  start = JSON.parse(await get("state?preview=1")).curve;
} catch (error) {
  show(null, "", error);
  throw error;
}
document.title = byId("title").textContent = setting.title;
byId("reset").textContent = `Back to the ${setting.centre}`;
byId("restart").textContent = setting.restart;
byId("legend").textContent = [
  "Blue: the model, with its 90% band.",
  `Grey: the ${setting.centre}.`,
  ...(setting.tests.length ? [`Black: the record${setting.tests.length > 1 ? "s" : ""} ${setting.tests.map((test) => test.name).join(", ")}.`] : []),
].join(" ");
byId("cautions").hidden = !setting.cautions.length;
byId("cautions").append(...setting.cautions.map((text) => element("p", {}, text)));
byId("sliders").replaceChildren(...setting.sliders.map(slider));
byId("reset").addEventListener("click", reset);
byId("solve").addEventListener("click", solveInFull);
byId("retry").addEventListener("click", update);
byId("download").addEventListener("click", download);
byId("copy").addEventListener("click", () => {
  getSelection().selectAllChildren(byId("command"));
  navigator.clipboard.writeText(state.command).catch(() => {});
});
byId("moment").addEventListener("input", ({ target }) => {
  change("at", target.value < 1 ? short(target.value * (state?.curve ?? start).at(-1)[0]) : null);
});
byId("at").addEventListener("change", ({ target }) => change("at", target.value || null));
byId("field").addEventListener("change", draw);
addEventListener("resize", draw);
update();
