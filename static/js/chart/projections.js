// The chart is a Mercator, as mariners' charts are. That ends at 85°, so for the Arctic there is
// also a polar stereographic chart. Leaflet's own bounds mean nothing on that one.
const RADIUS = L.Projection.SphericalMercator.R;
const RADIANS = Math.PI / 180;
const POLAR_LIMIT = -60; // The south pole would be infinitely far away.
const LEAST_POLAR_LATITUDE = 35; // South of this, the chart goes back to Mercator.
const MERCATOR_LIMIT = L.Projection.SphericalMercator.MAX_LATITUDE;

// The meridian that was in the middle points down from the pole, so north stays at the top.
const polarChart = (meridian) => ({
  ...L.CRS.EPSG3857,
  infinite: true,
  wrapLng: undefined,
  projection: {
    project({ lat, lng }) {
      const distance = 2 * RADIUS * Math.tan(((90 - Math.max(lat, POLAR_LIMIT)) / 2) * RADIANS);
      const angle = (lng - meridian) * RADIANS;
      return L.point(distance * Math.sin(angle), -distance * Math.cos(angle));
    },
    unproject: ({ x, y }) =>
      L.latLng(90 - (2 * Math.atan(Math.hypot(x, y) / 2 / RADIUS)) / RADIANS, meridian + Math.atan2(x, -y) / RADIANS),
  },
});

export function setUpProjections(map) {
  const { maxBounds } = map.options;
  const tiles = [];
  map.eachLayer((layer) => layer instanceof L.TileLayer && tiles.push(layer));
  map.isPolar = false;
  map.hasTiles = () => tiles.length > 0 && !map.isPolar;

  map.setProjection = (isPolar, centre, zoom) => {
    map.stop();
    map.isPolar = isPolar;
    map.setMaxBounds(null);
    for (const layer of tiles) layer.remove();
    map.options.crs = isPolar ? polarChart(centre.lng) : L.CRS.EPSG3857;
    map.setView(centre, zoom, { reset: true });
    if (!isPolar) {
      map.setMaxBounds(maxBounds);
      for (const layer of tiles) layer.addTo(map);
    }
    map.fire("projectionchange");
  };

  map.on("dragend", () => {
    if (map.isPolar && map.getCenter().lat < LEAST_POLAR_LATITUDE) switchProjection(map);
  });
}

// Keep the place and the scale, unless the place is too far south for the polar chart.
export function switchProjection(map) {
  const { lat, lng } = map.getCenter().wrap();
  const kept = Math.min(lat, 80);
  const stretch = -Math.log2(Math.cos(kept * RADIANS)); // Mercator's, in steps of zoom
  if (map.isPolar) map.setProjection(false, L.latLng(kept, lng), map.getZoom() - stretch);
  else if (lat < 55) map.setProjection(true, L.latLng(82, lng), 3);
  else map.setProjection(true, L.latLng(lat, lng), Math.max(2, map.getZoom() + stretch));
}

export function goTo(map, latlng, zoom) {
  const isPolar = latlng.lat > (map.isPolar ? LEAST_POLAR_LATITUDE : 82);
  if (isPolar !== map.isPolar) map.setProjection(isPolar, latlng, zoom);
  else map.setView(latlng, zoom, { animate: false });
}

// The positions of a grid that is laid over the view.
export function sampleView(map, steps) {
  const { x, y } = map.getSize();
  const shares = Array.from({ length: steps + 1 }, (_, n) => n / steps);
  return shares.flatMap((down) => shares.map((across) => map.containerPointToLatLng([x * across, y * down])));
}

export function isInView(map, latlng) {
  const isOnChart = map.isPolar || Math.abs(latlng.lat) <= MERCATOR_LIMIT;
  return isOnChart && L.bounds([0, 0], map.getSize()).contains(map.latLngToContainerPoint(latlng));
}

// The same position, in the copy of the world that is nearest to the view.
export function nearView(map, lat, lon) {
  return L.latLng(lat, lon + 360 * Math.round((map.getCenter().lng - lon) / 360));
}

export function viewExtent(map) {
  const seen = L.latLngBounds(sampleView(map, 8));
  const [west, south, east, north] = [seen.getWest(), seen.getSouth(), seen.getEast(), seen.getNorth()];
  const goesRound = map.isPolar && (east - west > 180 || isInView(map, L.latLng(90, 0)));
  return goesRound ? [-180, south, 180, 90] : [west, south, east, north];
}

// Points all round the extents, each in the copy of the world that is nearest to the first.
function pointsAround(map, extents) {
  const points = [];
  for (const [west, south, east, north] of extents) {
    const middle = (west + east) / 2;
    const nearest = 360 * Math.round(((points[8]?.lng ?? map.getCenter().lng) - middle) / 360);
    const shift = Math.abs(middle + nearest) > 360 ? 0 : nearest;
    for (let step = 0; step <= 8; step += 1) {
      const lng = west + ((east - west) * step) / 8 + shift;
      points.push(L.latLng(south, lng), L.latLng(north, lng));
    }
  }
  return points;
}

function viewAround(map, extents) {
  const box = L.bounds(pointsAround(map, extents).map((point) => map.project(point, 12)));
  const [room, size] = [map.getSize().subtract([48, 48]), box.getSize()];
  const zoom = 12 + Math.log2(Math.min(room.x / size.x, room.y / size.y));
  return { centre: map.unproject(box.getCenter(), 12), zoom: Math.floor(zoom * 4) / 4 };
}

export const showsAll = (map, extents) => pointsAround(map, extents).every((point) => isInView(map, point));
export const isSpeck = (map, extents) => viewAround(map, extents).zoom > map.getZoom() + 3;

// The chart never zooms by itself as far as the detailed coast, which would then have to be loaded.
export function fitTo(map, extents, mostZoom) {
  const south = Math.min(...extents.map((extent) => extent[1]));
  const north = Math.max(...extents.map((extent) => extent[3]));
  const isPolar = map.isPolar ? south > LEAST_POLAR_LATITUDE : south > 50 && north > 82 && !map.prefersMercator;
  const middle = L.latLng(south, (extents[0][0] + extents[0][2]) / 2).wrap();
  if (isPolar !== map.isPolar) map.setProjection(isPolar, middle, 3);
  const { centre, zoom } = viewAround(map, extents);
  map.setView(centre, Math.min(zoom, mostZoom), { animate: false });
}
