// Draw an area's outline. It goes into the form as GeoJSON, which the server checks.
addEventListener("map:init", ({ detail: { map } }) => {
  const field = document.getElementById("id_drawn");
  if (!field) return; // a reader's page

  const shapeOptions = { weight: 2, dashArray: "5 4", color: "#7f93a6" };
  const drawn = L.featureGroup().addTo(map);
  const draw = {
    polygon: { shapeOptions, allowIntersection: false, showArea: false, showLength: false },
    rectangle: { shapeOptions, showArea: false },
    circle: false, circlemarker: false, marker: false, polyline: false,
  };
  map.addControl(new L.Control.Draw({ draw, edit: { featureGroup: drawn } }));

  const write = () => {
    const polygons = drawn.getLayers().map((layer) => {
      const shift = layer.getBounds().getCenter().wrap().lng - layer.getBounds().getCenter().lng;
      const corners = layer.getLatLngs()[0].map(({ lat, lng }) =>
        [lng + shift, Math.max(-90, Math.min(90, lat))].map((angle) => +angle.toFixed(3)));
      return [[...corners, corners[0]]];
    });
    field.value = polygons.length ? JSON.stringify({ type: "MultiPolygon", coordinates: polygons }) : "";
  };
  map.on(L.Draw.Event.CREATED, ({ layer }) => drawn.addLayer(layer));
  map.on([L.Draw.Event.CREATED, L.Draw.Event.EDITED, L.Draw.Event.DELETED].join(" "), write);

  try {
    // After a refusal, show again what was drawn.
    for (const [ring] of JSON.parse(field.value).coordinates) {
      drawn.addLayer(L.polygon(ring.slice(0, -1).map(([lon, lat]) => [lat, lon]), shapeOptions));
    }
    map.fitBounds(drawn.getBounds(), { maxZoom: 5.5 });
  } catch {
    drawn.clearLayers(); // it is empty, or was pasted
  }
});
