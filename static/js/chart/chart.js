// The chart on any page. It draws shapes that the server has worked out.
import { followDrawings } from "./drawings.js";
import { addLabels } from "./labels.js";
import { addLand } from "./land.js";
import { getJson, shapeLayer, themed } from "./layers.js";
import { setUpProjections } from "./projections.js";
import { addReadouts } from "./readouts.js";
import { addTools } from "./tools.js";

L.Map.DjangoMap.include({ _projectionOptions: () => ({ crs: L.CRS.EPSG3857, zoomSnap: 0.25 }) });

async function addBackground(map) {
  const { background, files } = map.getContainer().dataset;
  const [{ navareas, coverage }, countries] = await Promise.all([
    getJson(background),
    getJson(`${files}countries.json`),
    addLand(map),
  ]);
  const lines = (edge, style) => themed(shapeLayer(edge, { renderer: map.background }), style);
  const limits = navareas.map(({ edge }) => lines(edge, (colour) => ({ color: colour("--limit"), weight: 1.2 })));
  const overlays = { "NAVAREA limits": L.layerGroup(limits), "Countries and ports": L.layerGroup() };
  for (const { label, edge } of coverage) {
    overlays[label] = lines(edge, (colour) => ({ color: colour("--coverage"), weight: 1.2, dashArray: "1 5" }));
  }
  for (const [name, layer] of Object.entries(overlays)) map.overlays.addOverlay(layer.addTo(map), name);
  addLabels(map, { navareas, countries, limits: overlays["NAVAREA limits"], names: overlays["Countries and ports"] });
  map.getContainer().dataset.ready = "";
}

addEventListener("map:init", ({ detail: { map } }) => {
  map.getContainer().leaflet = map;
  map.createPane("land").style.zIndex = 240;
  map.createPane("chart").style.zIndex = 250;
  map.background = L.canvas({ pane: "chart" });
  map.overlays = L.control.layers().addTo(map);
  setUpProjections(map);
  addBackground(map);
  addReadouts(map);
  addTools(map);
  followDrawings(map);
});
