// Gives each slider_figure on the page its sliders. Plotly's sliders know nothing of one another,
// so they only record their position, and the figure for all positions together is drawn here.
(function () {
  "use strict";

  function connect(div, grid) {
    const { template, dragmode } = div.layout;
    const active = grid.sliders.map((slider) => slider.active);
    let drawing = Promise.resolve();
    let shown = null;

    function draw() {
      const key = active.join(",");
      if (key === shown) return undefined;
      shown = key;
      // Parsed afresh each time, because plotly writes the zoom into what it is given.
      const [layout, ...data] = grid.points[key].map((part) => JSON.parse(grid.parts[part]));
      const sliders = structuredClone(grid.sliders);
      sliders.forEach((slider, row) => (slider.active = active[row]));
      Object.assign(layout, { template, sliders, height: grid.height, uirevision: "kept" });
      if (dragmode === false) layout.dragmode = false; // as the page sets it on touch screens
      return Plotly.react(div, data, layout).then(() => (div.dataset.gridPoint = key));
    }

    function drawNext() {
      drawing = drawing.then(draw).catch(console.error);
    }

    div.on("plotly_sliderchange", (event) => {
      active[event.slider._index] = event.slider.active;
      drawNext();
    });
    // The page may have reserved the height of the figure without its sliders.
    for (const box of [div, div.parentElement]) {
      if (box.style.height.endsWith("px")) box.style.height = `${grid.height}px`;
    }
    drawNext();
  }

  function connectAll() {
    for (const div of document.querySelectorAll(".plotly-graph-div")) {
      const grid = div.layout?.meta?.memdlib_sliders;
      if (grid && !div.dataset.hasSliders) {
        div.dataset.hasSliders = "true";
        connect(div, grid);
      }
    }
  }

  // A page may draw its figures later, one by one.
  new MutationObserver(connectAll).observe(document.body, {
    subtree: true,
    attributeFilter: ["class"],
  });
  connectAll();
})();
