// The chart. It draws shapes that the server has worked out, and holds no geometry of its own.
// An element gives it shapes in data-drawings, or says where to get them in data-drawings-url.
{
  const WORLDS = [-360, 0, 360]; // everything is drawn three times, to work across 180°

  // Mercator cannot show the poles, so it is used only where tiles need it.
  L.Map.DjangoMap.include({
    _projectionOptions: ({ layers }) => ({
      crs: layers.length ? L.CRS.EPSG3857 : L.CRS.EPSG4326,
      zoomSnap: 0.25,
    }),
  });

  const getJson = async (url) => (await fetch(url)).json();
  const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(name);

  const inEveryWorld = (geometry, options) =>
    L.featureGroup(
      WORLDS.map((shift) =>
        L.geoJSON(geometry, {
          interactive: false,
          smoothFactor: 0.3,
          coordsToLatLng: ([lon, lat]) => L.latLng(lat, lon + shift),
          ...options,
        }),
      ),
    );

  // Text is always put in as text, never as markup.
  const element = (tag, textContent, properties = {}) =>
    Object.assign(document.createElement(tag), { textContent, ...properties });

  async function drawBackground(map) {
    const { land, background } = map.getContainer().dataset;
    map.createPane("chart").style.zIndex = 250;
    const renderer = L.canvas({ pane: "chart" });
    const themed = (geometry, style) => {
      const layer = inEveryWorld(geometry, { renderer, style });
      addEventListener("themechange", () => layer.setStyle(style()));
      return layer;
    };
    const [coast, { navareas, coverage }] = await Promise.all([getJson(land), getJson(background)]);

    if (!map.options.djoptions.layers.length) {
      themed(coast, () => ({ stroke: false, fillColor: colour("--land"), fillOpacity: 1 })).addTo(map);
      map.attributionControl.addAttribution("Coastline: Natural Earth");
    }
    const lines = (coordinates, style) => themed({ type: "MultiLineString", coordinates }, style).addTo(map);
    const parallel = (lat) => [[-180, lat], [180, lat]];
    const tens = (first, count) => Array.from({ length: count }, (_, n) => first + 10 * n);
    const graticule = [...tens(-80, 17).map(parallel), ...tens(-180, 36).map((lon) => [[lon, -90], [lon, 90]])];
    lines(graticule, () => ({ color: colour("--limit"), weight: 1, opacity: 0.16 }));
    lines([90, -90].map(parallel), () => ({ color: colour("--ink"), weight: 1 }));

    const overlays = { "NAVAREA limits": L.layerGroup().addTo(map) };
    for (const { edge, label, at: [lat, lon] } of navareas) {
      const limits = overlays["NAVAREA limits"];
      themed(edge, () => ({ color: colour("--limit"), weight: 0.9 })).addTo(limits);
      for (const shift of WORLDS) {
        const icon = L.divIcon({ className: "navarea-label", html: element("span", label), iconSize: [40, 16] });
        L.marker([lat, lon + shift], { icon, pane: "chart", interactive: false, keyboard: false }).addTo(limits);
      }
    }
    for (const { label, edge } of coverage) {
      const style = () => ({ color: colour("--coverage"), weight: 1.2, dashArray: "1 5" });
      overlays[label] = themed(edge, style).addTo(map);
    }
    L.control.layers(null, overlays).addTo(map);
    map.getContainer().dataset.ready = "";
  }

  function markFor([lat, lon, look, title, url]) {
    const dots = WORLDS.map((shift) => L.circleMarker([lat, lon + shift], { radius: 4, className: `mark mark-${look}` }));
    return L.featureGroup(dots).bindPopup(() => element(url ? "a" : "b", title, url ? { href: url } : {}));
  }

  function layersFor({ marks, fill, edge, role, priority, title, links }) {
    if (marks) return marks.map(markFor);
    const className = (part) => `drawing drawing-${part} drawing-${role} drawing-${priority}`;
    const interactive = !!links;
    const dot = { radius: 4, interactive, className: `${className("edge")} drawing-point` };
    const pointToLayer = (_, at) => L.circleMarker(at, dot);
    const layers = L.featureGroup([
      inEveryWorld(fill, { className: className("fill"), stroke: false, interactive }),
      inEveryWorld(edge, { className: className("edge"), pointToLayer, interactive }),
    ]);
    if (links) {
      const popup = element("div", "");
      popup.append(element("b", title));
      for (const { name, text, url } of links) {
        if (name) popup.append(element("small", name));
        popup.append(element("a", text, { href: url }));
      }
      layers.bindPopup(popup);
    }
    return layers;
  }

  // Bring the shapes into view, each in the copy of the world nearest the first.
  function fit(map, drawings, always) {
    const bounds = L.latLngBounds([]);
    for (const { extent: [west, south, east, north] } of drawings.filter(({ extent }) => extent)) {
      const near = (bounds.isValid() ? bounds.getCenter() : map.getCenter()).lng;
      const nearest = 360 * Math.round((near - (west + east) / 2) / 360);
      const shift = Math.abs((west + east) / 2 + nearest) > 360 ? 0 : nearest;
      bounds.extend([[south, west + shift], [north, east + shift]]);
    }
    if (!bounds.isValid()) return;
    const isSpeck = map.getBoundsZoom(bounds) > map.getZoom() + 3;
    if (always || isSpeck || !map.getBounds().contains(bounds)) {
      map.fitBounds(bounds, { padding: [24, 24], maxZoom: 4.5, animate: false });
    }
  }

  // A drawing's colour follows its priority, so the key has a line for each priority on the map.
  function updateKey(drawings) {
    for (const line of document.querySelectorAll(".map-key [data-role]")) {
      const { role, priority } = line.dataset;
      const shown = drawings.filter((drawing) => drawing.role === role);
      const tones = shown.map((drawing) => (["urgency", "distress"].includes(drawing.priority) ? drawing.priority : ""));
      line.hidden = tones.length ? !tones.includes(priority) : priority !== "";
    }
  }

  // A shape that is still being drawn by hand.
  function followSketch(map) {
    const sketch = L.layerGroup().addTo(map);
    map.on("sketch", ({ drawing }) => {
      sketch.clearLayers();
      if (drawing) sketch.addLayer(layersFor(drawing));
    });
  }

  function followDrawings(map) {
    const drawn = L.layerGroup().addTo(map);
    let shown, isBeingDrawnOn;
    map.on("draw:drawstart draw:drawstop", ({ type }) => (isBeingDrawnOn = type === "draw:drawstart"));
    const redraw = async () => {
      const { drawings, drawingsUrl } = document.querySelector("[data-drawings], [data-drawings-url]").dataset;
      const source = drawings ?? drawingsUrl;
      if (source === shown) return;
      const shapes = drawings ? JSON.parse(drawings) : await getJson(drawingsUrl);
      drawn.clearLayers();
      for (const layer of shapes.flatMap(layersFor)) drawn.addLayer(layer);
      updateKey(shapes);
      // A dashboard stays where its reader left it, and no map moves under a hand that is drawing.
      const isFirst = !shown || shown === "[]";
      const mayMove = !isBeingDrawnOn && (isFirst || document.getElementById("send"));
      if (mayMove) fit(map, shapes, isFirst && !map.wasDrawnOn);
      shown = source;
    };
    addEventListener("htmx:afterSettle", redraw);
    redraw();
  }

  function showCursor(map) {
    const written = (angle, digits, sides) => {
      const minutes = Math.round(Math.abs(angle) * 60);
      const padded = (figure, width) => String(Math.floor(figure)).padStart(width, "0");
      return `${padded(minutes / 60, digits)}-${padded(minutes % 60, 2)}${sides[+(angle < 0)]}`;
    };
    map.on("mousemove", ({ latlng }) => {
      const { lat, lng } = latlng.wrap();
      const position = `${written(lat, 2, "NS")} ${written(lng, 3, "EW")}`;
      document.getElementById("map-cursor").textContent = Math.abs(lat) <= 90 ? position : "";
    });
  }

  addEventListener("map:init", ({ detail: { map } }) => {
    map.getContainer().leaflet = map;
    drawBackground(map);
    followDrawings(map);
    followSketch(map);
    showCursor(map);
  });
}
