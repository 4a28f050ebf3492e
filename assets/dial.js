// The array from above: its antennas to scale, a ray from each source, and the picked source's wave crests.
// It is drawn here from the editor's values, so it moves with the pointer. The rim has a radius of 1.
(() => {
  const h = React.createElement;
  const REACH = 1.3;
  const BELOW_A_LINE = 0.2;
  const HANDLES = 0.84;
  const MOST_CRESTS = 12;
  const tint = (index) => (index === null ? "var(--muted)" : passat.sourceColour(index));
  const radians = (degrees) => (degrees * Math.PI) / 180;
  const point = (degrees, radius) => [radius * Math.cos(radians(degrees)), -radius * Math.sin(radians(degrees))];
  const spoke = (degrees, from, to) => `M${point(degrees, from)}L${point(degrees, to)}`;

  /** Chords one wavelength apart, across the direction from which the wave comes. */
  function crests(degrees, wavelength) {
    const count = Math.floor(1 / wavelength);
    if (count > MOST_CRESTS) return "";
    return Array.from({ length: 2 * count + 1 }, (_, index) => {
      const half = (Math.acos(Math.max(Math.min((index - count) * wavelength, 1), -1)) * 180) / Math.PI;
      return `M${point(degrees - half, 1)}L${point(degrees + half, 1)}`;
    }).join("");
  }

  function Waves({ unit_hz, outline, drawn }) {
    const { sources, picked } = passat.sources.use();
    const ray = ({ doa_deg }, index) =>
      h("path", { key: index, className: "ray", d: spoke(drawn(doa_deg), 0, HANDLES), stroke: tint(index) });
    const chosen = sources[picked];
    const waves = chosen && crests(drawn(chosen.doa_deg), unit_hz / chosen.carrier_hz);
    return h(
      "g",
      { className: sources.length > 8 ? "many" : null },
      h("clipPath", { id: "dial-outline" }, h("path", { d: outline })),
      h("path", { className: "crests", d: waves, stroke: tint(picked), clipPath: "url(#dial-outline)" }),
      sources.map(ray),
    );
  }

  passat.components.Dial = function Dial({ id, picture }) {
    if (!picture) return null;
    const { antennas, bearings, unit_hz, greatest_deg, caption } = picture;
    const whole = greatest_deg > 180;
    // As in Learn and the manual, a line has 0° and its first antenna on the left.
    const drawn = (degrees) => (whole ? degrees : 180 - degrees);
    const rightwards = whole ? 1 : -1;
    const height = REACH + (whole ? REACH : BELOW_A_LINE);
    const outline = `M1,0A1,1 0 0 0 -1,0${whole ? "A1,1 0 0 0 1,0" : ""}Z`;
    const marks = Array.from({ length: whole ? 8 : 5 }, (_, index) => 45 * index);
    const label = (degrees) => {
      const [x, y] = point(drawn(degrees), 1.19);
      // Browsers lay out type badly at sizes far below a pixel, so it is drawn large and scaled down.
      return h("text", { key: degrees, transform: `translate(${x},${y}) scale(0.01)` }, `${degrees}°`);
    };
    const size = Math.min(0.04, 0.5 / antennas.length);
    const drawing = h(
      "svg",
      {
        viewBox: `${-REACH} ${-REACH} ${2 * REACH} ${height}`,
        className: whole ? "whole" : null,
        role: "img",
        "aria-label": caption,
      },
      h("path", { className: "rim", d: outline }),
      marks.map(label),
      h(Waves, { unit_hz, outline, drawn }),
      bearings.map(([degrees, source], key) =>
        h("path", { key, className: "bearing", d: spoke(drawn(degrees), 0.96, 1.05), stroke: tint(source) }),
      ),
      antennas.map(([x, y], key) => h("circle", { key, cx: rightwards * x, cy: -y, r: size })),
    );
    const handles = h(passat.Handles, {
      place({ doa_deg }) {
        const [x, y] = point(drawn(doa_deg), HANDLES);
        return { left: `${(50 * (x + REACH)) / REACH}%`, top: `${(100 * (y + REACH)) / height}%` };
      },
      locate: (left, top, source, { width }) => ({
        doa_deg: passat.azimuth(rightwards * (left - width / 2), width / 2 - top, source.greatest_deg),
      }),
    });
    return h(
      "section",
      { id, className: "card dial" },
      h("div", { className: "card-head" }, h("h2", null, "The array from above")),
      h("div", { className: "dial-box", style: { "--aspect": (2 * REACH) / height } }, drawing, handles),
      h("p", { className: "hint" }, caption),
    );
  };
})();
