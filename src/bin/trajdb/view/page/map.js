// The map: streets, the two tracks during the period, and where they were near each other.

const map = byId("map");
// A point of the scene, the pixel where it is, and the pixels to a unit of the scene.
const camera = { x: 0, y: 0, left: 0, top: 0, zoom: 1e-3 };
const onScreen = ([x, y]) => [camera.left + (x - camera.x) * camera.zoom, camera.top - (y - camera.y) * camera.zoom];

function fitMap() {
  [camera.left, camera.top] = [map.clientWidth / 2, map.clientHeight / 2 + 10];
  const others = scene.mode === "groups" && byId("others").checked ? scene.matches : [];
  const visits = [scene.query, state.match, ...others].flatMap((track) => during(track?.visits ?? []));
  const points = visits.map(([place]) => scene.map.places[place]).filter(Boolean);
  if (points.length === 0) return;
  const [x, y] = [0, 1].map((axis) => {
    const sorted = Float64Array.from(points, (point) => point[axis]).sort();
    // One stray fix or far trip must not shrink a long track to a speck.
    const strays = Math.floor(sorted.length / 200);
    return [sorted[strays], sorted[sorted.length - 1 - strays]];
  });
  const zoom = (pixels, [low, high]) => (0.8 * pixels) / Math.max(high - low, 1e5);
  camera.zoom = Math.min(zoom(map.clientWidth, x), zoom(map.clientHeight, y));
  [camera.x, camera.y] = [(x[0] + x[1]) / 2, (y[0] + y[1]) / 2];
}

function drawMap() {
  const { pen } = blank(map);
  pen.lineCap = pen.lineJoin = "round";
  drawBackdrop(pen);
  for (const other of byId("others").checked ? scene.matches : []) {
    if (other !== state.match) drawTrack(pen, other, colour("soft"), 1, 0.4);
  }
  for (const member of state.match?.members ?? []) drawTrack(pen, member, colour("match"), 1.5, 0.35);
  if (state.match && isTimed) drawNearness(pen);
  else if (state.match?.encounters) drawAgreement(pen);
  drawTrack(pen, scene.query, colour("query"), 5, 1);
  if (state.match?.encounters) drawTrack(pen, state.match, colour("match"), 2.5, 1);
  if (!isTimed) drawEnds(pen);
  pen.globalAlpha = 1;
  drawNames(pen);
  if (state.moment !== null) {
    drawMarker(pen, scene.query, colour("query"), 9);
    drawMarker(pen, state.match, colour("match"), 6);
  }
  drawRuler();
}

function addLine(pen, [first, ...rest]) {
  pen.moveTo(...onScreen(first));
  for (const point of rest) pen.lineTo(...onScreen(point));
}

// From one place to another, along the road if they have one.
function addMove(pen, ends) {
  const [from, to] = [Math.min(...ends), Math.max(...ends)];
  addLine(pen, [scene.map.places[from], ...(scene.map.bends[`${from} ${to}`] ?? []), scene.map.places[to]]);
}

function drawDisc(pen, point, radius) {
  if (!point) return;
  pen.beginPath();
  pen.arc(...onScreen(point), radius, 0, 2 * Math.PI);
  pen.fill();
}

function drawBackdrop(pen) {
  pen.strokeStyle = pen.fillStyle = colour("street");
  pen.lineWidth = scene.map.streets.length > 5000 ? 0.8 : 1.5;
  pen.beginPath();
  for (const street of scene.map.streets) addLine(pen, street);
  pen.stroke();
  for (const dot of scene.map.kind === "layout" ? scene.map.places : scene.map.dots) drawDisc(pen, dot, 1.6);
}

// Each move is drawn once: darker the more often it is made, and dashed across a gap in time. The
// more different moves there are, the finer the pen, so that a week shows its habits and is no blot.
function drawTrack(pen, track, ink, width, opacity) {
  const visits = during(track.visits);
  const moves = new Map();
  visits.forEach(([place, start], index) => {
    const [last, , end] = visits[index - 1] ?? [];
    if (!scene.map.places[last] || !scene.map.places[place]) return;
    const key = `${Math.min(last, place)} ${Math.max(last, place)} ${end < start}`;
    moves.set(key, { ends: [last, place], isGap: end < start, count: (moves.get(key)?.count ?? 0) + 1 });
  });
  const fineness = Math.min(1, 90 / moves.size) ** 0.6;
  pen.strokeStyle = pen.fillStyle = ink;
  const thickness = Math.max(0.8, width * fineness);
  for (const { ends, isGap, count } of moves.values()) {
    pen.lineWidth = isGap ? Math.min(1.2, thickness) : thickness;
    pen.setLineDash(isGap ? [3, 5] : []);
    pen.globalAlpha = opacity * (1 - (1 - fineness) ** count);
    pen.beginPath();
    addMove(pen, ends);
    pen.stroke();
  }
  pen.setLineDash([]);
  pen.globalAlpha = opacity * Math.max(0.5, fineness);
  for (const place of new Set(visits.map(([place]) => place)))
    drawDisc(pen, scene.map.places[place], 0.8 * thickness + 0.5);
}

