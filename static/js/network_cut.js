// A cut in the network must not lose a message. The page stays if the portal cannot be reached.
// The cut may also come a moment later, so the browser keeps the fields until the portal has
// answered. unsaved.js then forgets them, on whichever page comes next.
{
  const form = document.querySelector('main form:has([name="owner"])');
  const notReached = document.getElementById("not-reached");
  const { probeUrl } = document.currentScript.dataset;
  const PREFIX = "on-its-way:";
  const GATEWAY_ERRORS = [502, 503, 504];
  let isProbing = false, isReached = false;

  const canReachPortal = () =>
    fetch(probeUrl, { cache: "no-store", headers: { "HX-Request": "true" } }).then(
      ({ status }) => !GATEWAY_ERRORS.includes(status),
      () => false,
    );

  function keepFields() {
    const fields = [...new FormData(form)].filter(([name, value]) => typeof value === "string" && !["csrfmiddlewaretoken", "confirmed"].includes(name));
    // The storage is too small for a file. The portal asks for it again.
    if (form.elements.original_file?.files.length) fields.push(["had_a_file", "on"]);
    try {
      localStorage[PREFIX + form.elements.key.value] = JSON.stringify({ address: form.getAttribute("action") ?? location.href, fields });
    } catch {
      // The storage is full or forbidden, which must not stop the message.
    }
  }

  form.addEventListener("submit", async (event) => {
    keepFields();
    if (isReached) return;
    event.preventDefault();
    if (isProbing) return;
    isProbing = true;
    isReached = notReached.hidden = await canReachPortal();
    if (isReached) form.requestSubmit(event.submitter?.form === form ? event.submitter : sameButton(event.submitter));
    else notReached.focus();
    isProbing = isReached = false;
  });

  // The live preview may have drawn its buttons again meanwhile.
  const sameButton = (old) => [...form.querySelectorAll("button")].find(({ name, value }) => name === old?.name && value === old.value);

  function offer(name, { address, fields }) {
    const kept = Object.fromEntries(fields);
    const isShown = kept.key === form.elements.key.value && kept.text === form.elements.text.value;
    if (kept.owner !== form.elements.owner.value || isShown || !kept.text) return;
    const offered = document.getElementById("cut-off").content.firstElementChild.cloneNode(true);
    offered.setAttribute("action", address);
    offered.querySelector("pre").textContent = kept.text;
    offered.querySelector('[type="button"]').onclick = () => (localStorage.removeItem(name), offered.remove());
    for (const [name, value] of fields) offered.append(Object.assign(document.createElement("input"), { type: "hidden", name, value }));
    notReached.after(offered);
  }

  // After Back, the browser has put the fields' values back by this time.
  addEventListener("pageshow", () => {
    for (const [name, kept] of Object.entries(localStorage)) if (name.startsWith(PREFIX)) offer(name, JSON.parse(kept));
  }, { once: true });
}
