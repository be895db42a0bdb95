// What every page shares: the clock, and honesty about whether a live page is still live.
{
  const byId = (id) => document.getElementById(id);

  // The server's clock, carried on between its readings.
  let reading = {};
  setInterval(() => {
    const clock = byId("clock");
    if (reading.clock !== clock) reading = { clock, at: Date.now() };
    const elapsed = (Date.now() - reading.at) * clock.dataset.speed;
    const now = new Date(Date.parse(clock.dateTime) + elapsed);
    clock.firstChild.textContent = now.toUTCString().slice(5, -4).replace(/^0/, "");
  }, 200);

  const showLink = (status) => {
    if (!byId("watch")) return; // nobody is signed in
    byId("signed-out").hidden = status !== 401 && status !== 403;
    byId("link-lost").hidden = status > 0 && status < 500;
  };
  addEventListener("htmx:afterOnLoad", ({ detail }) => showLink(detail.xhr.status));
  addEventListener("htmx:sendError", () => showLink(0));
  addEventListener("htmx:timeout", () => showLink(0));

  // Without one of its scripts, a page would look live and yet show or sound no new alarm.
  const showIncomplete = () => byId("incomplete")?.removeAttribute("hidden");
  if (!window.htmx) showIncomplete();
  addEventListener("error", ({ target }) => target instanceof HTMLScriptElement && showIncomplete(), true);

  // Signing in again in another tab changes the CSRF token, and the cookie has the new one.
  const renewCsrfToken = () => {
    const token = document.cookie.match(/(?:^|; )csrftoken=([^;]+)/)?.[1];
    if (token) for (const input of document.getElementsByName("csrfmiddlewaretoken")) input.value = token;
  };
  for (const type of ["submit", "htmx:confirm"]) addEventListener(type, renewCsrfToken, true);

  // Redrawing what has not changed would only take away the reader's focus and selection.
  addEventListener("htmx:beforeSwap", ({ detail }) => {
    if (!detail.target.matches("[hx-trigger^=every]") || !detail.shouldSwap) return;
    const fresh = new DOMParser().parseFromString(detail.serverResponse, "text/html");
    const others = detail.target.getAttribute("hx-select-oob")?.split(",").filter((id) => id !== "#clock") ?? [];
    const parts = [`#${detail.target.id}`, ...others].map((id) => fresh.querySelector(id)?.innerHTML);
    const shown = parts[0] === undefined ? detail.serverResponse : parts.join();
    detail.shouldSwap = shown !== detail.target.lastShown;
    detail.target.lastShown = shown;
  });

  // A button in a live part of the page reloads it, which must not cost a half-typed line.
  const lines = () => [...document.querySelectorAll("main .inline-form :is(input:not([type=hidden]), select)")];
  addEventListener("submit", ({ target }) => {
    if (target.id === "act") sessionStorage.typed = JSON.stringify([location.pathname, lines().map(({ value }) => value)]);
  });
  const [path, values] = JSON.parse(sessionStorage.typed ?? "[]");
  sessionStorage.removeItem("typed");
  if (path === location.pathname && values.length === lines().length) lines().forEach((line, n) => (line.value = values[n]));

  // The Settings menu closes as other menus do.
  const menu = document.querySelector(".masthead .menu");
  addEventListener("click", ({ target }) => menu && !menu.contains(target) && (menu.open = false));
  addEventListener("keydown", ({ key }) => {
    if (key !== "Escape" || !menu?.open) return;
    menu.open = false;
    menu.firstElementChild.focus();
  });

  // The demo's "Fill in" buttons.
  addEventListener("click", ({ target }) => {
    if (!target.matches("[data-fill]")) return;
    const form = document.querySelector("main form");
    for (const input of form.querySelectorAll("input")) input.value = target.dataset[input.name] ?? input.value;
    form.querySelector("button").focus();
  });
}