// A disc's area is the part of the similarity that was gained while the query was there.
function drawNearness(pen) {
  const gained = new Map();
  for (const encounter of during(state.match.encounters)) {
    const [place, , , distance] = encounter;
    gained.set(place, (gained.get(place) ?? 0) + overlap(encounter, state.period) * closeness(distance));
  }
  const total = [...gained.values()].reduce((sum, gain) => sum + gain, 0);
  pen.fillStyle = colour("near");
  pen.globalAlpha = 0.45;
  for (const [place, gain] of gained)
    drawDisc(pen, scene.map.places[place], Math.min(26, 85 * Math.sqrt(gain / total)));
}

// A band along the query, wider where the match keeps closer.
function drawAgreement(pen) {
  const steps = during(state.match.encounters);
  pen.strokeStyle = colour("agreed");
  pen.globalAlpha = 1;
  steps.slice(1).forEach(([place, , , distance], index) => {
    const ends = [steps[index][0], place];
    const near = Math.min(closeness(distance), closeness(steps[index][3]));
    if (!ends.every((end) => scene.map.places[end]) || near < 0.2) return;
    pen.lineWidth = 22 * near;
    pen.beginPath();
    addMove(pen, ends);
    pen.stroke();
  });
}

// A route has a direction.
function drawEnds(pen) {
  const visits = during(scene.query.visits);
  pen.globalAlpha = 1;
  for (const [visit, text, below] of [
    [visits[0], "start", -12],
    [visits.at(-1), "end", 20],
  ]) {
    const point = scene.map.places[visit?.[0]];
    if (point) drawLabel(pen, text, onScreen(point)[0] - 12, onScreen(point)[1] + below);
  }
}

// Without a map, names are all that tells the places apart. The longest stays come first.
function drawNames(pen) {
  if (scene.map.kind !== "layout") return;
  const stays = new Map();
  for (const visit of [scene.query, state.match].flatMap((track) => during(track?.visits ?? []))) {
    stays.set(visit[0], (stays.get(visit[0]) ?? 0) + overlap(visit, state.period));
  }
  const taken = [];
  for (const [place] of [...stays].sort((a, b) => b[1] - a[1]).slice(0, 30)) {
    const [x, y] = onScreen(scene.map.places[place]);
    if (taken.some((other) => Math.abs(other[0] - x) < 70 && Math.abs(other[1] - y) < 18)) continue;
    taken.push([x, y]);
    drawLabel(pen, scene.names[place].slice(0, 30), x + 6, y - 6);
  }
}

function drawLabel(pen, text, x, y) {
  Object.assign(pen, {
    font: "12px system-ui, sans-serif",
    strokeStyle: "#fff",
    fillStyle: colour("ink"),
    lineWidth: 3,
    lineJoin: "round",
  });
  pen.strokeText(text, x, y);
  pen.fillText(text, x, y);
}

function drawMarker(pen, track, ink, radius) {
  const point = scene.map.places[atMoment(track?.visits)?.[0]];
  for (const [fill, size] of [
    ["#fff", radius + 2],
    [ink, radius],
  ]) {
    pen.fillStyle = fill;
    drawDisc(pen, point, size);
  }
}

function drawRuler() {
  const ruler = byId("ruler");
  if (scene.map.kind === "layout") {
    const explanation = "No coordinates: places are laid out by their distances on the graph.";
    ruler.textContent = scene.names.length > 0 ? explanation : `${scene.query.id} is absent during this time.`;
    return;
  }
  const perPixel = scene.map.unit / camera.zoom;
  const length = roundUp(60 * perPixel);
  ruler.textContent = lengthText(length);
  ruler.className = "bar";
  ruler.style.width = `${length / perPixel}px`;
}

map.onpointerdown = (event) => map.setPointerCapture(event.pointerId);
map.onpointermove = (event) => {
  if (!map.hasPointerCapture(event.pointerId)) return;
  camera.x -= event.movementX / camera.zoom;
  camera.y += event.movementY / camera.zoom;
  drawMap();
};
map.onwheel = (event) => {
  event.preventDefault();
  // The point under the pointer stays there.
  const factor = Math.exp((-Math.sign(event.deltaY) * Math.min(Math.abs(event.deltaY), 100)) / 400);
  const shift = (1 - 1 / factor) / camera.zoom;
  camera.x += (event.offsetX - camera.left) * shift;
  camera.y -= (event.offsetY - camera.top) * shift;
  camera.zoom *= factor;
  drawMap();
};
