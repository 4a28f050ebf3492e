// Draws a figure with Plotly. Dash's own Graph draws each new one twice, keeps every hover in Dash's state, and needs
// a polyfill that slows all of Plotly down.
(() => {
  const h = React.createElement;
  const RETRY_MS = 2000;
  const CONFIG = { responsive: true, displaylogo: false, showTips: false, doubleClick: "reset", typesetMath: false };
  const ZOOMING = { ...CONFIG, modeBarButtons: [["zoom2d", "pan2d", "zoomIn2d", "zoomOut2d", "resetScale2d"]] };
  const SELECTING = { ...CONFIG, modeBarButtons: [["select2d", "zoom2d", "pan2d", "resetScale2d"]] };

  function fetchPlotly(done) {
    const script = document.createElement("script");
    script.src = passat.url("_dash-component-suites/plotly/package_data/plotly.min.js");
    script.onload = done;
    script.onerror = () => {
      script.remove();
      setTimeout(fetchPlotly, RETRY_MS, done);
    };
    document.head.append(script);
  }

  let loaded;
  passat.loadPlotly = () => (loaded ??= new Promise(fetchPlotly));

  /** Plotly follows the window by itself, but a card can also change size when the window does not. */
  function followSize(graph) {
    const observer = new ResizeObserver(([{ contentRect }]) => {
      const { width, height } = graph._fullLayout ?? contentRect;
      const misfit = Math.max(Math.abs(contentRect.width - width), Math.abs(contentRect.height - height));
      if (contentRect.width > 0 && misfit >= 1) Plotly.Plots.resize(graph);
    });
    observer.observe(graph);
    return () => observer.disconnect();
  }

  /**
   * A figure in the current look, filling its parent. `onReady` is given Plotly's element once it is drawn, and null
   * when it is gone. With `onSelect`, the figure has a tool for selecting.
   */
  passat.Graph = function Graph({ id, figure, onReady, onSelect }) {
    const dark = passat.look.use((look) => look.dark);
    const large = passat.look.use((look) => look.large);
    const element = React.useRef();
    const state = React.useRef({ drawn: passat.loadPlotly() }).current;
    state.onSelect = onSelect;

    React.useEffect(() => {
      const graph = element.current;
      let wanted = true;
      async function draw() {
        if (!wanted) return;
        const isNew = !graph.data;
        // Plotly writes into what it is given, so it gets a fresh copy each time.
        const { data, layout } = passat.restyled(figure, { dark, large });
        const sized = { ...layout, autosize: true, width: undefined, height: undefined };
        await Plotly.react(graph, data, sized, onSelect ? SELECTING : ZOOMING);
        if (!isNew || !element.current) return;
        graph.on("plotly_selected", (selected) => state.onSelect?.(selected));
        onReady(graph);
      }
      // One drawing at a time. A figure that is replaced while it waits is not drawn.
      state.drawn = state.drawn.then(draw).catch(reportError);
      return () => (wanted = false);
    }, [figure, dark, large]);

    React.useEffect(() => {
      const graph = element.current;
      const stopFollowing = followSize(graph);
      return () => {
        stopFollowing();
        onReady(null);
        state.drawn.then(() => Plotly.purge(graph));
      };
    }, []);

    return h("div", { id, className: "graph" }, h("div", { ref: element }));
  };
})();
