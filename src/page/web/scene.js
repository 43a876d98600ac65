// The data, and what all parts of the page share. Times count from the start of the window. For routes, the way along
// the query takes the place of time.

const byId = (id) => document.getElementById(id);

async function readScene({ type, textContent }) {
  if (type === "application/json") return JSON.parse(textContent);
  const text = atob(textContent);
  const bytes = new Uint8Array(text.length).map((_, at) => text.charCodeAt(at));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
}

// Stretches in order, as the columns `start`, `end` and `value`. A missing value is an infinite distance.
function readRows(numbers) {
  const length = numbers.length / 3;
  const [start, end, value] = [0, 1, 2].map(() => new Float64Array(length));
  for (let row = 0; row < length; row++) {
    start[row] = (row > 0 ? end[row - 1] : 0) + numbers[3 * row];
    end[row] = start[row] + numbers[3 * row + 1];
    value[row] = numbers[3 * row + 2] ?? Infinity;
  }
  return { length, start, end, value };
}

// Points as x and y in turn, from the steps between them. One that is missing is NaN.
function readPoints(steps) {
  const last = [0, 0];
  return new Float64Array(steps.length).map((_, at) => (steps[at] === null ? NaN : (last[at % 2] += steps[at])));
}

// The values of `visits` become places. Those of `encounters` and `contacts` are distances.
function readTrack(track) {
  for (const part of ["visits", "encounters", "contacts"]) track[part] &&= readRows(track[part]);
  for (let row = 1; row < track.visits.length; row++) track.visits.value[row] += track.visits.value[row - 1];
  track.members?.forEach(readTrack);
}

const scene = await readScene(byId("scene"));
[scene.query, ...scene.matches].forEach(readTrack);
const places = readPoints(scene.map.places);
const isContacts = scene.mode === "contacts";
const isGroups = scene.mode === "groups";
const isTimed = isContacts || scene.mode === "time";

const style = getComputedStyle(document.documentElement);
const colour = (name) => style.getPropertyValue(`--${name}`);

// What the reader has chosen: a match, a period, and the moment that is `held` by a click, a key or playback. The
// `moment` that is shown is that one, or the one under the pointer.
const state = { match: scene.matches[0], period: [0, scene.length], held: null, moment: null };

const closeness = (distance) => (isContacts ? 1 : Math.exp(-distance / scene.scale));
const periodLength = () => state.period[1] - state.period[0];
const clamp = (value, [low, high]) => Math.min(high, Math.max(low, value));

// The first row that ends after `time`.
function rowAfter(rows, time) {
  let [low, high] = [0, rows.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (rows.end[middle] > time) high = middle;
    else low = middle + 1;
  }
  return low;
}

// Calls `each` with the value, the start, the end and the number of each row within a period, cut to it.
function during(rows, each, [from, to] = state.period) {
  for (let row = rows ? rowAfter(rows, from) : 0; rows && row < rows.length && rows.start[row] < to; row++)
    each(rows.value[row], Math.max(from, rows.start[row]), Math.min(to, rows.end[row]), row);
}

// The value of the row that holds `time`, if any does.
function valueAt(rows, time) {
  const row = rows && rowAfter(rows, time);
  return rows?.start[row] <= time ? rows.value[row] : undefined;
}

// The first of 1, 2, 5, 10, 20 and so on that is at least `least`.
function roundUp(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * ([1, 2, 5].find((factor) => factor * power >= least) ?? 10);
}

// Clears a canvas, and gives it one pixel for each of the screen's.
function blank(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
  const size = [width, height].map((side) => Math.round(side * devicePixelRatio));
  if (canvas.width !== size[0] || canvas.height !== size[1]) [canvas.width, canvas.height] = size;
  const pen = canvas.getContext("2d");
  pen.reset();
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.lineCap = pen.lineJoin = "round";
  return { pen, width, height };
}

