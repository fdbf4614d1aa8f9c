// The browser's half of Board. _plotly.js is put before this file.
const PARTS = {
  cleaned: "Cleaned",
  imfs: "IMFs",
  spectra: "Spectra",
  hilbert: "Hilbert-Huang",
  diagnostics: "Diagnostics",
  code: "Python",
};
const FIGURES = ["cleaned", "imfs", "spectra", "hilbert"];
const OVER_TIME = ["cleaned", "imfs", "hilbert"];

function add(parent, tag, className = "", textContent = "") {
  return parent.appendChild(Object.assign(document.createElement(tag), { className, textContent }));
}

async function render({ model, el }) {
  const Plotly = await loadPlotly(model);
  const board = add(el, "div", "memdlib-board");
  const nav = add(board, "nav");
  const grid = add(board, "div", "grid");
  const columns = [];
  let only = "all", revision = null, timeRange = null;

  const plots = (parts = FIGURES) =>
    columns.flatMap((column) => parts.map((part) => column.bodies[part])).filter((div) => div.layout);

  function addColumn() {
    const section = add(grid, "section");
    const column = { section, head: add(section, "header"), bodies: {}, drawn: {} };
    for (const [part, title] of Object.entries(PARTS)) {
      const cell = add(section, "div", `cell ${part}`);
      add(cell, "h4", "", title);
      if (part === "cleaned") column.kept = add(cell, "p");
      column.bodies[part] = add(cell, part === "code" ? "pre" : "div", "body");
    }
    return column;
  }

  function shareTime(source, change) {
    const zoomed = "xaxis.range[0]" in change;
    if (!zoomed && !change["xaxis.autorange"]) return;
    if (!zoomed && !timeRange) return; // the echo of a reset that is being passed on
    timeRange = zoomed ? [...source.layout.xaxis.range] : null;
    for (const div of plots(OVER_TIME).filter((div) => div !== source)) {
      Plotly.relayout(div, zoomed ? { "xaxis.range": [...timeRange] } : { "xaxis.autorange": true });
    }
  }

  function drawFigure(div, part, figure) {
    if (!figure) {
      Plotly.purge(div);
      div.style.height = "";
      div.textContent = part === "cleaned" ? "" : "There is too little oscillation in the shown channels for a spectrum.";
      return;
    }
    const { data, layout } = figure;
    const isNew = !div.layout, overTime = OVER_TIME.includes(part);
    // While uirevision stays the same, plotly keeps the zoom and hidden lines.
    layout.uirevision = revision;
    if (overTime && timeRange) Object.assign(layout.xaxis, { range: [...timeRange], autorange: false });
    if (isNew) div.textContent = "";
    div.style.height = `${layout.height}px`;
    const doubleClick = overTime ? "autosize" : "reset+autosize";
    const drawn = Plotly.react(div, data, layout, { displaylogo: false, showSendToCloud: false, doubleClick });
    if (isNew && overTime) div.on("plotly_relayout", (change) => shareTime(div, change));
    return drawn;
  }

  function drawColumn(column, text) {
    const stale = Object.keys(PARTS).filter(
      (part) => ["all", part].includes(only) && column.drawn[part] !== text,
    );
    if (!stale.length) return [];
    const content = JSON.parse(text);
    column.section.dataset.keeps = Boolean(content.kept);
    // The figures come first: plotly measures the page, which is slow once its text has changed.
    const drawn = stale
      .filter((part) => FIGURES.includes(part))
      .map((part) => drawFigure(column.bodies[part], part, content[part]));
    column.kept.textContent = content.kept || "Tick the IMFs to keep, or choose a band.";
    column.kept.className = content.kept && !content.cleaned ? "caution" : "";
    column.head.replaceChildren();
    add(column.head, "strong", "", content.title);
    add(column.head, "span", "", content.summary);
    for (const caution of content.cautions) add(column.head, "span", "caution", caution);
    column.bodies.code.textContent = content.code;
    column.bodies.diagnostics.innerHTML = content.diagnostics; // escaped by its template
    for (const part of stale) column.drawn[part] = text;
    return drawn;
  }

  async function draw() {
    const texts = model.get("columns");
    if (revision !== model.get("revision")) [revision, timeRange] = [model.get("revision"), null];
    while (columns.length < texts.length) columns.push(addColumn());
    for (const { section, bodies } of columns.splice(texts.length)) {
      FIGURES.forEach((part) => Plotly.purge(bodies[part]));
      section.remove();
    }
    Object.assign(board.dataset, { only, columns: texts.length });
    for (const button of nav.children) button.ariaPressed = String(button.value === only);
    fit();
    await Promise.all(columns.flatMap((column, index) => drawColumn(column, texts[index])));
    board.dispatchEvent(new Event("memdlib-drawn", { bubbles: true }));
  }

  function fit() {
    for (const div of plots()) {
      const width = div.offsetWidth;
      if (width && Math.abs(width - div._fullLayout.width) > 1) Plotly.relayout(div, { width });
    }
  }

  for (const [value, title] of Object.entries({ all: "Everything", ...PARTS })) {
    const onclick = () => ((only = value), draw());
    Object.assign(add(nav, "button", "", title), { value, onclick });
  }
  const observer = new ResizeObserver(() => requestAnimationFrame(fit));
  observer.observe(grid);
  model.on("change:columns", draw);
  draw();
  return () => {
    observer.disconnect();
    model.off("change:columns", draw);
    plots().forEach((div) => Plotly.purge(div));
  };
}

export default { render };
