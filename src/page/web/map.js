// The map has three layers: tiles, tracks, and the markers of a moment. Only the tracks are dear to draw, so while the
// map moves their picture is shifted and stretched, and it is drawn again when the map rests.

const REST = 120;
// The camera of that picture, and the timer for the next.
let [drawnWith, resting] = [null, 0];

function drawMap() {
  clearTimeout(resting);
  drawnWith = { ...camera };
  drawTracks();
  showCamera(true);
}

function moveMap() {
  clearTimeout(resting);
  resting = setTimeout(drawMap, REST);
  showCamera(false);
}

function fitMap() {
  [camera.width, camera.height] = [map.clientWidth, map.clientHeight];
  fitCamera();
  drawMap();
}

function showCamera(isAtRest) {
  const [right, down] = [screenX(drawnWith.x) - camera.width / 2, screenY(drawnWith.y) - camera.height / 2];
  byId("tracks").style.transform = isAtRest ? "" : `translate(${right}px, ${down}px) scale(${camera.zoom / drawnWith.zoom})`;
  drawTiles(isAtRest);
  drawMarkers();
  drawRuler();
}

// Where everyone is at the moment, each with a trail of where it came from.
function drawMarkers() {
  const { pen } = blank(map);
  byId("stage").classList.toggle("held", state.held !== null);
  if (state.moment === null) return;
  for (const other of byId("others").checked ? scene.matches : []) drawMarker(pen, other, colour("soft"), 4);
  drawMarker(pen, scene.query, colour("query"), 9);
  if (state.match) drawMarker(pen, state.match, colour("match"), 6);
}

function drawMarker(pen, { visits }, ink, radius) {
  const place = valueAt(visits, state.moment);
  if (place === undefined) return;
  const since = Math.max(state.period[0], state.moment - periodLength() / 25);
  const last = rowAfter(visits, state.moment);
  let first = last;
  while (first > last - 300 && visits.end[first - 1] === visits.start[first] && visits.start[first] > since) first--;
  Object.assign(pen, { strokeStyle: ink, lineWidth: 0.6 * radius });
  pen.beginPath();
  pen.moveTo(...pixelOfPlace(visits.value[first]));
  for (let row = first; row < last; row++) alongMove(visits.value[row], visits.value[row + 1], (x, y) => pen.lineTo(x, y));
  pen.stroke();
  pen.fillStyle = "#fff";
  drawDisc(pen, pixelOfPlace(place), radius + 2);
  pen.fillStyle = ink;
  drawDisc(pen, pixelOfPlace(place), radius);
}

function drawRuler() {
  const ruler = byId("ruler");
  if (scene.map.kind === "layout") {
    const explanation = "No coordinates: places are laid out by their distances on the graph.";
    ruler.textContent = places.length > 0 ? explanation : isGroups ? "" : `${scene.query.id} is absent during this time.`;
    return;
  }
  const perPixel = unitLength() / camera.zoom;
  const length = roundUp(60 * perPixel);
  ruler.textContent = lengthText(length);
  ruler.className = "bar";
  ruler.style.width = `${length / perPixel}px`;
}

function zoomMap(...how) {
  zoomCamera(...how);
  moveMap();
}

function panMap(right, down) {
  panCamera(right, down);
  moveMap();
}

map.onpointerdown = (event) => map.setPointerCapture(event.pointerId);
map.onpointermove = (event) => map.hasPointerCapture(event.pointerId) && panMap(-event.movementX, -event.movementY);
map.onwheel = (event) => {
  // Within a notebook the wheel scrolls that, until the page is clicked.
  if (window !== top && !document.hasFocus()) return;
  event.preventDefault();
  zoomMap(Math.exp(-clamp(event.deltaY, [-100, 100]) / 400), event.offsetX, event.offsetY);
};
map.ondblclick = fitMap;
byId("closer").onclick = () => zoomMap(2);
byId("farther").onclick = () => zoomMap(0.5);

