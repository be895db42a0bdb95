// What the chart does on Send BDR: it takes the delivery area and the hazard, and shows what is in
// force. send.js has the form's side.
import { CIRCLE_OPTIONS, sketchCircles } from "./circle_sketch.js";
import { drawHazards } from "./hazard.js";
import { element, getJson, shapeLayer } from "./layers.js";
import { METRES_PER_NM } from "./readouts.js";
import { markPlacesInText } from "./text_places.js";

const form = document.getElementById("send");

function drawDeliveryAreas(map) {
  L.drawLocal.draw.toolbar.buttons.circle = "Draw a circle as the delivery area";
  L.drawLocal.draw.toolbar.buttons.rectangle = "Draw a rectangle as the delivery area";
  const shapeOptions = { weight: 2, dashArray: "5 4", color: "#7f93a6" };
  const draw = {
    circle: CIRCLE_OPTIONS,
    rectangle: { shapeOptions, showArea: false }, // with it on, Leaflet.draw throws
    polyline: false, polygon: false, marker: false, circlemarker: false,
  };
  const control = new L.Control.Draw({ draw }).addTo(map);
  map.on("toolchange", () => control._toolbars.draw.disable());

  map.on(L.Draw.Event.CREATED, ({ layerType, layer }) => {
    map.wasDrawnOn = true;
    if (layer.options.isHazard) return;
    const toTheMinute = (degrees) => Math.round(degrees * 60) / 60;
    let corner, size;
    if (layerType === "circle") {
      corner = layer.getLatLng();
      size = { radius_nm: Math.max(1, Math.round(layer.getRadius() / METRES_PER_NM)) };
    } else {
      const bounds = layer.getBounds();
      corner = bounds.getSouthWest();
      // A rectangle that is drawn to the top of a Mercator chart is meant to reach the pole.
      const north = !map.isPolar && bounds.getNorth() > 85 ? 90 : bounds.getNorth();
      // Downward, so that it does not pass the pole.
      const height = Math.floor((north - toTheMinute(corner.lat)) * 100) / 100;
      size = { north_deg: height, east_deg: +Math.min(360, bounds.getEast() - bounds.getWest()).toFixed(2) };
    }
    const { lat, lng } = corner.wrap();
    const position = [lat, lng].map((angle) => toTheMinute(angle).toFixed(7)).join(" ");
    form.dispatchEvent(new CustomEvent("areadrawn", { detail: { position, fields: { area_kind: layerType, ...size } } }));
  });
}

async function showWhatIsInForce(map) {
  const key = document.getElementById("key-in-force");
  const messages = await getJson(form.dataset.inForceUrl).catch(() => null);
  key.hidden = messages?.length === 0;
  if (!messages) return key.append(" (it could not be loaded)");
  map.createPane("in-force").style.zIndex = 350;
  const look = { pane: "in-force", interactive: true, className: "in-force" };
  const pointToLayer = (_, at) => L.circleMarker(at, { ...look, radius: 3.5 });
  const tip = L.tooltip({ className: "in-force-tip" });
  const layers = messages.map(({ edge, name, text }) => {
    const words = element("div", text);
    words.prepend(element("b", name));
    // Leaflet cannot bind a tooltip to a group of groups.
    return shapeLayer(edge, { ...look, pointToLayer })
      .on("mouseover click", ({ latlng }) => tip.setLatLng(latlng).setContent(words).openOn(map))
      .on("mouseout", () => tip.close());
  });
  if (layers.length) map.overlays.addOverlay(L.layerGroup(layers).addTo(map), "Already in force");
}

addEventListener("map:init", ({ detail: { map } }) => {
  drawDeliveryAreas(map);
  sketchCircles(map, form.dataset.circleUrl);
  drawHazards(map, form);
  markPlacesInText(map, form);
  showWhatIsInForce(map);
});
