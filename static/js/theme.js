// Loaded before the page is drawn, so that a dark watch room never sees a white flash.
{
  const root = document.documentElement;
  const prefersDark = matchMedia("(prefers-color-scheme: dark)");

  const apply = () => {
    const chosen = localStorage.getItem("theme");
    const isDark = chosen === "dark" || (chosen !== "light" && prefersDark.matches);
    root.dataset.bsTheme = isDark ? "dark" : "light";
    dispatchEvent(new Event("themechange"));
  };

  root.classList.add("has-script");
  apply();
  prefersDark.addEventListener("change", apply);
  addEventListener("click", ({ target }) => {
    if (target.id !== "theme") return;
    localStorage.setItem("theme", root.dataset.bsTheme === "dark" ? "light" : "dark");
    apply();
  });
}
