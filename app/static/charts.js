// Draws each figure from the JSON beside it.
const charts = [...document.querySelectorAll("figure.chart")].map((element) => ({
  element,
  plot: element.querySelector(".plot"),
  figure: JSON.parse(element.querySelector("script").textContent),
}));

function zoom(plot, action) {
  if (action === "reset") return Plotly.relayout(plot, { "xaxis.autorange": true });
  const dated = plot.layout.xaxis.type === "date";
  const toNumber = (end) => (dated ? Date.parse(end.length > 10 ? `${end.replace(" ", "T")}Z` : end) : end);
  const [from, to] = plot.layout.xaxis.range.map(toNumber);
  const [left, right] = { in: [0.25, -0.25], out: [-0.5, 0.5], earlier: [-0.5, -0.5], later: [0.5, 0.5] }[action];
  const range = [from + left * (to - from), to + right * (to - from)];
  return Plotly.relayout(plot, { "xaxis.range": dated ? range.map((end) => new Date(end).toISOString()) : range });
}

async function drawAll() {
  for (const { element, plot, figure } of charts) {
    await Plotly.newPlot(plot, figure.data, figure.layout, { displayModeBar: false, responsive: true, showTips: false });
    for (const button of element.querySelectorAll("[data-zoom]")) {
      button.addEventListener("click", () => zoom(plot, button.dataset.zoom));
    }
    await new Promise((resolve) => setTimeout(resolve)); // Let the page respond between charts.
  }
  document.body.dataset.charts = "drawn";
}

// The browser lays a page out for paper without telling scripts its width, so charts take that of A4 or Letter.
addEventListener("beforeprint", () => {
  for (const { plot } of charts.filter(({ plot }) => plot.layout)) {
    Plotly.relayout(plot, { width: plot.closest(".pair") ? 330 : 680 });
  }
});
addEventListener("afterprint", () => {
  for (const { plot } of charts.filter(({ plot }) => plot.layout)) Plotly.relayout(plot, { width: null, autosize: true });
});

drawAll();
