// Time in the figures: the moment that Explore plays, and the span that Recordings estimates.
// passat/plots/timeline.py and paths.py say how a figure describes its times.
(() => {
  const h = React.createElement;
  const PLAY_MS = 10_000;
  const FRAME_MS = 80;
  const ACCENT = "#1c64b8";
  /** `moment` is a share of the capture, or null for all of it. */
  const clock = passat.signal({ moment: null });

  function atMoment(trace, moment) {
    if (!["timed", "moment"].includes(trace.meta)) return trace;
    const now = (_, index) => trace.customdata[index][0] <= moment && moment < trace.customdata[index][1];
    const marker = { ...trace.marker, size: Math.max(trace.marker.size, 9) };
    // An empty trace would leave the legend, and move the plot.
    return { ...trace, marker, visible: true, x: [null, ...trace.x.filter(now)], y: [null, ...trace.y.filter(now)] };
  }

  /** A band across every panel, between two times. */
  function band({ axis, unit_s }, from_s, to_s) {
    const other = axis === "x" ? "y" : "x";
    return {
      type: "rect",
      [`${axis}ref`]: axis,
      [`${axis}0`]: from_s / unit_s,
      [`${axis}1`]: to_s / unit_s,
      [`${other}ref`]: "paper",
      [`${other}0`]: 0,
      [`${other}1`]: 1,
      line: { color: ACCENT, width: 1.5 },
      fillcolor: "rgba(28,100,184,0.1)",
    };
  }

  /** The figure at the moment being played, or with the chosen span marked. */
  passat.useTimeline = (figure, picksSpan) => {
    const time = figure?.layout?.meta;
    const plays = !picksSpan && (time || figure?.data?.some((trace) => trace.meta === "moment"));
    const moment = clock.use(({ moment }) => (plays ? moment : null));
    const span = passat.span.use(picksSpan);
    return React.useMemo(() => {
      if (picksSpan && time) {
        const picking = { dragmode: "select", selectdirection: time.axis === "x" ? "h" : "v", selections: [] };
        const shapes = span ? [band(time, ...span)] : [];
        const data = figure.data.map((trace) => ({ ...trace, selectedpoints: null }));
        return { data, layout: { ...figure.layout, ...picking, shapes, selectionrevision: passat.serial() } };
      }
      if (moment === null) return figure;
      const shapes = time ? [band(time, moment * time.end_s, moment * time.end_s)] : [];
      return { data: figure.data.map((trace) => atMoment(trace, moment)), layout: { ...figure.layout, shapes } };
    }, [figure, moment, span]);
  };

  /** Make what was dragged over in a figure the span to estimate. */
  passat.pickSpan = ({ axis, unit_s, start_s, end_s }, selected) => {
    const ends = selected?.range?.[axis]?.map((value) => Math.min(Math.max(value * unit_s, start_s), end_s));
    if (ends && ends[0] !== ends[1]) passat.span.set([Math.min(...ends), Math.max(...ends)]);
  };

  passat.timeText = (seconds, longest) => {
    const { digits, unit } = passat.quantities.format(seconds, { unit: "s", max: longest, steady: true });
    return `${Number(Number(digits).toPrecision(4))} ${unit}`;
  };

  passat.components.Player = function Player({ id, duration }) {
    const moment = clock.use(({ moment }) => moment);
    const [playing, setPlaying] = React.useState(false);
    function show(moment) {
      setPlaying(false);
      clock.set({ moment });
    }
    React.useEffect(() => () => show(null), [Boolean(duration)]);
    React.useEffect(() => {
      if (!playing) return;
      const start = performance.now() - (clock.get().moment ?? 0) * PLAY_MS;
      const timer = setInterval(() => {
        const moment = (performance.now() - start) / PLAY_MS;
        if (moment < 1) clock.set({ moment });
        else show(null);
      }, FRAME_MS);
      return () => clearInterval(timer);
    }, [playing]);
    if (!duration) return null;
    const text = moment === null ? "all" : passat.timeText(moment * duration, duration);
    return h(
      "div",
      { id, className: "player" },
      h("button", { className: "plain-button", onClick: () => setPlaying(!playing) }, playing ? "Pause" : "Play"),
      h("input", {
        type: "range",
        max: 0.995,
        step: 0.005,
        value: moment ?? 0,
        "aria-label": "Time",
        "aria-valuetext": text,
        onChange: (event) => show(Number(event.target.value)),
      }),
      h("output", { "aria-live": "off" }, text),
      h("button", { className: "plain-button", disabled: moment === null, onClick: () => show(null) }, "Show all"),
    );
  };
})();
