// Put before the code of each widget that draws. All of a page's widgets share one plotly.js.
function loadPlotly(model) {
  const source = model.get("plotly_source");
  const loaded = (globalThis.memdlibPlotly ??= {});
  const wrapped = ["export default (function (module) {\n", source, "\nreturn module.exports; })({ exports: {} });"];
  loaded[source.length] ??= import(URL.createObjectURL(new Blob(wrapped, { type: "text/javascript" })));
  return loaded[source.length].then((module) => module.default);
}

