// The row of tools above the chart: go to, measure, the Arctic chart and full screen.
import { layersFor } from "./drawings.js";
import { loadPorts } from "./labels.js";
import { asText, element, getJson, shapeLayer } from "./layers.js";
import { goTo, switchProjection } from "./projections.js";

const byId = (id) => document.getElementById(id);
const isPressed = (button) => button.getAttribute("aria-pressed") === "true";

// The line over the chart that gives a tool's instruction or its answer.
export const say = (words) => (byId("map-says").textContent = words);

export function ringAt(lat, lon, className) {
  const pointToLayer = (_, at) => L.circleMarker(at, { radius: 9, interactive: false, className });
  return shapeLayer({ type: "Point", coordinates: [lon, lat] }, { pointToLayer });
}

function addGoTo(map) {
  const [field, suggestions, found] = [byId("map-go-to"), byId("map-ports"), L.layerGroup().addTo(map)];
  const plain = (words) => words.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase().trim();
  const nameOf = ([name, country]) => `${name}, ${country}`;

  async function portsLike(typed) {
    const like = (await loadPorts(map)).filter((port) => plain(nameOf(port)).includes(plain(typed)));
    const rank = (port) => (plain(port[0]) === plain(typed) ? 0 : plain(port[0]).startsWith(plain(typed)) ? 1 : 2);
    return like.sort((a, b) => rank(a) - rank(b)).slice(0, 12);
  }

  async function find(typed) {
    if (/\d/.test(typed)) return getJson(`${field.dataset.url}?${new URLSearchParams({ text: typed })}`);
    const [port] = await portsLike(typed);
    if (!port) throw new Error(`No port here has a name like "${typed}". Try its local name, or a position.`);
    return { lat: port[2], lon: port[3], written: nameOf(port) };
  }

  async function go() {
    found.clearLayers();
    if (!field.value.trim()) return say("");
    try {
      const { lat, lon, written } = await find(field.value);
      goTo(map, L.latLng(lat, lon), Math.max(map.getZoom(), 7));
      found.addLayer(ringAt(lat, lon, "mark-found"));
      say(written);
    } catch (error) {
      say(error.message);
    }
  }

  field.addEventListener("input", async () => {
    const ports = field.value.length > 1 ? await portsLike(field.value) : [];
    if (ports.some((port) => nameOf(port) === field.value)) return go(); // a suggestion was chosen
    suggestions.replaceChildren(...ports.map((port) => element("option", "", { value: nameOf(port) })));
  });
  field.addEventListener("keydown", (event) => {
    if (event.key !== "Enter") return;
    event.preventDefault(); // The chart may be inside a form.
    go();
  });
}

function addRuler(map) {
  const [button, marks] = [byId("map-measure"), L.layerGroup().addTo(map)];
  let start, latest;

  function setOn(isOn) {
    button.setAttribute("aria-pressed", isOn);
    map.getContainer().classList.toggle("is-measuring", isOn);
    [start, latest] = [null, null];
    marks.clearLayers();
    say(isOn ? "Click the first position." : "");
  }

  button.addEventListener("click", () => {
    const isOn = !isPressed(button);
    map.fire("toolchange");
    setOn(isOn);
  });
  map.on("toolchange draw:drawstart", () => isPressed(button) && setOn(false));
  map.on("click", async ({ latlng }) => {
    if (!isPressed(button)) return;
    const [from, turn] = [start, (latest = Symbol())];
    start = from ? null : latlng;
    if (!from) marks.clearLayers();
    marks.addLayer(ringAt(latlng.lat, latlng.wrap().lng, "mark-found"));
    if (!from) return say("Click the second position.");
    try {
      const answer = await getJson(`${button.dataset.url}?${new URLSearchParams({ from: asText(from), to: asText(latlng) })}`);
      if (turn !== latest) return;
      marks.addLayer(layersFor(answer.drawing));
      const isSame = answer.great_circle === answer.rhumb_line;
      say(isSame ? answer.great_circle : `Great circle ${answer.great_circle} at first. Rhumb line ${answer.rhumb_line}.`);
    } catch (error) {
      say(error.message);
    }
  });
}

function addArcticSwitch(map) {
  const button = byId("map-arctic");
  button.addEventListener("click", () => {
    map.prefersMercator = map.isPolar;
    switchProjection(map);
  });
  map.on("projectionchange", () => button.setAttribute("aria-pressed", map.isPolar));
}

// The chart fills the window. The browser's own full screen would hide a distress alarm.
function addFullScreen(map) {
  const button = byId("map-full");
  const panel = button.closest(".map-panel");
  const setOn = (isOn) => {
    button.setAttribute("aria-pressed", isOn);
    panel.classList.toggle("is-full", isOn);
  };
  button.addEventListener("click", () => setOn(!isPressed(button)));
  addEventListener("keydown", ({ key }) => key === "Escape" && !map.isBeingDrawnOn && setOn(false));
  addEventListener("focusin", ({ target }) => target.closest("main") && !panel.contains(target) && setOn(false));
  new ResizeObserver(() => map.invalidateSize({ animate: false })).observe(map.getContainer());
  const alarms = document.querySelector(".watch");
  if (alarms) new ResizeObserver(() => panel.style.setProperty("--alarms", `${alarms.offsetHeight}px`)).observe(alarms);
}

export function addTools(map) {
  for (const add of [addGoTo, addRuler, addArcticSwitch, addFullScreen]) add(map);
}
