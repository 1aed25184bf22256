const drawings = JSON.parse(document.getElementById("drawings").textContent);
const touch = matchMedia("(pointer: coarse)").matches;

async function drawChart(element, { data, layout }) {
  if (innerWidth < 600) {
    for (const { line } of data) if (line?.width) line.width *= 0.7;
  }
  // On a phone, a drag must scroll the page and not zoom the chart.
  await Plotly.newPlot(element, data, touch ? { ...layout, dragmode: false } : layout, {
    displaylogo: false,
    displayModeBar: touch ? false : "hover",
    modeBarButtons: [["toImage", "resetScale2d"]],
    toImageButtonOptions: { format: "svg", filename: "figure" },
  });
  new ResizeObserver(() => element.offsetWidth && Plotly.Plots.resize(element)).observe(element);
}

async function draw(view) {
  const element = view.firstElementChild;
  if (element.dataset.state) return;
  element.dataset.state = "drawing";
  const item = drawings.items[element.dataset.item];
  if (item.basemap === undefined) await drawChart(element, item);
  else await drawMap(element, item, drawings.basemaps[item.basemap]);
  element.dataset.state = "drawn";
}

for (const figure of document.querySelectorAll("figure")) {
  const buttons = figure.querySelectorAll(".choices button");
  const views = figure.querySelectorAll(".view");
  buttons.forEach((button, chosen) =>
    button.addEventListener("click", () => {
      buttons.forEach((other, index) => other.setAttribute("aria-pressed", index === chosen));
      views.forEach((view, index) => (view.hidden = index !== chosen));
      draw(views[chosen]);
    }),
  );
}

// One at a time, so that the top of the page can be read while the rest is drawn.
(async () => {
  for (const view of document.querySelectorAll(".view:not([hidden])")) {
    await new Promise((resume) => setTimeout(resume));
    await draw(view).catch(reportError);
  }
  document.body.dataset.state = "drawn";
})();
