// Handles by which a source is dragged. They lie over a picture and follow the editor's own values, so they
// keep up with the pointer while the picture waits for the server.
(() => {
  const h = React.createElement;
  const SLOP_PX = 3;
  const MANY = 8;
  const ARROWS = { ArrowRight: [1, 0], ArrowLeft: [-1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };
  const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
  const turned = (degrees) => ((degrees % 360) + 360) % 360;

  /** The value in round figures, about as fine as `step`. */
  function snapped(value, step) {
    const unit = 10 ** Math.round(Math.log10(Math.abs(step)));
    return Number((Math.round(value / unit) * unit).toPrecision(12));
  }

  /** The azimuth of (x, y) in round degrees. Below a line of antennas, it stops at the nearer end. */
  passat.azimuth = (x, y, greatest, step = 1) => {
    const degrees = turned(snapped(turned((Math.atan2(y, x) * 180) / Math.PI), step));
    return degrees <= greatest ? Number(degrees.toPrecision(12)) : x < 0 ? greatest : 0;
  };

  /** A carrier at which all of the source lies in the band. */
  function inBand(carrier, { bandwidth_hz, band_hz: [low, high] }) {
    const margin = Math.min(bandwidth_hz, high - low) / 2;
    return clamp(carrier, low + margin, high - margin);
  }

  /** What an arrow key does: a degree, or a hundredth of the band. Shift takes ten steps. */
  function nudged(source, [across, up], steps, movesCarrier) {
    if (across && movesCarrier) {
      const step = (source.band_hz[1] - source.band_hz[0]) / 100;
      return { carrier_hz: inBand(snapped(source.carrier_hz + across * steps * step, step / 10), source) };
    }
    const angle = Number((source.doa_deg + (up - across) * steps).toPrecision(12));
    return { doa_deg: source.greatest_deg < 360 ? clamp(angle, 0, source.greatest_deg) : turned(angle) };
  }

  /** `locate` turns a point, in pixels from the corner of the handles' layer, into the source's values. */
  function Handle({ source, index, picked, at, locate, movesCarrier }) {
    const grip = React.useRef(null);
    const [held, setHeld] = React.useState(false);

    function grab(event) {
      if (event.button !== 0 || grip.current) return;
      const { left, top, width, height } = event.currentTarget.getBoundingClientRect();
      const { clientX: x, clientY: y, pointerId } = event;
      grip.current = { pointerId, x, y, dx: left + width / 2 - x, dy: top + height / 2 - y, moved: false };
      event.currentTarget.setPointerCapture(pointerId);
      passat.sources.pick(index);
      setHeld(true);
    }

    function move({ pointerId, clientX, clientY, currentTarget }) {
      const start = grip.current;
      if (start?.pointerId !== pointerId) return;
      start.moved ||= Math.hypot(clientX - start.x, clientY - start.y) > SLOP_PX;
      if (!start.moved) return;
      const layer = currentTarget.parentElement.getBoundingClientRect();
      passat.sources.change(index, locate(clientX + start.dx - layer.left, clientY + start.dy - layer.top, source, layer));
    }

    function release({ pointerId }) {
      if (grip.current?.pointerId !== pointerId) return;
      grip.current = null;
      setHeld(false);
    }

    function press(event) {
      const arrow = ARROWS[event.key];
      if (!arrow || event.altKey || event.ctrlKey || event.metaKey) return;
      event.preventDefault();
      event.stopPropagation();
      passat.sources.change(index, nudged(source, arrow, event.shiftKey ? 10 : 1, movesCarrier));
    }

    // A summary that grew by a line would move the picture from under the pointer.
    React.useLayoutEffect(() => {
      const summary = held && document.querySelector(".summary");
      if (!summary) return;
      summary.style.height = `${summary.getBoundingClientRect().height}px`;
      return () => summary.style.removeProperty("height");
    }, [held]);

    const carrier = passat.quantities.format(source.carrier_hz, { unit: "Hz" });
    const angle = `${passat.quantities.format(source.doa_deg, {}).digits}°`;
    const reading = movesCarrier ? `${carrier.digits} ${carrier.unit}, ${angle}` : angle;
    return h(
      "button",
      {
        className: `handle${picked ? " picked" : ""}${held ? " held" : ""}`,
        style: { left: at.left, top: at.top, "--tint": passat.sourceColour(index) },
        hidden: at.hidden && !held,
        tabIndex: picked ? 0 : -1,
        "aria-label": `Move source ${index + 1} from ${reading}, by dragging or with the arrow keys`,
        "data-reading": reading,
        onPointerDown: grab,
        onPointerMove: move,
        onLostPointerCapture: release,
        onClick: () => passat.sources.pick(index),
        onKeyDown: press,
        onContextMenu: (event) => held && event.preventDefault(),
      },
      h("span", null, index + 1),
    );
  }

  /** A handle for each source. `place` gives one's CSS `left` and `top`, and whether it is `hidden`. */
  passat.Handles = function Handles({ place, ...shared }) {
    const { sources, picked } = passat.sources.use();
    const handle = (source, index) =>
      h(Handle, { key: index, source, index, picked: index === picked, at: place(source), ...shared });
    return h("div", { className: sources.length > MANY ? "handles many" : "handles" }, sources.map(handle));
  };

  /** How a drawn figure maps values to pixels, if one of its traces offers handles; see plots/scatter.py. */
  function frameOf(graph) {
    const offer = graph.data?.find((trace) => trace.meta?.handles)?.meta.handles;
    if (!offer || !graph._fullLayout.xaxis?._length) return null;
    const [x, y] = [graph._fullLayout.xaxis, graph._fullLayout.yaxis].map(({ range, _offset, _length }) => ({
      range: [...range],
      start: _offset,
      length: _length,
    }));
    // Pixels count downwards.
    return { ...offer, x, y: { ...y, range: y.range.reverse() } };
  }

  const perPixel = ({ range, length }) => (range[1] - range[0]) / length;
  const toPixel = (axis, value) => axis.start + (value - axis.range[0]) / perPixel(axis);
  const toValue = (axis, pixel) => axis.range[0] + clamp(pixel - axis.start, 0, axis.length) * perPixel(axis);

  /** Carrier along x and angle along y. */
  const straight = ({ x, y, unit_hz }) => ({
    point: ({ carrier_hz, doa_deg }) => [carrier_hz / unit_hz, doa_deg],
    values: (across, up, source) => ({
      carrier_hz: inBand(snapped(across * unit_hz, perPixel(x) * unit_hz), source),
      doa_deg: clamp(snapped(up, perPixel(y)), 0, source.greatest_deg),
    }),
  });

  /** Carrier along the radius, from `hub` to 1, and azimuth round the rim. */
  function polar({ x, hub, rings_hz: [low, high] }) {
    const perRadius = (high - low) / (1 - hub);
    return {
      point({ carrier_hz, doa_deg }) {
        const [radius, angle] = [hub + (carrier_hz - low) / perRadius, (doa_deg * Math.PI) / 180];
        return [radius * Math.cos(angle), radius * Math.sin(angle)];
      },
      values: (across, up, source) => ({
        carrier_hz: inBand(snapped(low + (Math.hypot(across, up) - hub) * perRadius, perPixel(x) * perRadius), source),
        doa_deg: passat.azimuth(across, up, source.greatest_deg, (perPixel(x) * 180) / Math.PI),
      }),
    };
  }

  /** Handles over a drawn Plotly `graph`, which follow its size and its zoom. */
  passat.PlotHandles = function PlotHandles({ graph }) {
    const follow = React.useCallback(
      (listener) => {
        graph.on("plotly_afterplot", listener);
        return () => graph.removeListener?.("plotly_afterplot", listener);
      },
      [graph],
    );
    const frame = JSON.parse(React.useSyncExternalStore(follow, () => JSON.stringify(frameOf(graph))));
    if (!frame) return null;
    const { x, y } = frame;
    const { point, values } = (frame.hub ? polar : straight)(frame);
    const isOutside = (axis, pixel) => pixel < axis.start || pixel > axis.start + axis.length;
    return h(passat.Handles, {
      movesCarrier: true,
      place(source) {
        const [across, up] = point(source);
        const [left, top] = [toPixel(x, across), toPixel(y, up)];
        return { left, top, hidden: isOutside(x, left) || isOutside(y, top) };
      },
      locate: (left, top, source) => values(toValue(x, left), toValue(y, top), source),
    });
  };
})();
