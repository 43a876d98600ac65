// Timelines: how near a match was, from 0 (far, or absent) to 1 (at the same place); or when it was in contact.

const timeline = byId("timeline");
const AXIS_HEIGHT = 20;

const pixelOf = (time, width) => ((time - state.period[0]) / periodLength()) * width;

// The mean under each pixel of what the rows are `worth`.
function meansOf(rows, width, worth) {
  const means = new Float64Array(Math.ceil(width));
  during(rows, (value, start, end) => {
    const from = pixelOf(start, width);
    const to = pixelOf(end, width);
    const height = worth(value);
    for (let x = Math.floor(from); x < to; x++) means[x] += (Math.min(to, x + 1) - Math.max(from, x)) * height;
  });
  return means;
}

// A stripe wherever there is a row, however short that is.
function drawStripe(pen, rows, ink, width, y, height) {
  pen.fillStyle = ink;
  pen.beginPath();
  meansOf(rows, width, () => 1).forEach((mean, x) => mean > 0 && pen.rect(x, y, 1, height));
  pen.fill();
}

// The shaded part of the area is the similarity, however long the period is.
function drawCloseness(pen, match, width, height) {
  if (isContacts) return drawStripe(pen, match.contacts, colour("near"), width, 0, height);
  pen.fillStyle = colour("near");
  pen.beginPath();
  meansOf(match.encounters, width, closeness).forEach((mean, x) => pen.rect(x, height * (1 - mean), 1, height * mean));
  pen.fill();
}

function drawSparkline(canvas, match) {
  const { pen, width, height } = blank(canvas);
  pen.fillStyle = colour("rule");
  pen.fillRect(0, height - 1, width, 1);
  drawCloseness(pen, match, width, height - 1);
}

function drawTimeline() {
  const { pen, width, height } = blank(timeline);
  const plot = height - AXIS_HEIGHT - 10;
  pen.font = "11px system-ui, sans-serif";
  for (const [time, text] of axisMarks(width)) {
    pen.fillStyle = colour("rule");
    pen.fillRect(Math.round(pixelOf(time, width)), 0, 1, height);
    pen.fillStyle = colour("soft");
    const left = pixelOf(time, width) + 5;
    if (left + pen.measureText(text).width < width) pen.fillText(text, left, height - 3);
  }
  if (state.match) drawCloseness(pen, state.match, width, plot);
  if (isTimed) drawStripe(pen, scene.query.visits, colour("query"), width, plot + 2, 3);
  if (isTimed) drawStripe(pen, state.match?.visits, colour("match"), width, plot + 7, 3);
}

// Marks a moment, or the period between two.
function drawCursor(...times) {
  const [from, to] = [Math.min(...times), Math.max(...times)].map((time) => pixelOf(time, 100));
  const cursor = Object.assign(byId("cursor"), { hidden: times[0] === null, className: to > from ? "period" : "" });
  Object.assign(cursor.style, { left: `${from}%`, width: `${to - from}%` });
  timeline.setAttribute("aria-valuenow", cursor.hidden ? 0 : Math.round(from));
  timeline.setAttribute("aria-valuetext", timeText(Math.floor(times[0] ?? state.period[0])));
}

// Round distances along the query, with their labels.
function distanceMarks(width) {
  if (!scene.distance) return [];
  const [from, to] = state.period;
  const perUnit = scene.length / scene.distance;
  const step = perUnit * roundUp(((to - from) * 80) / width / perUnit);
  const first = Math.ceil(from / step) * step;
  const marks = Array.from({ length: Math.ceil((to - first) / step) }, (_, index) => first + index * step);
  return marks.map((mark) => [mark, timeText(mark)]);
}

// Round times within the period, with their labels.
function axisMarks(width) {
  const [from, to] = state.period;
  if (!isTimed) return distanceMarks(width);
  const room = scene.timestamps ? 85 : 30 + 7 * timeText(to).length;
  const least = Math.max(1, ((to - from) * room) / width);
  const [minute, day] = [60e6, 86400e6];
  const clockSteps = [1 / 60, 1 / 12, 1 / 4, 1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720, 1440].map((minutes) =>
    Math.round(minutes * minute),
  );
  const step = scene.timestamps
    ? (clockSteps.find((step) => step >= least) ?? day * roundUp(least / day))
    : roundUp(least);
  const phase = Number(BigInt(scene.origin) % BigInt(step));
  const first = Math.ceil((from + phase) / step) * step - phase;
  return Array.from({ length: Math.max(0, Math.ceil((to - first) / step)) }, (_, index) => {
    const [date, clock] = timeText(first + index * step).split(" ");
    return [first + index * step, !clock || clock === "00:00:00" ? date : clock.slice(0, step < minute ? 8 : 5)];
  });
}

