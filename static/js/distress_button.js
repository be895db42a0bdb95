// The distress button sends only when it has been held for three seconds, by pointer or by key.
{
  let timer;
  const press = (button) => {
    if (timer) return;
    button.classList.add("is-held");
    timer = setTimeout(() => button.form.requestSubmit(), 3000);
  };
  const release = () => {
    timer = clearTimeout(timer);
    document.getElementById("distress")?.classList.remove("is-held");
  };

  addEventListener("pointerdown", ({ target, button }) => target.id === "distress" && !button && press(target));
  addEventListener("keydown", ({ target, key }) => target.id === "distress" && [" ", "Enter"].includes(key) && press(target));
  for (const type of ["pointerup", "pointercancel", "keyup", "blur"]) addEventListener(type, release);
  addEventListener("pointerout", ({ target }) => target.id === "distress" && release());
  addEventListener("contextmenu", (event) => event.target.id === "distress" && event.preventDefault());
}
