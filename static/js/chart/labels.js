// The graticule and all lettering. They are laid out afresh for each view, so that none overlap.
import { LAST_COARSE_ZOOM } from "./land.js";
import { element, getJson, shapeLayer, themed, worldsOf } from "./layers.js";
import { isInView, nearView, sampleView, viewExtent } from "./projections.js";
import { pixelsPerMile, writeAngle } from "./readouts.js";

const STEPS_DEG = [1 / 12, 1 / 6, 0.5, 1, 2, 5, 10, 20, 30];
const LETTER_WIDTH = 6.4; // pixels, on average
const LINE_HEIGHT = 15;

let ports;
export function loadPorts(map) {
  ports ??= getJson(`${map.getContainer().dataset.files}ports.json`).catch(() => ((ports = null), []));
  return ports;
}

// Gives a function that writes a label if there is room for it, and says whether there was.
function labelWriter(map, labels) {
  const corner = map.getContainer().getBoundingClientRect();
  const whole = L.bounds([1, 1], map.getSize().subtract([1, 1]));
  const taken = [...map.getContainer().querySelectorAll(".leaflet-control")].map((control) => {
    const { left, top, right, bottom } = control.getBoundingClientRect();
    return L.bounds([left - corner.left, top - corner.top], [right - corner.left, bottom - corner.top]);
  });
  return (text, latlng, kind) => {
    const size = L.point(text.length * LETTER_WIDTH + 10, LINE_HEIGHT);
    const anchor = L.point(kind === "port" ? 3 : size.x / 2, size.y / 2); // A port's dot is on its position.
    const start = map.latLngToContainerPoint(latlng).subtract(anchor);
    const box = L.bounds(start, start.add(size));
    if (!isInView(map, latlng) || !whole.contains(box) || taken.some((other) => other.intersects(box))) return false;
    taken.push(box);
    const icon = L.divIcon({ className: `label label-${kind}`, html: element("span", text), iconSize: size, iconAnchor: anchor });
    L.marker(latlng, { icon, pane: "labels", interactive: false, keyboard: false }).addTo(labels);
    return true;
  };
}

const between = (from, to, count) => Array.from({ length: count + 1 }, (_, n) => from + ((to - from) * n) / count);

function multiples(step, from, to) {
  const first = Math.ceil(from / step);
  return Array.from({ length: Math.max(0, Math.floor(to / step) - first + 1) }, (_, n) => (first + n) * step);
}

function drawGraticule(map, labels, write) {
  const [west, south, east, north] = viewExtent(map);
  const { x: width } = map.getSize();
  const stepFor = (pixelsPerDegree) => STEPS_DEG.find((step) => step * pixelsPerDegree > 60) ?? 30;
  const latStep = stepFor(60 * pixelsPerMile(map));
  const lonStep = stepFor((map.isPolar && north === 90 ? 2 * width : width) / (east - west));
  const parallels = multiples(latStep, Math.max(south, map.isPolar ? 0 : -85), Math.min(north, map.isPolar ? 89.9 : 85));
  const meridians = multiples(lonStep, west, east);
  const lowest = Math.max(south, map.isPolar ? 0 : -85);
  const coordinates = [
    ...parallels.map((lat) => [[west, lat], [east, lat]]),
    ...meridians.map((lon) => [[lon, lowest], [lon, north]]),
  ];
  const lines = shapeLayer({ type: "MultiLineString", coordinates }, { renderer: map.background, shifts: [0] });
  themed(lines, (colour) => ({ color: colour("--limit"), weight: 1, opacity: 0.22 })).addTo(labels);

  // Each label goes as near to the edge of the view as it can.
  for (const lat of parallels) {
    const places = between(west, east, 300).map((lon) => L.latLng(lat, lon));
    const text = writeAngle(lat, "NS", { isShort: true });
    (map.isPolar ? places : places.slice(0, 45)).some((at) => write(text, at, "graticule"));
  }
  for (const lon of meridians.filter((lon) => !map.isPolar || lon - west < 360)) {
    const text = writeAngle(L.latLng(0, lon).wrap().lng, "EW", { isShort: true });
    const x = map.latLngToContainerPoint([0, lon]).x;
    const places = map.isPolar
      ? between(lowest, north, 100).map((lat) => L.latLng(lat, lon))
      : [map.containerPointToLatLng([x, 10]), L.latLng(84, lon)];
    places.some((at) => write(text, at, "graticule"));
  }
}

// Only to place a label. Whether a position is in an area is always for the server to say.
function surrounds({ type, coordinates }, { lat, lng }) {
  let isInside = false;
  for (const ring of type === "Polygon" ? coordinates : coordinates.flat()) {
    for (let n = 1; n < ring.length; n += 1) {
      const [[x1, y1], [x2, y2]] = [ring[n - 1], ring[n]];
      if (y1 > lat !== y2 > lat && lng < x1 + ((x2 - x1) * (lat - y1)) / (y2 - y1)) isInside = !isInside;
    }
  }
  return isInside;
}

// Each NAVAREA in view is named: at its usual place, or else at the nearest place in view.
function nameNavareas(map, navareas, write) {
  const samples = sampleView(map, 10);
  for (const { fill, label, at: [lat, lon] } of navareas) {
    const text = map.getZoom() < 3 ? label : `NAVAREA ${label}`;
    const written = worldsOf(map).filter((shift) => write(text, L.latLng(lat, lon + shift), "navarea"));
    if (written.length) continue;
    const inside = samples.filter((at) => surrounds(fill, at.wrap()));
    inside.sort((a, b) => a.distanceTo([lat, lon]) - b.distanceTo([lat, lon]));
    inside.some((at) => write(text, at, "navarea"));
  }
}

export function addLabels(map, { navareas, countries, limits, names }) {
  const pane = map.createPane("labels");
  pane.style.zIndex = 300;
  pane.setAttribute("aria-hidden", "true");
  const labels = L.layerGroup().addTo(map);
  let latest;

  async function update() {
    const turn = (latest = Symbol());
    const hasNames = map.hasLayer(names) && !map.hasTiles();
    const harbours = hasNames && map.getZoom() > LAST_COARSE_ZOOM ? await loadPorts(map) : [];
    if (turn !== latest) return;
    const write = labelWriter(map, labels.clearLayers());
    drawGraticule(map, labels, write);
    if (map.hasLayer(limits)) nameNavareas(map, navareas, write);
    const pixelsPerDegree = (256 * 2 ** map.getZoom()) / 360;
    for (const [name, lat, lon, widthDeg] of hasNames ? countries : []) {
      // A name waits until its country is about as wide as it is. An island's name cannot wait.
      const hasRoom = widthDeg * pixelsPerDegree > (name.length * LETTER_WIDTH) / 1.5;
      if (hasRoom || map.getZoom() >= 4.5) write(name, nearView(map, lat, lon), "country");
    }
    for (const [name, , lat, lon] of harbours) write(name, nearView(map, lat, lon), "port");
  }

  map.on("moveend projectionchange overlayadd overlayremove", update);
  update();
}
