// A graph under a heading with export buttons.
(() => {
  const h = React.createElement;

  /** Whether an element lies in a closed <details>, where drawing would be wasted. */
  function useFolded(element) {
    const [folded, setFolded] = React.useState(true);
    React.useLayoutEffect(() => {
      const details = element.current.closest("details");
      const follow = () => setFolded(details?.open === false);
      follow();
      details?.addEventListener("toggle", follow);
      return () => details?.removeEventListener("toggle", follow);
    }, []);
    return folded;
  }

  passat.components.Plot = function Plot({ id, title, height, figure: given, picksSpan, children }) {
    const figure = passat.useTimeline(given, picksSpan);
    const [graph, setGraph] = React.useState(null);
    const box = React.useRef();
    const folded = useFolded(box);
    const stale = passat.useLasting(dash_component_api.useDashContext().useLoading());
    // Plotly is large, so it is fetched while the server works on the first figure.
    React.useEffect(() => void passat.loadPlotly(), []);

    function save(format) {
      const filename = `passat-${title.toLowerCase().replace(/[^a-z0-9]+/g, "-")}`;
      const size = { width: graph.clientWidth, height: graph.clientHeight, scale: format === "png" ? 3 : 1 };
      Plotly.downloadImage(graph, { format, filename, ...size });
    }
    const saveButton = (format) =>
      h(
        "button",
        {
          className: "quiet-button",
          disabled: !graph,
          "aria-label": `Save ${title} as ${format.toUpperCase()}`,
          onClick: () => save(format),
        },
        format.toUpperCase(),
      );

    const onSelect = picksSpan ? (selected) => passat.pickSpan(figure.layout.meta, selected) : null;
    return h(
      "div",
      { className: "plot" },
      h(
        "div",
        { className: "card-head" },
        h("h2", null, title),
        h("div", { className: "row" }, children, saveButton("svg"), saveButton("png")),
      ),
      graph && figure?.data?.some((trace) => trace.meta?.handles) && h(passat.PlotHandles, { graph }),
      h(
        "div",
        {
          ref: box,
          className: stale ? "plot-box stale" : "plot-box",
          role: "figure",
          "aria-label": title,
          style: { height: typeof height === "number" ? `${height / 16}rem` : height },
        },
        figure && !folded && h(passat.Graph, { id, figure, onReady: setGraph, onSelect }),
      ),
    );
  };
})();
