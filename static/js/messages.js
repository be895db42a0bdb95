// The Messages page: search the chart's view, tick a whole page, and keep the address short.
import { viewExtent } from "./chart/projections.js";

const search = document.getElementById("search");

document.getElementById("search-view").addEventListener("click", () => {
  const [west, south, east, north] = viewExtent(document.getElementById("map").leaflet);
  const view = search.elements.view ?? search.appendChild(Object.assign(document.createElement("input"), { type: "hidden", name: "view" }));
  view.value = [west, south, east, north].map((degrees) => degrees.toFixed(4)).join();
  search.requestSubmit();
});

search.addEventListener("formdata", ({ formData }) => {
  for (const [name, value] of [...formData]) if (!value) formData.delete(name);
});

const results = document.getElementById("results");
results.addEventListener("change", ({ target }) => {
  const wholes = [...results.querySelectorAll("#tick-page, [name=all_found]")];
  if (wholes.includes(target)) for (const box of results.querySelectorAll("[name=ticked]")) box.checked = target.checked;
  // "All pages" would otherwise still act on a message whose tick was taken away.
  if (!target.checked) for (const box of wholes) box.checked = false;
});
