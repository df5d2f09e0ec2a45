// A box that scrolls sideways must be reachable from the keyboard.
window.addEventListener("load", async () => {
  await window.MathJax?.startup?.promise;
  const observer = new ResizeObserver((entries) => {
    for (const { target } of entries) {
      if (target.scrollWidth > target.clientWidth + 1) target.tabIndex = 0;
    }
  });
  document
    .querySelectorAll("article div.math mjx-container, article pre, .pst-scrollable-table-container")
    .forEach((box) => observer.observe(box));
});

// Paper is white, whatever the theme on screen.
{
  const root = document.documentElement;
  let theme;
  window.addEventListener("beforeprint", () => {
    theme ??= root.dataset.theme;
    root.dataset.theme = "light";
  });
  window.addEventListener("afterprint", () => {
    root.dataset.theme = theme ?? root.dataset.theme;
    theme = undefined;
  });
}
