// Which part of the scene the map shows.

const map = byId("map");
// The point of the scene in the middle of the map, and the pixels to a unit of the scene.
const camera = { x: 0, y: 0, zoom: 1e-3, width: 0, height: 0 };
const screenX = (x) => camera.width / 2 + (x - camera.x) * camera.zoom;
const screenY = (y) => camera.height / 2 - (y - camera.y) * camera.zoom;
const pixelOfPlace = (place) => [screenX(places[2 * place]), screenY(places[2 * place + 1])];

// The metres, or planar units, in a unit of the scene. Mercator's map stretches them away from the equator.
function unitLength() {
  const { tiles, unit } = scene.map;
  return tiles ? unit / Math.cosh(2 * Math.PI * (0.5 - tiles.middle[1] + camera.y * tiles.unit)) : unit;
}

function fitCamera() {
  // In contacts, where the other went before and after is beside the point.
  const others = isGroups && byId("others").checked ? scene.matches : isContacts ? [] : [state.match];
  const shown = [];
  for (const track of [scene.query, ...others])
    during(track?.visits, (place) => Number.isNaN(places[2 * place]) || shown.push(place));
  if (shown.length === 0) return;
  const [x, y] = [0, 1].map((axis) => {
    const sorted = new Float64Array(shown.length).map((_, at) => places[2 * shown[at] + axis]).sort();
    // One stray fix or far trip must not shrink a long track to a speck.
    const strays = Math.floor(sorted.length / 200);
    return [sorted[strays], sorted[sorted.length - 1 - strays]];
  });
  [camera.x, camera.y] = [(x[0] + x[1]) / 2, (y[0] + y[1]) / 2];
  const { kind, size } = scene.map;
  const near = kind === "layout" ? Infinity : ((isContacts ? 8 * scene.within : 2 * scene.scale) || Infinity) / unitLength();
  const zoom = (pixels, [low, high]) => (0.8 * pixels) / Math.max(high - low, Math.min(size / 10, near));
  // The legend covers the top of the map.
  const covered = Math.min(byId("legend").offsetHeight + 10, camera.height / 3);
  camera.zoom = Math.min(zoom(camera.width, x), zoom(camera.height - covered, y));
  panCamera(0, -covered / 2);
}

// The point at this pixel stays there.
function zoomCamera(factor, left = camera.width / 2, top = camera.height / 2) {
  const zoom = clamp(camera.zoom * factor, [Math.min(camera.zoom, 1e-2 / scene.map.size), Math.max(camera.zoom, 50)]);
  const shift = 1 / camera.zoom - 1 / zoom;
  camera.x += (left - camera.width / 2) * shift;
  camera.y -= (top - camera.height / 2) * shift;
  camera.zoom = zoom;
}

function panCamera(right, down) {
  camera.x += right / camera.zoom;
  camera.y -= down / camera.zoom;
}

