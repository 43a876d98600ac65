// What stands still on the map: streets, the tracks during the period, and where they were near each other.

const streets = scene.map.streets.map(readPoints);
const dots = scene.map.kind === "layout" ? places : readPoints(scene.map.dots);
const bends = new Map(Object.entries(scene.map.bends).map(([ends, steps]) => [ends, readPoints(steps)]));

// A track with more visits is drawn on a grid of pixels, so that its cost follows the map's size and not its own.
const MANY_VISITS = 2000;

function drawTracks() {
  const { pen } = blank(byId("tracks"));
  if (!hasTiles) drawBackdrop(pen);
  for (const other of byId("others").checked ? scene.matches : []) {
    if (other !== state.match) drawTrack(pen, other, colour("soft"), 1, 0.45);
  }
  for (const member of state.match?.members ?? []) drawTrack(pen, member, colour("match"), 1.5, 0.35);
  if (isContacts) drawReach(pen);
  if (state.match && isTimed) drawNearness(pen);
  else if (state.match?.encounters) drawAgreement(pen);
  drawTrack(pen, scene.query, colour("query"), 5, 1);
  if (state.match?.encounters) drawTrack(pen, state.match, colour("match"), 2.5, 1);
  pen.globalAlpha = 1;
  if (!isTimed) drawEnds(pen);
  drawNames(pen);
}

// Calls `each` with the pixel of every point on the way from one place to another, after the first.
function alongMove(from, to, each) {
  const points = bends.size > 0 && bends.get(`${Math.min(from, to)} ${Math.max(from, to)}`);
  for (let step = 0; points && step < points.length; step += 2) {
    const at = from < to ? step : points.length - 2 - step;
    each(screenX(points[at]), screenY(points[at + 1]));
  }
  each(screenX(places[2 * to]), screenY(places[2 * to + 1]));
}

function drawDisc(pen, [x, y], radius) {
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
  pen.fill();
}

function drawBackdrop(pen) {
  pen.strokeStyle = pen.fillStyle = colour("street");
  pen.lineWidth = streets.length > 5000 ? 0.8 : 1.5;
  for (const street of streets) {
    pen.beginPath();
    for (let at = 0; at < street.length; at += 2) pen.lineTo(screenX(street[at]), screenY(street[at + 1]));
    pen.stroke();
  }
  for (let at = 0; at < dots.length; at += 2) pen.fillRect(screenX(dots[at]) - 1.2, screenY(dots[at + 1]) - 1.2, 2.4, 2.4);
}

// A number for a square of `grid` pixels. Those far off the map share theirs.
const squareOf = (x, y, grid) =>
  Math.min(8191, Math.max(0, Math.round(x / grid) + 1024)) * 8192 + Math.min(8191, Math.max(0, Math.round(y / grid) + 1024));

// The strokes of a track that show on the map, each once with how often it is made; those across a gap in time; and
// the pixels of its places, if they are few.
function strokesOf({ visits }, width) {
  const count = rowAfter(visits, state.period[1]) - rowAfter(visits, state.period[0]);
  const grid = count <= MANY_VISITS ? 1 : width > 1.5 ? 3 : 5;
  const [solid, dashed, stops] = [new Map(), new Map(), new Map()];
  let [last, x, y, square] = [-1, NaN, NaN, NaN];
  const goTo = (strokes) => (nextX, nextY) => {
    const next = squareOf(nextX, nextY, grid);
    if (next === square) return;
    // Both comparisons fail for a place without a position.
    const crosses = (from, to, size) => Math.max(from, to) >= 0 && Math.min(from, to) <= size;
    if (crosses(x, nextX, camera.width) && crosses(y, nextY, camera.height)) {
      const key = Math.min(square, next) * 2 ** 26 + Math.max(square, next);
      const known = strokes.get(key);
      if (known) known.count++;
      else strokes.set(key, { x, y, nextX, nextY, count: 1 });
    }
    x = nextX;
    y = nextY;
    square = next;
  };
  const [draw, jump] = [goTo(solid), goTo(dashed)];
  during(visits, (place, start, _, row) => {
    if (last < 0 || visits.end[row - 1] < start) jump(...pixelOfPlace(place));
    else alongMove(last, place, draw);
    if (count <= MANY_VISITS) stops.set(square, [x, y]);
    last = place;
  });
  return { solid: [...solid.values()], dashed: [...dashed.values()], stops: [...stops.values()] };
}

function drawStrokes(pen, strokes, opacityOf) {
  for (const { x, y, nextX, nextY, count } of strokes) {
    pen.globalAlpha = opacityOf(count);
    pen.beginPath();
    pen.moveTo(x, y);
    pen.lineTo(nextX, nextY);
    pen.stroke();
  }
}

