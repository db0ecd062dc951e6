const COLOURS = { data: "#1b1f24", model: "#2a6fb0", band: "#2a6fb038", mark: "#d1495b", faint: "#9aa5b1" };
const byId = (id) => document.getElementById(id);
const short = (value) => String(Number(value.toPrecision(4)));

let setting, start, state;
let changes = {};
let busy = false, stale = false;

async function get(path) {
  const response = await fetch(path);
  const body = await response.json();
  if (!response.ok) throw new Error(body.error);
  return body;
}

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function slider({ name, unit, meaning, low, high, value, log }) {
  const [there, back] = log ? [Math.log, Math.exp] : [Number, Number];
  const input = element("input", { type: "range", name, min: 0, max: 1, step: 0.002 });
  const output = element("output", { value: `${short(value)} ${unit}` });
  input.value = (there(value) - there(low)) / (there(high) - there(low));
  input.addEventListener("input", () => {
    changes[name] = back(there(low) + input.value * (there(high) - there(low)));
    output.value = `${short(changes[name])} ${unit}`;
    update();
  });
  return element("label", { title: meaning }, element("span", {}, name), output, input);
}

// One request at a time: moves that come meanwhile are answered by the next.
async function update() {
  stale = true;
  if (busy) return;
  busy = true;
  while (stale) {
    stale = false;
    try {
      const query = new URLSearchParams({ ...changes, stage: byId("stage").value });
      state = await get(`state?${query}&preview=1`);
      start ??= state;
      draw();
      // A full solve takes seconds, so it waits until the slider has come to rest.
      if (state.preview) await new Promise((resume) => setTimeout(resume, 300));
      if (state.preview && !stale) {
        state = await get(`state?${query}`);
        draw();
      }
    } catch (error) {
      byId("status").textContent = `The picture is out of date: ${error.message}`;
    }
  }
  busy = false;
}

function draw() {
  if (!state) return;
  const rows = state.outcomes.map(([name, text, unit]) =>
    element("tr", {}, element("td", {}, `${name}, ${unit}`), element("td", {}, text)),
  );
  byId("outcomes").replaceChildren(...rows);
  byId("status").textContent = [state.basis, ...setting.cautions].join(" ");
  byId("moment").value = `${short(state.at[0])} mm, ${short(state.at[1])} N`;
  drawCurve(cleared("curve"));
  drawField(cleared("specimen"));
}

function cleared(id) {
  const canvas = byId(id), { clientWidth: width, clientHeight: height } = canvas;
  [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = "12px system-ui, sans-serif";
  return { pen, width, height };
}

function trace(pen, points) {
  pen.beginPath();
  for (const [x, y] of points) pen.lineTo(x, y);
}

function line(pen, points, colour, width, dashes = []) {
  trace(pen, points);
  Object.assign(pen, { strokeStyle: colour, lineWidth: width }).setLineDash(dashes);
  pen.stroke();
}

const largest = (values) => values.reduce((a, b) => Math.max(a, b), -Infinity);
const smallest = (values) => values.reduce((a, b) => Math.min(a, b), Infinity);

// Round ticks that reach past `end`. They move in steps, so the axes mostly stand still.
function ticks(end) {
  const power = 10 ** Math.floor(Math.log10(end / 5));
  const step = power * [1, 2, 5, 10].find((factor) => end / (factor * power) <= 7);
  return Array.from({ length: Math.ceil(end / step) + 1 }, (_, i) => i * step);
}

function drawCurve({ pen, width, height }) {
  const others = [...start.curve, ...setting.tests.flatMap((test) => test.rows)];
  const [us, forces] = [0, 1].map((i) => {
    const ends = [others, state.curve].map((rows) => largest(rows.map((row) => row[i])));
    return ticks(Math.max((i ? 1.15 : 1.4) * ends[0], 1.02 * ends[1]));
  });
  const place = ([u, force]) => [
    56 + (u / us.at(-1)) * (width - 72),
    height - 40 - (force / forces.at(-1)) * (height - 66),
  ];
  pen.textAlign = "center";
  for (const u of us) pen.fillText(short(u), place([u, 0])[0], height - 24);
  pen.fillText("displacement (mm)", width / 2, height - 6);
  pen.textAlign = "right";
  pen.fillText("force (N)", 56, 12);
  for (const force of forces) {
    pen.fillText(short(force), 50, place([0, force])[1] + 4);
    line(pen, [[0, force], [us.at(-1), force]].map(place), "#e3e7eb", 1);
  }
  const upper = state.band.map(([u, , high]) => [u, high]).reverse();
  trace(pen, [...state.band, ...upper].map(place));
  Object.assign(pen, { fillStyle: COLOURS.band }).fill();
  for (const test of setting.tests) line(pen, test.rows.map(place), COLOURS.data, 0.8);
  line(pen, start.curve.map(place), COLOURS.faint, 1.2, [5, 4]);
  line(pen, state.curve.map(place), COLOURS.model, 2.2);
  pen.beginPath();
  pen.arc(...place(state.at), 5, 0, 2 * Math.PI);
  Object.assign(pen, { fillStyle: COLOURS.mark }).fill();
}

function drawField({ pen, width, height }) {
  const field = byId("field").value, values = state[field], colours = setting.colours[field];
  const top = field === "d" ? 1 : largest(values) || 1;
  const colour = (share) => `rgb(${colours[Math.round(share * (colours.length - 1))]})`;
  const [xs, ys] = [0, 1].map((axis) => state.faces.flat().filter((_, i) => i % 2 === axis));
  const [left, right, low, high] = [smallest(xs), largest(xs), smallest(ys), largest(ys)];
  const scale = Math.min((width - 80) / (right - left), (height - 20) / (high - low));
  const place = (x, y) => [
    (width - 70) / 2 + scale * (x - (left + right) / 2),
    height / 2 - scale * (y - (low + high) / 2),
  ];
  state.faces.forEach((face, i) => {
    trace(pen, [0, 2, 4, 6, 0].map((k) => place(face[k], face[k + 1])));
    pen.fillStyle = pen.strokeStyle = colour(values[i] / top);
    pen.fill();
    pen.stroke();
  });
  for (let y = 0; y <= 160; y++) {
    pen.fillStyle = colour(y / 160);
    pen.fillRect(width - 62, height / 2 + 80 - y, 12, 2);
  }
  pen.fillStyle = COLOURS.data;
  pen.fillText("0", width - 45, height / 2 + 84);
  pen.fillText(top.toPrecision(2), width - 45, height / 2 - 74);
}

function reset() {
  changes = {};
  byId("sliders").replaceChildren(...setting.sliders.map(slider));
  update();
}

setting = await get("setting");
document.title = byId("title").textContent = setting.title;
byId("reset").textContent = `Back to the ${setting.centre}`;
byId("legend").textContent = [
  "Blue: the model, with its 90% band.",
  `Dashed: the ${setting.centre}.`,
  ...(setting.tests.length ? [`Black: ${setting.tests.map((test) => test.name).join(", ")}.`] : []),
].join(" ");
byId("reset").addEventListener("click", reset);
byId("stage").addEventListener("input", update);
byId("field").addEventListener("change", draw);
addEventListener("resize", draw);
reset();
