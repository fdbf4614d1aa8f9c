{
  const touch = matchMedia("(pointer: coarse)").matches;
  const config = { responsive: true, displaylogo: false, showSendToCloud: false };
  const drawn = [...document.querySelectorAll("figure .plotly-graph-div")].map(async (div) => {
    const { data, layout = {}, frames } = JSON.parse(div.nextElementSibling.textContent);
    if (touch) layout.dragmode = false; // A finger scrolls the page; it does not zoom.
    await Plotly.newPlot(div, { data, layout, frames, config });
  });
  Promise.all(drawn).then(() => (document.body.dataset.figures = "drawn"));
}
