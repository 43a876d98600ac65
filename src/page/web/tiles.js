// The basemap, if there is one. This is all that the page ever loads.

const [TILE_SIZE, DEEPEST_LEVEL, KEPT_TILES] = [256, 19, 512];
// The images by their addresses, the oldest first.
const tileImages = new Map();
let hasTiles = false;

function requestTile(address) {
  const image = Object.assign(new Image(), { src: address });
  image.onload = () => {
    byId("trouble").textContent = "";
    // The first tile takes the place of the store's own backdrop.
    const isFirst = !hasTiles;
    hasTiles = true;
    if (isFirst) drawMap();
    else drawTiles(false);
  };
  image.onerror = () => {
    const cure = location.protocol === "file:" ? " Some servers refuse a page that is opened as a file." : "";
    if (!hasTiles) byId("trouble").textContent = `The tiles did not load.${cure} `;
  };
  tileImages.set(address, image);
  if (tileImages.size > KEPT_TILES) tileImages.delete(tileImages.keys().next().value);
}

// Draws the tiles that are loaded, and coarser ones under those that are not. It `asks` for those only once the map rests.
function drawTiles(asks) {
  if (!scene.map.tiles) return;
  const { url, middle, unit } = scene.map.tiles;
  const { pen, width, height } = blank(byId("tiles"));
  const world = camera.zoom / unit;
  const wanted = clamp(Math.round(Math.log2(world / TILE_SIZE)), [0, DEEPEST_LEVEL]);
  // The pixel of the world's north-western corner.
  const [left, top] = [screenX(-middle[0] / unit), screenY(middle[1] / unit)];
  for (let level = Math.max(0, wanted - 3); level <= wanted; level++) {
    const [count, side] = [2 ** level, Math.max(32, world / 2 ** level)];
    for (let y = Math.max(0, Math.floor(-top / side)); y < count && top + y * side < height; y++) {
      for (let x = Math.floor(-left / side); left + x * side < width; x++) {
        const address = url.replace("{z}", level).replace("{x}", ((x % count) + count) % count).replace("{y}", y);
        if (asks && level === wanted && !tileImages.has(address)) requestTile(address);
        // Whole pixels, or seams would show.
        const [west, north] = [Math.round(left + x * side), Math.round(top + y * side)];
        const [east, south] = [Math.round(left + (x + 1) * side), Math.round(top + (y + 1) * side)];
        const image = tileImages.get(address);
        if (image?.naturalWidth) pen.drawImage(image, west, north, east - west, south - north);
      }
    }
  }
}

if (scene.map.tiles) {
  const [{ credit, link }, anchor] = [scene.map.tiles, byId("credit").lastElementChild];
  Object.assign(anchor, { textContent: credit }, link && { href: link });
  byId("credit").hidden = false;
}

