// While a circle is being dragged out, show its true outline.
// Leaflet would draw an ellipse, which is far from the truth for a large circle in high latitudes.
// The server works the outline out, just as it does for the preview.
import { layersFor } from "./drawings.js";
import { getJson } from "./layers.js";
import { METRES_PER_NM } from "./readouts.js";

// Leaflet's own circle is left unseen.
export const CIRCLE_OPTIONS = { shapeOptions: { stroke: false, fill: false }, metric: false, feet: false, nautic: true };

export function sketchCircles(map, circleUrl) {
  const sketch = L.layerGroup().addTo(map);
  let circle = null; // Leaflet.draw's own, which holds the centre and the radius
  let isFetching = false;

  function urlFor(dragged) {
    const { lat, lng } = dragged.getLatLng().wrap();
    const radius = Math.max(1, Math.round(dragged.getRadius() / METRES_PER_NM));
    return `${circleUrl}?${new URLSearchParams({ lat, lon: lng, radius_nm: radius })}`;
  }

  // Only one request is out at a time. When it returns, the next catches up with the pointer.
  async function follow() {
    if (isFetching) return;
    isFetching = true;
    let shownUrl;
    while (circle && urlFor(circle) !== shownUrl) {
      shownUrl = urlFor(circle);
      // No outline is better than a wrong one, and the radius still shows.
      const drawing = await getJson(shownUrl).catch(() => null);
      sketch.clearLayers();
      if (circle && drawing) sketch.addLayer(layersFor(drawing));
    }
    isFetching = false;
  }

  map.on("layeradd", ({ layer }) => {
    if (layer instanceof L.Circle) circle = layer;
  });
  // The timeout lets Leaflet.draw set the new radius first.
  map.on("mousemove touchmove", () => setTimeout(follow));
  map.on("draw:drawstop", () => {
    circle = null;
    sketch.clearLayers();
  });
}
