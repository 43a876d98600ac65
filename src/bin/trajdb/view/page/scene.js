// The data, and what all parts of the page share. Visits are [place, start, end], and encounters
// [the query's place, start, end, distance]. Times count from the start of the window. For routes,
// the way along the query takes the place of time.

const byId = (id) => document.getElementById(id);
const scene = JSON.parse(byId("scene").textContent);
const isTimed = scene.mode === "time";
const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);

// What the reader has chosen: a match, a period, and the moment under the pointer.
const state = { match: scene.matches[0], period: [0, scene.length], moment: null };

const closeness = (distance) => (distance === null ? 0 : Math.exp(-distance / scene.scale));
const overlap = ([, start, end], [from, to]) => Math.max(0, Math.min(end, to) - Math.max(start, from));
const during = (rows) => rows.filter((row) => overlap(row, state.period) > 0);
const atMoment = (rows) => rows?.find(([, start, end]) => start <= state.moment && state.moment < end);

const shortNumber = (number, digits = 3) => String(Number(number.toPrecision(digits)));
const similarityText = (value) => (value > 0 && value < 0.001 ? value.toExponential(1) : value.toFixed(3));

function lengthText(length) {
  if (scene.map.kind !== "geographic") return shortNumber(length);
  return length < 1000 ? `${shortNumber(length)} m` : `${shortNumber(length / 1000)} km`;
}

// A tick, or "2024-05-01 08:00:00" in UTC; for routes, how far along the query that is.
function timeText(offset) {
  if (!isTimed) return lengthText((offset / scene.length) * scene.distance);
  const time = BigInt(scene.origin) + BigInt(Math.round(offset));
  const date = new Date(Number(time / 1000n));
  if (!scene.timestamps || Number.isNaN(date.getTime())) return String(time);
  return date.toISOString().replace("T", " ").slice(0, -5);
}

// The first of 1, 2, 5, 10, 20 and so on that is at least `least`.
function roundUp(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * [1, 2, 5, 10].find((factor) => factor * power >= least);
}

// Clears a canvas, and gives it one pixel for each of the screen's.
function blank(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
  [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  return { pen, width, height };
}
