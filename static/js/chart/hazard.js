// Draw the hazard itself. The server writes its positions into the text, in the MSI manual's form.
import { CIRCLE_OPTIONS } from "./circle_sketch.js";
import { asText, postFrom } from "./layers.js";
import { decimalsFor, METRES_PER_NM } from "./readouts.js";
import { say } from "./tools.js";

const shapeOptions = { weight: 2, color: "#c2479b", isHazard: true };
const INSTRUCTIONS = {
  point: "Click where the hazard is.",
  line: "Click each point. Click the last one again to finish.",
  area: "Click each corner. Click the first one again to finish.",
  circle: "Drag from the centre to the edge.",
};

export function drawHazards(map, form) {
  const { text } = form.elements;
  const buttons = [...document.querySelectorAll("[data-hazard]")];
  const tools = {
    line: new L.Draw.Polyline(map, { shapeOptions, showLength: false }),
    area: new L.Draw.Polygon(map, { shapeOptions, allowIntersection: false, showArea: false, showLength: false }),
    circle: new L.Draw.Circle(map, { ...CIRCLE_OPTIONS, shapeOptions: { ...CIRCLE_OPTIONS.shapeOptions, isHazard: true } }),
  };
  let chosen = null, hasCursor = false;
  text.addEventListener("focus", () => (hasCursor = true));

  function choose(kind) {
    const old = chosen;
    chosen = null; // so that the events of the old tool's end are not taken for the new tool's
    tools[old]?.disable();
    if (kind) map.fire("toolchange");
    tools[kind]?.enable();
    chosen = kind;
    for (const button of buttons) button.setAttribute("aria-pressed", button.dataset.hazard === kind);
    map.getContainer().classList.toggle("is-pointing", kind === "point");
    say(INSTRUCTIONS[kind] ?? "");
  }

  async function write(kind, latlngs, metres = 0) {
    const perDegree = 60 * 10 ** decimalsFor(map);
    const rounded = ({ lat, lng }) => L.latLng(...[lat, lng].map((angle) => Math.round(angle * perDegree) / perDegree));
    // A radius is rounded up, so that the circle holds all that was drawn.
    const steps = metres < 10 * METRES_PER_NM ? 10 : 1;
    const radius = Math.ceil((metres / METRES_PER_NM) * steps) / steps;
    const [typed, cursor] = [text.value, hasCursor ? text.selectionEnd : text.value.length];
    map.wasDrawnOn = true;
    try {
      const { before, after } = await postFrom(form, form.dataset.wordsUrl, {
        kind,
        positions: latlngs.map(rounded).map(asText).join(";"),
        radius_nm: radius || "",
        before: typed.slice(0, cursor),
        after: typed.slice(cursor),
      });
      if (text.value !== typed) return write(kind, latlngs, metres); // Typing went on meanwhile.
      text.value = before + after;
      text.setSelectionRange(before.length, before.length);
      text.dispatchEvent(new Event("input", { bubbles: true }));
      say("It is written in the text. Check the figures there.");
    } catch (error) {
      say(`It is not in the text. ${error.message}`);
    }
  }

  for (const button of buttons) {
    button.addEventListener("click", () => choose(button.dataset.hazard === chosen ? null : button.dataset.hazard));
  }
  map.on("toolchange draw:drawstart draw:drawstop", () => chosen && choose(null));
  addEventListener("keydown", ({ key }) => key === "Escape" && chosen === "point" && choose(null));
  map.on("click", ({ latlng }) => {
    if (chosen !== "point") return;
    choose(null);
    write("point", [latlng]);
  });
  map.on(L.Draw.Event.CREATED, ({ layer }) => {
    if (!layer.options.isHazard) return;
    if (chosen === "circle") write(chosen, [layer.getLatLng()], layer.getRadius());
    else write(chosen, layer.getLatLngs().flat());
  });
}
