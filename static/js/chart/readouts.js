// The scale in nautical miles, and the position under the pointer.
import { element } from "./layers.js";

export const METRES_PER_NM = 1852;
const LONGEST_SCALE = 130; // pixels

// At the middle of the view. On a Mercator chart the scale grows towards the poles.
export function pixelsPerMile(map) {
  const middle = map.getSize().divideBy(2);
  const [left, right] = [-5, 5].map((pixels) => map.containerPointToLatLng(middle.add([pixels, 0])));
  return (10 * METRES_PER_NM) / left.distanceTo(right);
}

// Such as 064-12.5W, as in a warning. The graticule's short form is 64°W or 64°30'W.
export function writeAngle(angle, sides, { decimals = 0, isShort = false } = {}) {
  const total = +(Math.abs(angle) * 60).toFixed(decimals);
  const [degrees, side] = [Math.floor(total / 60), sides[+(angle < 0)]];
  const minutes = (total % 60).toFixed(decimals).padStart(decimals ? decimals + 3 : 2, "0");
  if (isShort) return `${degrees}°${total % 60 ? `${minutes}'` : ""}${total % (180 * 60) ? side : ""}`;
  return `${String(degrees).padStart(sides === "NS" ? 2 : 3, "0")}-${minutes}${side}`;
}

// No more decimals of a minute than a pixel can tell apart.
export const decimalsFor = (map) => (pixelsPerMile(map) > 4 ? 1 : 0);

export function addReadouts(map) {
  const scale = element("div", "", { className: "chart-scale", title: "At the middle of the chart" });
  Object.assign(L.control({ position: "bottomleft" }), { onAdd: () => scale }).addTo(map);
  const showScale = () => {
    const most = LONGEST_SCALE / pixelsPerMile(map);
    const power = 10 ** Math.floor(Math.log10(most));
    const miles = power * [5, 2, 1].find((figure) => figure * power <= most);
    scale.style.width = `${miles * pixelsPerMile(map)}px`;
    scale.textContent = `${miles.toLocaleString("en")} NM`;
  };
  map.on("moveend projectionchange", showScale);
  showScale();

  // A finger has no position until it taps.
  map.on("mousemove click", ({ latlng }) => {
    const [{ lat, lng }, decimals] = [latlng.wrap(), decimalsFor(map)];
    const position = `${writeAngle(lat, "NS", { decimals })} ${writeAngle(lng, "EW", { decimals })}`;
    document.getElementById("map-cursor").textContent = position;
  });
}
