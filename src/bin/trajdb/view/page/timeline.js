// Timelines: how near a match was, from 0 (far, or absent) to 1 (at the same place).

const timeline = byId("timeline");
const AXIS_HEIGHT = 20;
// The two ends of a drag on the timeline, while it lasts.
let dragged = null;

const pixelOf = (time, width) => ((time - state.period[0]) / (state.period[1] - state.period[0])) * width;

// The mean closeness under each pixel, so the shaded area is the similarity however long the period is.
function drawCloseness(pen, match, width, height) {
  const means = new Float64Array(Math.ceil(width));
  for (const [, start, end, distance] of during(match.encounters)) {
    const pixels = [Math.max(0, pixelOf(start, width)), Math.min(width, pixelOf(end, width))];
    for (let x = Math.floor(pixels[0]); x < pixels[1]; x++)
      means[x] += overlap([null, x, x + 1], pixels) * closeness(distance);
  }
  pen.fillStyle = colour("near");
  pen.beginPath();
  pen.moveTo(0, height);
  means.forEach((mean, x) => [x, x + 1].forEach((edge) => pen.lineTo(edge, height * (1 - mean))));
  pen.lineTo(width, height);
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
  if (isTimed) drawPresence(pen, scene.query, colour("query"), width, plot + 2);
  if (isTimed && state.match) drawPresence(pen, state.match, colour("match"), width, plot + 7);
  const [from, to] = (dragged ?? [state.moment, state.moment]).map((time) => pixelOf(time, width));
  pen.fillStyle = dragged ? "#1d273322" : colour("ink");
  if (state.moment !== null) pen.fillRect(from, 0, to - from || 1, height - AXIS_HEIGHT);
}

// A stripe that is broken where a trajectory is absent.
function drawPresence(pen, track, ink, width, y) {
  pen.fillStyle = ink;
  pen.beginPath();
  for (const [, start, end] of during(track.visits)) {
    const [from, to] = [
      Math.floor(Math.max(0, pixelOf(start, width))),
      Math.ceil(Math.min(width, pixelOf(end, width))),
    ];
    pen.rect(from, y, to - from, 3);
  }
  pen.fill();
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
