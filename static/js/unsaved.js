// Ask before a reload, a link or the closing of the window loses a half-written message.
// It covers each form of the page that posts a text. The server marks a form data-unsaved
// when it comes already holding something that is stored nowhere, as after Preview or a refusal.
{
  const messageForms = () => [...document.querySelectorAll('main form[method="post"]:has(textarea, [name="text"])')];

  function isChanged(field) {
    if (!field.name || field.disabled || field.type === "hidden") return false;
    if (field.type === "radio" || field.type === "checkbox") return field.checked !== field.defaultChecked;
    if (field instanceof HTMLSelectElement) {
      const served = [...field.options].findIndex((option) => option.defaultSelected);
      return field.selectedIndex !== Math.max(served, 0);
    }
    return "defaultValue" in field && field.value !== field.defaultValue;
  }

  const isUnsaved = (form) => "unsaved" in form.dataset || [...form.elements].some(isChanged);

  // The submission that is taking the browser to its next page, if that is why it is leaving.
  let submission = null;
  addEventListener("submit", (event) => (submission = event));

  function isCarriedOver(form) {
    if (!submission || submission.defaultPrevented) return false;
    // every_page.js keeps a half-typed line over the press of a button in the page's live parts.
    const isLineKept = form.matches(".inline-form") && submission.submitter?.matches('main [form="act"]');
    return submission.target === form || isLineKept;
  }

  // network_cut.js keeps a form's fields until this cookie says that the portal has had them.
  const arrived = document.cookie.match(/(?:^|; )form_arrived=([^;]+)/)?.[1];
  if (arrived) {
    document.cookie = "form_arrived=; path=/; max-age=0";
    localStorage.removeItem(`on-its-way:${arrived}`);
  }

  addEventListener("beforeunload", (event) => {
    if (messageForms().some((form) => isUnsaved(form) && !isCarriedOver(form))) event.preventDefault();
    submission = null; // if the page stays after all, the next departure is judged afresh
  });
}
