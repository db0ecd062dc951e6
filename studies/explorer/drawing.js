// The two pictures of the explorer: the load curve, and a field on the specimen.

const COLOURS = { data: "#1b1f24", model: "#2a6fb0", band: "#2a6fb038", mark: "#d1495b", faint: "#9aa5b1" };
export const short = (value) => String(Number(value.toPrecision(4)));

export function cleared(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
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

// Without a `state`, only the records and the curve of the `start` are drawn.
export function drawCurve({ pen, width, height }, setting, start, state) {
  const others = [...start, ...setting.tests.flatMap((test) => test.rows)];
  const [us, forces] = [0, 1].map((i) => {
    const ends = [others, state?.curve ?? others].map((rows) => largest(rows.map((row) => row[i])));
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
  line(pen, start.map(place), COLOURS.faint, 2.6);
  for (const test of setting.tests) line(pen, test.rows.map(place), COLOURS.data, 0.8);
  if (!state) return;
  const upper = state.band.map(([u, , high]) => [u, high]).reverse();
  trace(pen, [...state.band, ...upper].map(place));
  Object.assign(pen, { fillStyle: COLOURS.band }).fill();
  line(pen, state.curve.map(place), COLOURS.model, 2.2, state.uncertain ? [7, 5] : []);
  pen.beginPath();
  pen.arc(...place(state.at), 5, 0, 2 * Math.PI);
  Object.assign(pen, { fillStyle: COLOURS.mark }).fill();
}

export function drawField({ pen, width, height }, setting, state, field) {
  const values = state[field], colours = setting.colours[field];
  const top = field === "d" ? 1 : largest(values) || 1;
  const colour = (fraction) => `rgb(${colours[Math.round(fraction * (colours.length - 1))]})`;
  const [xs, ys] = [0, 1].map((axis) => state.faces.flat().filter((_, i) => i % 2 === axis));
  const [left, right, low, high] = [smallest(xs), largest(xs), smallest(ys), largest(ys)];
  const scale = Math.min((width - 56) / (right - left), (height - 20) / (high - low));
  const place = (x, y) => [
    (width - 52) / 2 + scale * (x - (left + right) / 2),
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
    pen.fillRect(width - 48, height / 2 + 80 - y, 12, 2);
  }
  pen.fillStyle = COLOURS.data;
  pen.fillText("0", width - 33, height / 2 + 84);
  pen.fillText(top.toPrecision(2), width - 33, height / 2 - 74);
}
