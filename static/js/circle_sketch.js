// While a circle is being dragged out, show its true outline.
// Leaflet would draw an ellipse, which is far from the truth for a large circle in high latitudes.
// The server works the outline out, just as it does for the preview.
addEventListener("map:init", ({ detail: { map } }) => {
  const { circleUrl } = document.getElementById("send").dataset;
  const METRES_PER_NM = 1852;
  let circle = null; // Leaflet.draw's own, which holds the centre and the radius
  let isFetching = false;

  function urlFor(dragged) {
    const { lat, lng } = dragged.getLatLng().wrap();
    const radius = Math.max(1, Math.round(dragged.getRadius() / METRES_PER_NM));
    return `${circleUrl}?${new URLSearchParams({ lat, lon: lng, radius_nm: radius })}`;
  }

  async function fetchDrawing(url) {
    try {
      const response = await fetch(url, { headers: { "HX-Request": "true" } });
      return response.ok ? await response.json() : null;
    } catch {
      return null; // no outline is better than a wrong one, and the radius still shows
    }
  }

  // Only one request is out at a time. When it returns, the next catches up with the pointer.
  async function follow() {
    if (isFetching) return;
    isFetching = true;
    let shownUrl;
    while (circle && urlFor(circle) !== shownUrl) {
      shownUrl = urlFor(circle);
      const drawing = await fetchDrawing(shownUrl);
      if (circle) map.fire("sketch", { drawing });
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
    map.fire("sketch", { drawing: null });
  });
});
