// Quick checks on the static site. Python wrote the keys and all the feedback.
document.addEventListener("DOMContentLoaded", () => {
  // The same rules as readings() in questions.py.
  function readings(typed, unit) {
    let text = typed.replace(/\s/g, "").replace(/[−–]/g, "-");
    const scale = text.endsWith("%") && unit !== "%" ? 0.01 : 1;
    text = text.replace(/%$/, "");
    if (unit && text.endsWith(unit)) text = text.slice(0, -unit.length);
    const forms = [text.replaceAll(",", ".")];
    if (/^[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?$/.test(text)) forms.push(text.replaceAll(",", ""));
    return forms
      .filter((form) => /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(form))
      .map((form) => scale * Number(form));
  }

  function feedback(marking, answer) {
    if (marking.options) return marking.options[answer] ?? marking.unread;
    const values = readings(answer, marking.unit);
    if (!values.length) return marking.unread;
    const near = ([target]) => values.some((value) => Math.abs(value - target) <= marking.reach);
    return marking.targets.find(near)?.[1] ?? marking.hint;
  }

  document.querySelectorAll(".fc-check").forEach((form) => {
    const marking = JSON.parse(form.querySelector('script[type="application/json"]').textContent);
    const region = form.querySelector("[aria-live]");
    form.addEventListener("input", () => region.replaceChildren());
    form.addEventListener("submit", (event) => {
      event.preventDefault();
      region.innerHTML = feedback(marking, form.elements.answer.value);
    });
  });
});
