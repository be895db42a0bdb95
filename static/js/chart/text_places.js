// Mark on the chart the position in the text that the pointer is over, or that the cursor is in.
import { element, postFrom } from "./layers.js";
import { ringAt } from "./tools.js";

const COPIED_STYLES = ["font", "letterSpacing", "lineHeight", "padding", "tabSize"];

export function markPlacesInText(map, form) {
  const { text } = form.elements;
  const rings = L.layerGroup().addTo(map);
  // A textarea cannot say where its words are, so they are laid out again in an unseen copy.
  const copy = element("div", "", { className: "text-copy" });
  document.body.append(copy);
  let asked = {}, marked, latest;

  // The server counts whole characters, and a browser counts some characters as two.
  async function placesIn(typed) {
    const found = await postFrom(form, form.dataset.placesUrl, { text: typed }).catch(() => []);
    const characters = [...typed];
    const inBrowser = (index) => (characters.length === typed.length ? index : characters.slice(0, index).join("").length);
    return found.map(({ span, positions }) => ({ span: span.map(inBrowser), positions }));
  }

  async function mark(isWanted) {
    const turn = (latest = Symbol());
    if (isWanted && asked.typed !== text.value) asked = { typed: text.value, places: placesIn(text.value) };
    const place = isWanted && (await asked.places).find(isWanted);
    if (turn !== latest || place === marked) return;
    rings.clearLayers();
    marked = place;
    for (const [lat, lon] of place?.positions ?? []) rings.addLayer(ringAt(lat, lon, "mark-pointed-at"));
  }

  function isUnder({ clientX, clientY }) {
    const style = getComputedStyle(text);
    for (const name of COPIED_STYLES) copy.style[name] = style[name];
    copy.style.width = `${text.clientWidth}px`;
    if (copy.textContent !== text.value) copy.textContent = text.value;
    const [box, origin] = [text.getBoundingClientRect(), copy.getBoundingClientRect()];
    const x = clientX - box.left - text.clientLeft + origin.left;
    const y = clientY - box.top - text.clientTop + text.scrollTop + origin.top;
    return ({ span: [start, end] }) => {
      const range = new Range();
      range.setStart(copy.firstChild, start);
      range.setEnd(copy.firstChild, end);
      return [...range.getClientRects()].some((line) => line.left <= x && x <= line.right && line.top - 2 <= y && y <= line.bottom + 2);
    };
  }

  const holdsCursor = ({ span: [start, end] }) => start <= text.selectionEnd && text.selectionEnd <= end;
  text.addEventListener("mousemove", (event) => mark(isUnder(event)));
  text.addEventListener("click", () => mark(holdsCursor));
  text.addEventListener("keyup", ({ key }) => key.startsWith("Arrow") && mark(holdsCursor));
  for (const type of ["mouseleave", "blur", "input"]) text.addEventListener(type, () => mark(null));
}