// A way is darker the more often it is taken, and dashed across a gap in time. The more of the map a track covers,
// the finer the pen, so that a week shows its habits and is no blot.
function drawTrack(pen, track, ink, width, opacity) {
  const { solid, dashed, stops } = strokesOf(track, width);
  const size = camera.width + camera.height;
  const pixels = solid.reduce((sum, { x, y, nextX, nextY }) => sum + Math.min(size, Math.hypot(nextX - x, nextY - y)), 0);
  const fineness = Math.min(1, (2 * size) / pixels) ** 0.6;
  const thickness = Math.max(1, width * fineness);
  pen.strokeStyle = pen.fillStyle = ink;
  pen.lineCap = thickness > 2 ? "round" : "butt";
  pen.lineWidth = Math.min(1.2, thickness);
  pen.setLineDash([3, 5]);
  drawStrokes(pen, dashed, () => opacity * Math.max(0.3, fineness));
  pen.setLineDash([]);
  pen.lineWidth = thickness;
  drawStrokes(pen, solid, (count) => opacity * (1 - (1 - Math.max(0.3, fineness)) ** count));
  pen.globalAlpha = opacity * Math.max(0.5, fineness);
  // One that hardly moves must still be seen.
  const radius = pixels < 20 ? 2 + width : (stops.length > 200 ? 0.5 : 0.8) * thickness + 0.5;
  for (const stop of stops) drawDisc(pen, stop, radius);
  pen.lineCap = "round";
}

// A disc's area is the part of the similarity, or of the time in contact, that was gained while the query was there.
function drawNearness(pen) {
  const discs = new Map();
  let total = 0;
  during(state.match.encounters, (distance, start, end) => {
    const [pixel, gain] = [pixelOfPlace(valueAt(scene.query.visits, start)), (end - start) * closeness(distance)];
    const square = squareOf(pixel[0], pixel[1], 12);
    const disc = discs.get(square) ?? discs.set(square, { pixel, gain: 0, most: 0 }).get(square);
    if (gain > disc.most) Object.assign(disc, { pixel, most: gain });
    disc.gain += gain;
    total += gain;
  });
  pen.fillStyle = colour("near");
  pen.globalAlpha = 0.45;
  for (const { pixel, gain } of discs.values())
    drawDisc(pen, pixel, clamp(85 * Math.sqrt(gain / total), [isContacts ? 6 : 0, 26]));
}

// Round a query that stays in one place, how far a contact may be.
function drawReach(pen) {
  const { visits } = scene.query;
  if (visits.length !== 1 || scene.map.kind === "layout") return;
  Object.assign(pen, { fillStyle: colour("query"), globalAlpha: 0.12 });
  drawDisc(pen, pixelOfPlace(visits.value[0]), (scene.within / unitLength()) * camera.zoom);
}

// A band along the query, wider where the match keeps closer.
function drawAgreement(pen) {
  Object.assign(pen, { strokeStyle: colour("agreed"), globalAlpha: 1 });
  let last = null;
  during(state.match.encounters, (distance, start) => {
    const step = { place: valueAt(scene.query.visits, start), near: closeness(distance) };
    const near = Math.min(step.near, last?.near ?? 0);
    if (near >= 0.2 && step.place !== last.place) {
      pen.lineWidth = 22 * near;
      pen.beginPath();
      pen.moveTo(...pixelOfPlace(last.place));
      alongMove(last.place, step.place, (x, y) => pen.lineTo(x, y));
      pen.stroke();
    }
    last = step;
  });
}

// A route has a direction.
function drawEnds(pen) {
  for (const [time, text, below] of [
    [state.period[0], "start", -12],
    [state.period[1] - 1, "end", 20],
  ]) {
    const [x, y] = pixelOfPlace(valueAt(scene.query.visits, time));
    drawLabel(pen, text, x - 12, y + below);
  }
}

// Without a map, names are all that tells the places apart. The longest stays come first.
function drawNames(pen) {
  if (scene.map.kind !== "layout") return;
  const stays = new Map();
  for (const track of [scene.query, state.match])
    during(track?.visits, (place, start, end) => stays.set(place, (stays.get(place) ?? 0) + end - start));
  const taken = [];
  for (const [place] of [...stays].sort((a, b) => b[1] - a[1]).slice(0, 30)) {
    const [x, y] = pixelOfPlace(place);
    if (taken.some((other) => Math.abs(other[0] - x) < 70 && Math.abs(other[1] - y) < 18)) continue;
    taken.push([x, y]);
    drawLabel(pen, scene.names[place].slice(0, 30), x + 6, y - 6);
  }
}

function drawLabel(pen, text, x, y) {
  Object.assign(pen, { font: "12px system-ui, sans-serif", strokeStyle: "#fff", fillStyle: colour("ink"), lineWidth: 3 });
  pen.strokeText(text, x, y);
  pen.fillText(text, x, y);
}

