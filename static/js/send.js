// Send BDR's conveniences. The form works without them, and every rule comes from the server.
{
  const form = document.getElementById("send");
  const byId = (id) => document.getElementById(id);
  const { types, groups } = JSON.parse(byId("type-options").textContent);
  let changes = 0, changesPreviewed = 0;

  function refreshPreview() {
    form.classList.add("is-changed");
    changes += 1;
    byId("preview").dispatchEvent(new Event("refresh"));
  }

  function fill(values) {
    for (const [name, value] of Object.entries(values)) {
      for (const input of form.querySelectorAll(`[name="${name}"]`)) {
        if (input.type === "radio") input.checked = input.value === value;
        else input.value = value;
      }
    }
  }

  // Show only what the chosen type allows.
  function showAllowedOptions() {
    const forType = types[form.elements.type.value];
    for (const [name, allowed] of Object.entries(forType?.options ?? {})) {
      for (const option of form.querySelectorAll(`input[name="${name}"], [name="${name}"] option`)) {
        option.disabled = !(option.value in allowed);
        (option.closest(".form-check, .segments label") ?? option).hidden = option.disabled;
        if (option.disabled) option.checked = option.selected = false;
      }
    }
    form.elements.drawn_for.value = form.elements.type.value;
    if (forType) byId("default-area").textContent = forType.default_area;
  }

  // The new type's defaults replace only what was left alone, or is no longer allowed.
  function changeType() {
    const { type, drawn_for: drawnFor } = form.elements;
    const [old, { options, defaults }] = [types[drawnFor.value].defaults, types[type.value]];
    const chosen = (name) => new FormData(form).get(name) ?? "";
    for (const [first, ...others] of groups) {
      const names = [first, ...others];
      const isUntouched = names.every((name) => !(name in old) || chosen(name) === old[name]);
      const isDisallowed = first in options && !(chosen(first) in options[first]);
      if (isDisallowed || (isUntouched && first !== "area_kind")) {
        fill(Object.fromEntries(Object.entries(defaults).filter(([name]) => names.includes(name))));
      }
    }
    showAllowedOptions();
  }

  function countCharacters() {
    const remaining = byId("remaining").dataset.limit - [...form.elements.text.value].length;
    byId("remaining").value = remaining;
    byId("over-limit").hidden = remaining >= 0;
  }

  // The box grows with its text. The style sheet sets its least and its greatest height.
  function fitText() {
    const { text } = form.elements;
    const scrolledTo = scrollY;
    text.style.height = "0";
    text.style.height = `${text.scrollHeight + text.offsetHeight - text.clientHeight}px`;
    scrollTo({ top: scrolledTo, behavior: "instant" });
  }

  // The server moves every period to the new first day. If it cannot be reached, a button does it later.
  let moves = 0;
  async function movePeriods() {
    const { text } = form.elements;
    const [move, before] = [++moves, text.value];
    const answer = await fetch(byId("periods").dataset.url, { method: "POST", body: new URLSearchParams(new FormData(form)), headers: { "HX-Request": "true" } })
      .then((response) => response.json())
      .catch(() => null);
    if (!answer?.rows || move !== moves || text.value !== before) return;
    byId("period-rows").innerHTML = answer.rows;
    text.value = answer.text;
    text.dispatchEvent(new Event("input", { bubbles: true }));
  }

  // A blank may be filled in the text itself, by hand or by drawing. Its field then has no use.
  function hideFilledBlanks() {
    for (const field of form.querySelectorAll("[data-blank]")) {
      const isGone = !form.elements.text.value.toUpperCase().includes(`[[${field.dataset.blank}]]`);
      field.hidden = isGone && !field.querySelector("input").value;
    }
  }

  // The server reads a position, pasted or drawn, into degrees, minutes and seconds.
  async function fillPosition(text, others = {}) {
    const url = `${form.dataset.positionUrl}?${new URLSearchParams({ text })}`;
    const { error, ...fields } = await fetch(url, { headers: { "HX-Request": "true" } })
      .then((response) => response.json())
      .catch(() => ({ error: "The position could not be read just now. Type it in the fields below." }));
    Object.assign(byId("position-error"), { textContent: error ?? "", hidden: !error });
    if (!error) fill({ ...fields, ...others, position: "" });
    refreshPreview();
  }

  form.addEventListener("input", ({ target, inputType }) => {
    if (target.name === "type") changeType();
    if (target.name === "text") {
      countCharacters();
      fitText();
      hideFilledBlanks();
    }
    if (target.name?.startsWith("move-")) movePeriods();
    if (/^(lat|lon)_/.test(target.name)) {
      form.elements.position.value = ""; // what could not be read is being typed instead
      byId("position-error").hidden = true;
    }
    if (target.name === "position") {
      byId("position-error").hidden = true;
      if (inputType === "insertFromPaste") fillPosition(target.value);
    }
    if (target.name) refreshPreview();
  });
  form.elements.position.addEventListener("change", ({ target }) => target.value && fillPosition(target.value));

  // A preview that could not be renewed must not go on saying "Ready to send".
  byId("preview").addEventListener("htmx:beforeRequest", () => (changesPreviewed = changes));
  byId("preview").addEventListener("htmx:afterRequest", ({ detail }) => {
    const wasReplaced = detail.xhr.readyState === XMLHttpRequest.UNSENT;
    if (wasReplaced) return;
    byId("preview").classList.toggle("is-stale", !detail.successful);
    form.classList.toggle("is-changed", changes !== changesPreviewed);
  });

  // A colleague has approved, sent or deleted the draft, which changes the verdict.
  byId("draft-state")?.addEventListener("htmx:afterSwap", refreshPreview);

  form.addEventListener("areadrawn", ({ detail }) => fillPosition(detail.position, detail.fields));

  // If Back has to fetch this page anew, it must keep its key, or Send would send a duplicate.
  const [{ type: howOpened }] = performance.getEntriesByType("navigation");
  if (howOpened === "back_forward" && history.state?.key) form.elements.key.value = history.state.key;
  history.replaceState({ key: form.elements.key.value }, "");

  // Also after Back, when the browser has put the fields' values back.
  addEventListener("pageshow", () => {
    showAllowedOptions();
    countCharacters();
    fitText();
    refreshPreview();
  });
}
