// Helpers that the chart's modules share.

export async function getJson(url, options = {}) {
  // With this header, an expired sign-in is answered with a refusal, and not with the sign-in page.
  const response = await fetch(url, { headers: { "HX-Request": "true" }, ...options });
  if (response.ok) return response.json();
  const { error } = await response.json().catch(() => ({}));
  throw new Error(error ?? "The portal did not answer. Try again.");
}

export function postFrom(form, url, fields) {
  // Signing in again in another tab changes the token, and the cookie has the new one.
  const token = document.cookie.match(/(?:^|; )csrftoken=([^;]+)/)?.[1] ?? form.elements.csrfmiddlewaretoken.value;
  return getJson(url, { method: "POST", body: new URLSearchParams({ ...fields, csrfmiddlewaretoken: token }) });
}

// Text is always put in as text, never as markup.
export const element = (tag, textContent, properties = {}) =>
  Object.assign(document.createElement(tag), { textContent, ...properties });

// A position as the server reads it.
export const asText = (latlng) => `${latlng.lat.toFixed(7)} ${latlng.wrap().lng.toFixed(7)}`;

// Mercator shows a copy of the world on each side, so that work can go on across 180°.
export const worldsOf = (map) => (map.isPolar ? [0] : [-360, 0, 360]);

// The server's lines are straight in degrees, and both projections bend them. So each needs
// enough points to show its true course.
function withMorePoints(coordinates) {
  if (typeof coordinates[0]?.[0] !== "number") {
    return Array.isArray(coordinates[0]) ? coordinates.map(withMorePoints) : coordinates;
  }
  return coordinates.flatMap(([lon, lat], index) => {
    const [nextLon, nextLat] = coordinates[index + 1] ?? [lon, lat];
    const steps = Math.ceil(Math.max(Math.abs(nextLon - lon), Math.abs(nextLat - lat))) || 1;
    return Array.from({ length: steps }, (_, n) => [lon + ((nextLon - lon) * n) / steps, lat + ((nextLat - lat) * n) / steps]);
  });
}

function bendable(geometry) {
  if (geometry.geometries) return { ...geometry, geometries: geometry.geometries.map(bendable) };
  return geometry.type.endsWith("Point") ? geometry : { ...geometry, coordinates: withMorePoints(geometry.coordinates) };
}

// A GeoJSON geometry in each copy of the world. It is drawn afresh when the projection changes.
const ShapeLayer = L.FeatureGroup.extend({
  initialize(geometry, options) {
    L.FeatureGroup.prototype.initialize.call(this);
    Object.assign(this, { geometry: bendable(geometry), look: { interactive: false, smoothFactor: 0.4, ...options } });
  },
  getEvents() {
    return { projectionchange: this.draw };
  },
  onAdd() {
    this.draw();
  },
  draw() {
    this.clearLayers();
    for (const shift of this.look.shifts ?? worldsOf(this._map)) {
      const coordsToLatLng = ([lon, lat]) => L.latLng(lat, lon + shift);
      this.addLayer(L.geoJSON(this.geometry, { ...this.look, coordsToLatLng }));
    }
  },
});

export const shapeLayer = (geometry, options) => new ShapeLayer(geometry, options);

// A canvas knows nothing of the style sheet, so its colours are looked up for each theme.
export function themed(layer, style) {
  const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(name);
  const restyle = () => layer.setStyle(style(colour));
  layer.look.style = () => style(colour);
  layer.on("add", () => addEventListener("themechange", restyle));
  layer.on("remove", () => removeEventListener("themechange", restyle));
  return layer;
}
