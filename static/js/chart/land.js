// The land: Natural Earth's 1:50m coast, and its 1:10m coast for the squares in view when zoomed in.
import { getJson, shapeLayer, themed } from "./layers.js";
import { viewExtent } from "./projections.js";

export const LAST_COARSE_ZOOM = 5.5;
// scripts/build_chart_data.py writes the squares, and has the same two figures.
const SQUARE_DEG = 20;
const UNITS_PER_DEG = 1000;

// A ring is stored as steps east and north, each from the point before.
function decoded(steps) {
  const ring = [];
  for (let n = 0, lon = 0, lat = 0; n < steps.length; n += 2) {
    ring.push([(lon += steps[n]) / UNITS_PER_DEG, (lat += steps[n + 1]) / UNITS_PER_DEG]);
  }
  return ring;
}

// Each as its file's name, and how far its copy of the world lies from the middle one.
function squaresInView(map) {
  const [west, south, east, north] = viewExtent(map);
  const squares = [];
  for (let lat = -90; lat < 90; lat += SQUARE_DEG) {
    for (let lon = -540; lon < 540; lon += SQUARE_DEG) {
      const shift = 360 * Math.floor((lon + 180) / 360);
      const isSeen = lat < north && lat + SQUARE_DEG > south && lon < east && lon + SQUARE_DEG > west;
      if (isSeen) squares.push({ name: `${lat}_${lon - shift}`, shift });
    }
  }
  return squares;
}

export async function addLand(map) {
  const container = map.getContainer();
  const { files } = container.dataset;
  const renderer = L.canvas({ pane: "land" });
  // The thin edge closes the seams between squares, and keeps the smallest islets in sight.
  const style = (colour) => ({ color: colour("--land"), weight: 0.8, fillColor: colour("--land"), fillOpacity: 1 });
  const landLayer = (geometry, options) => themed(shapeLayer(geometry, { renderer, ...options }), style);
  const coarse = landLayer(await getJson(`${files}land.json`));
  const detailed = new Map(); // the layer of each square that was asked for, as a promise
  let shown = [], latest;

  function layerFor({ name, shift }) {
    const key = `${name} ${shift}`;
    if (!detailed.has(key)) {
      const layer = getJson(`${files}coast/${name}.json`).then((polygons) =>
        landLayer({ type: "MultiPolygon", coordinates: polygons.map((rings) => rings.map(decoded)) }, { shifts: [shift] }),
      );
      detailed.set(key, layer);
      layer.catch(() => detailed.delete(key));
    }
    return detailed.get(key);
  }

  function show(layers, scale) {
    for (const layer of shown) if (!layers.includes(layer)) layer.remove();
    for (const layer of layers) layer.addTo(map);
    map.attributionControl.removeAttribution(`Coast: Natural Earth ${container.dataset.coast}`);
    if (scale) map.attributionControl.addAttribution(`Coast: Natural Earth ${scale}`);
    [shown, container.dataset.coast] = [layers, scale];
  }

  async function update() {
    const turn = (latest = Symbol());
    if (map.hasTiles()) return show([], "");
    if (map.getZoom() <= LAST_COARSE_ZOOM) return show([coarse], "1:50m");
    // Land must never look like sea, so the coarse coast stands in until every square has come.
    const squares = squaresInView(map);
    if (!squares.every(({ name, shift }) => detailed.has(`${name} ${shift}`))) show([coarse], "1:50m");
    const layers = await Promise.all(squares.map(layerFor)).catch(() => null);
    if (layers && turn === latest) show(layers, "1:10m");
  }

  map.on("moveend projectionchange", update);
  await update();
}
