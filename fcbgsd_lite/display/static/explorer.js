// Explorers on the static site. Python computed every frame; this only swaps them into the charts.
document.addEventListener("DOMContentLoaded", () => {
  document.querySelectorAll(".fc-explorer").forEach(async (card) => {
    const { layout, pool, frames, names, panels } = JSON.parse(
      card.querySelector('script[type="application/json"]').textContent,
    );
    const inputs = [...card.querySelectorAll(".fc-control input, .fc-control select")];
    const boxes = [...card.querySelectorAll(".fc-panel")];
    const readouts = [...card.querySelectorAll(".fc-readouts dd")];

    function currentFrame() {
      const index = inputs.reduce((sum, input, i) => sum * names[i].length + +input.value, 0);
      const places = [...frames[index]];
      const data = {};
      const versions = {};
      for (const [name, keys] of layout) {
        const own = places.splice(0, keys.length);
        const columns = own.map((place) => pool[place]);
        versions[name] = own.join();
        data[name] = (columns[0] ?? []).map((_, row) =>
          Object.fromEntries(keys.map((key, k) => [key, columns[k][row]])),
        );
      }
      return { index, data, versions, texts: places.map((place) => pool[place]) };
    }

    // A chart inside a closed fold has no width until the fold opens.
    const width = (box) => box.clientWidth || 320;
    const copies = (rows) => rows.map((row) => ({ ...row }));
    const first = currentFrame();
    const views = await Promise.all(
      panels.map(async ({ spec, data }, i) => {
        const datasets = { ...spec.datasets };
        for (const name of data) datasets[name] = copies(first.data[name]);
        const target = boxes[i].appendChild(document.createElement("div"));
        const filled = { ...spec, datasets, width: width(boxes[i]) };
        const options = { mode: "vega-lite", renderer: "svg", actions: false };
        return (await vegaEmbed(target, filled, options)).view;
      }),
    );

    let shown = {};
    async function draw() {
      const { index, data, versions, texts } = currentFrame();
      inputs.forEach((input, i) => {
        if (input.type !== "range") return;
        input.setAttribute("aria-valuetext", names[i][input.value]);
        input.previousElementSibling.textContent = names[i][input.value];
      });
      texts.forEach((text, i) => {
        if (readouts[i].innerHTML !== text) readouts[i].innerHTML = text;
      });
      await Promise.all(
        views.map((view, i) => {
          const changed = panels[i].data.filter((name) => versions[name] !== shown[name]);
          for (const name of changed) view.data(name, copies(data[name]));
          return view.runAsync();
        }),
      );
      shown = versions;
      card.dataset.frame = index;
    }

    // Vega must finish one run before it starts the next.
    let queue = Promise.resolve();
    const schedule = (job) => (queue = queue.then(job).catch(console.error));
    inputs.forEach((input) => input.addEventListener("input", () => schedule(draw)));
    boxes.forEach((box, i) => {
      let drawn = width(box);
      new ResizeObserver(() => {
        if (width(box) === drawn) return;
        drawn = width(box);
        schedule(() => views[i].width(drawn).runAsync());
      }).observe(box);
    });
    await schedule(draw);
    card.dataset.ready = "true";
  });
});
