// The shapes and marks of the page itself. An element gives them in data-drawings, or says where to
// get them in data-drawings-url.
import { LAST_COARSE_ZOOM } from "./land.js";
import { element, getJson, shapeLayer } from "./layers.js";
import { fitTo, isSpeck, showsAll } from "./projections.js";

function markFor([lat, lon, look, title, url]) {
  const pointToLayer = (_, at) => L.circleMarker(at, { radius: 4, className: `mark mark-${look}` });
  const dot = shapeLayer({ type: "Point", coordinates: [lon, lat] }, { pointToLayer });
  return dot.bindPopup(() => element(url ? "a" : "b", title, url ? { href: url } : {}));
}

export function layersFor({ marks, fill, edge, role, priority, title, links }) {
  if (marks) return marks.map(markFor);
  const className = (part) => `drawing drawing-${part} drawing-${role} drawing-${priority}`;
  const interactive = !!links;
  const dot = { radius: 4, interactive, className: `${className("edge")} drawing-point` };
  const pointToLayer = (_, at) => L.circleMarker(at, dot);
  const layers = L.featureGroup([
    shapeLayer(fill, { className: className("fill"), stroke: false, interactive }),
    shapeLayer(edge, { className: className("edge"), pointToLayer, interactive }),
  ]);
  if (links) {
    const popup = element("div", "");
    popup.append(element("b", title));
    for (const { name, text, url } of links) {
      if (name) popup.append(element("small", name));
      popup.append(element("a", text, { href: url }));
    }
    layers.bindPopup(popup);
  }
  return layers;
}

// A drawing's colour follows its priority, so the key has a line for each priority on the map.
function updateKey(drawings) {
  for (const line of document.querySelectorAll(".map-key [data-role]")) {
    const { role, priority } = line.dataset;
    const shown = drawings.filter((drawing) => drawing.role === role);
    const tones = shown.map((drawing) => (["urgency", "distress"].includes(drawing.priority) ? drawing.priority : ""));
    line.hidden = tones.length ? !tones.includes(priority) : priority !== "";
  }
}

const extentsOf = (drawings) => drawings.map(({ extent }) => extent).filter(Boolean);

// The view stays as it is while it shows what has changed, so that one can zoom in and write on.
function needsFitting(map, drawings, before) {
  const known = new Set(extentsOf(before).map(String));
  const changed = drawings.filter(({ extent }) => extent && !known.has(String(extent)));
  const hasNewArea = changed.some(({ role }) => role !== "text");
  return !showsAll(map, extentsOf(changed)) || (hasNewArea && isSpeck(map, extentsOf(drawings)));
}

export function followDrawings(map) {
  const drawn = L.layerGroup().addTo(map);
  let shownSource, shown = [];
  map.on("draw:drawstart draw:drawstop", ({ type }) => (map.isBeingDrawnOn = type === "draw:drawstart"));
  const redraw = async () => {
    const { drawings, drawingsUrl } = document.querySelector("[data-drawings], [data-drawings-url]").dataset;
    const source = drawings ?? drawingsUrl;
    if (source === shownSource) return;
    const shapes = drawings ? JSON.parse(drawings) : await getJson(drawingsUrl).catch(() => null);
    if (!shapes) return; // The page says that the portal is not answering, and asks again.
    drawn.clearLayers();
    for (const layer of shapes.flatMap(layersFor)) drawn.addLayer(layer);
    updateKey(shapes);
    const remark = shapes.find(({ says }) => says);
    if (remark) document.getElementById("map-says").textContent = remark.says;
    // A dashboard stays where its reader left it, and no map moves under a hand that is drawing.
    const isFirst = !shown.length;
    const mayMove = !map.isBeingDrawnOn && extentsOf(shapes).length && (isFirst || document.getElementById("send"));
    if (mayMove && ((isFirst && !map.wasDrawnOn) || needsFitting(map, shapes, shown))) {
      const searched = shapes.filter((drawing) => drawing.is_the_view);
      fitTo(map, extentsOf(searched.length ? searched : shapes), searched.length ? map.getMaxZoom() : LAST_COARSE_ZOOM);
    }
    [shownSource, shown] = [source, shapes];
  };
  addEventListener("htmx:afterSettle", redraw);
  redraw();
}
