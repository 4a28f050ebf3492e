// The theme and the presentation mode, and how they change a figure. Neither involves the server.
(() => {
  const root = document.documentElement;
  const DARK = JSON.parse(document.querySelector("meta[name=dark-colours]").content);
  // A figure's type is the smallest on the page, so it grows a little more than the rest.
  const TYPE_PER_ROOT_PX = 1.08 / 16;
  const LINE_SCALE = 1.8;

  // The second key is where version 0.1 kept the choice.
  const THEME_KEYS = ["passat-theme", "mantine-color-scheme-value"];
  const systemIsDark = matchMedia("(prefers-color-scheme: dark)");

  function applyTheme() {
    const chosen = THEME_KEYS.map((key) => localStorage.getItem(key)).find((name) => ["light", "dark"].includes(name));
    root.dataset.theme = chosen ?? (systemIsDark.matches ? "dark" : "light");
  }
  applyTheme();
  systemIsDark.addEventListener("change", applyTheme);
  window.addEventListener("storage", applyTheme);

  passat.toggleTheme = () => {
    root.dataset.theme = root.dataset.theme === "dark" ? "light" : "dark";
    localStorage.setItem(THEME_KEYS[0], root.dataset.theme);
  };

  /** `large` is false, or the factor by which a figure's type grows. */
  const current = () => ({
    dark: root.dataset.theme === "dark",
    large: root.classList.contains("presenting") && TYPE_PER_ROOT_PX * parseFloat(getComputedStyle(root).fontSize),
  });
  const follow = () => passat.look.set(current());
  passat.look = passat.signal(current());
  new MutationObserver(follow).observe(root, { attributes: true });
  window.addEventListener("resize", follow);

  function darken(text) {
    if (text[0] === "#") return DARK[text] ?? text;
    const [, ...parts] = /^rgba\((\d+),(\d+),(\d+),([\d.]+)\)$/.exec(text) ?? [];
    const hex = parts.slice(0, 3).map((part) => Number(part).toString(16).padStart(2, "0"));
    const swapped = DARK[`#${hex.join("")}`];
    if (!swapped) return text;
    return `rgba(${swapped.match(/\w\w/g).map((pair) => parseInt(pair, 16))},${parts[3]})`;
  }

  function enlargement(look, parent, key) {
    if (parent === "margin" || (key === "size" && /font$|^marker$/.test(parent))) return look.large;
    return (key === "width" && parent === "line") || (key === "thickness" && /^error/.test(parent))
      ? LINE_SCALE
      : 1;
  }

  function restyle(value, look, parent, key) {
    if (typeof value === "string") return look.dark ? darken(value) : value;
    if (typeof value === "number") return look.large ? value * enlargement(look, parent, key) : value;
    if (value === null || typeof value !== "object" || ["x", "y", "z"].includes(key)) return value;
    if (Array.isArray(value)) return value.map((item) => restyle(item, look, parent, key));
    const entries = Object.entries(value).map(([name, item]) => [name, restyle(item, look, key, name)]);
    return Object.fromEntries(entries);
  }

  /** Plotly's own defaults, spelt out so that they can be enlarged too. */
  function withSizes(trace) {
    if ((trace.type ?? "scatter") !== "scatter") return trace;
    return { ...trace, line: { width: 2, ...trace.line }, marker: { size: 6, ...trace.marker } };
  }

  /** A phone has room for fewer labels in panels that stand edge to edge, which are those that hide any overflow. */
  function withFewerTicks(layout) {
    const crowded = Object.entries(layout).filter(([, axis]) => axis?.ticklabeloverflow === "hide past domain");
    return Object.fromEntries(crowded.map(([name, axis]) => [name, { ...axis, nticks: 3 }]));
  }

  /** A copy of a figure in the given look. */
  passat.restyled = ({ data = [], layout = {} }, look) => {
    // A finger on a plot scrolls the page, until a tool is picked.
    const touch = matchMedia("(pointer: coarse)").matches && { dragmode: false };
    const phone = matchMedia("(max-width: 520px)").matches && withFewerTicks(layout);
    const fitted = { ...layout, ...touch, ...phone };
    return restyle({ data: look.large ? data.map(withSizes) : data, layout: fitted }, look, "", "");
  };
})();
