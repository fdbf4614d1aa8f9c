// The browser's half of FigureView. _plotly.js is put before this file.
async function render({ model, el }) {
  const Plotly = await loadPlotly(model);
  const div = el.appendChild(document.createElement("div"));
  div.className = "memdlib-live-figure";

  function draw() {
    if (!model.get("figure")) return;
    const { data, layout } = JSON.parse(model.get("figure"));
    // While uirevision stays the same, plotly keeps the zoom, the camera and hidden lines.
    layout.uirevision ??= "kept";
    div.style.height = `${layout.height ?? 450}px`;
    Plotly.react(div, data, layout, { displaylogo: false, responsive: true, showSendToCloud: false });
  }

  const observer = new ResizeObserver(() => {
    if (div.layout && div.offsetWidth) Plotly.Plots.resize(div);
  });
  observer.observe(el);
  model.on("change:figure", draw);
  draw();
  return () => {
    observer.disconnect();
    model.off("change:figure", draw);
    Plotly.purge(div);
  };
}

export default { render };
