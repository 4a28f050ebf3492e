// The two error plots, Explore's and Accuracy's, and their settings, which are kept in the address.
(() => {
  const h = React.createElement;
  const { components } = passat;

  // How each setting is read from the address. What cannot be read stays at its default.
  const number = (text) => (text.trim() && Number.isFinite(Number(text)) ? Number(text) : undefined);
  const whole = (text) => (Number.isSafeInteger(number(text)) ? Number(text) : undefined);
  const only = (value) => (text) => (text === String(value) ? value : undefined);
  const OPENING = "auto";
  const SETTINGS = {
    units: only("paper"),
    locked: only(true),
    against: only("n_samples"),
    snr_from: number,
    snr_to: number,
    samples_from: whole,
    samples_to: whole,
    points: whole,
    trials: whole,
    curves: (text) => (text && text !== OPENING ? text : undefined),
  };
  const DEFAULTS = { units: "rms", against: "snr_db" };
  const LIVE = ["units", "locked"];
  const SWEEP = Object.keys(SETTINGS).filter((name) => !LIVE.includes(name));
  const pick = (values, names) => Object.fromEntries(names.map((name) => [name, values[name]]));
  const NAMES = { explore: LIVE, accuracy: ["units", ...SWEEP] };
  const read = (fields, names) => Object.fromEntries(names.map((name) => [name, SETTINGS[name](fields[name] ?? "")]));

  /** The settings of the view that a link names. A link to Accuracy that lists no curves draws its method. */
  function fromLink() {
    const { view = "explore", method, ...fields } = Object.fromEntries(new URLSearchParams(location.hash.slice(1)));
    return Object.hasOwn(NAMES, view) ? read({ curves: method, ...fields }, NAMES[view]) : {};
  }

  // They outlive a change of view.
  const settings = passat.signal(fromLink());
  window.addEventListener("hashchange", () => settings.set(fromLink()));

  const useSetting = (name, usual = DEFAULTS[name]) => settings.use((values) => values[name] ?? usual);
  const choose = (name, value, usual = DEFAULTS[name]) => settings.set({ [name]: value === usual ? undefined : value });

  /** Keep these settings in the address, beside any others that the view has there, and follow Undo. */
  function useAddress(names, absent = {}) {
    const current = () => JSON.stringify(pick(settings.get(), names));
    const chosen = settings.use(current);
    const written = React.useRef(chosen);
    function write(isEdit) {
      written.current = current();
      const own = { ...pick({}, names), ...absent, ...JSON.parse(written.current) };
      passat.settings.set({ ...passat.settings.get(), ...own }, { isEdit });
    }
    React.useEffect(() => write(chosen !== written.current), [chosen]);
    React.useEffect(
      () =>
        passat.settings.subscribe((fields) => {
          settings.set(read({ curves: settings.get().curves, ...fields }, names));
          write(false);
        }),
      [],
    );
  }

  components.SweepForm = function SweepForm({ setProps }) {
    useAddress(NAMES.accuracy, { curves: OPENING });
    const chosen = settings.use((values) => JSON.stringify(pick(values, SWEEP)));
    React.useEffect(() => setProps({ value: JSON.parse(chosen) }), [chosen]);
    return null;
  };

  components.Setting = function Setting({ name, value: usual, ...props }) {
    const setProps = ({ value }) => choose(name, value, usual);
    const control = props.options ? components.Choice : components.Slider;
    return h(control, { ...props, value: useSetting(name, usual), setProps });
  };

  // In a closed <details> a plot still takes its figures, but does not draw them.
  components.While = function While({ name, value, children }) {
    const open = useSetting(name) === value;
    return h("details", { open, hidden: !open }, h("summary", { hidden: true }), children);
  };

  function toggle(label, tip, pressed, onClick) {
    return h("button", { className: "quiet-button toggle", title: tip, "aria-pressed": pressed, onClick }, label);
  }

  function PapersUnits() {
    const pressed = useSetting("units") === "paper";
    const tip = "Show the paper's mean squared errors, summed over the sources, in place of RMS degrees and hertz";
    return toggle("Paper's units", tip, pressed, () => choose("units", pressed ? "rms" : "paper"));
  }

  components.UnitsSwitch = function UnitsSwitch() {
    const units = useSetting("units");
    const button = (name, label) => toggle(label, undefined, units === name, () => choose("units", name));
    return h(
      "div",
      { className: "control checks units", role: "group", "aria-label": "Units" },
      h("span", null, "Units"),
      h("div", null, button("rms", "Degrees, hertz"), button("paper", "Paper's units")),
    );
  };

  components.MethodChecks = function MethodChecks({ id, label, options, value, setProps }) {
    const [overlaid, setOverlaid] = React.useState(null);
    function tick(name) {
      const ticked = value.includes(name) ? value.filter((each) => each !== name) : [...value, name];
      if (!ticked.length) return;
      setProps({ value: ticked });
      choose("curves", ticked.join(","));
    }
    const method = options.filter((name) => value.includes(name)).join(",");
    function overlay() {
      dash_clientside.set_props("options", { data: { ...passat.stored("options"), method } });
      setOverlaid(method);
    }
    const box = (name) =>
      h("label", { key: name }, h("input", { type: "checkbox", checked: value.includes(name), onChange: () => tick(name) }), name);
    const done = overlaid === method;
    return h(
      "div",
      { id, className: "control checks", role: "group", "aria-label": label },
      h("span", null, label),
      h("div", null, options.map(box)),
      h(
        "div",
        null,
        h("button", { className: "plain-button", disabled: done || !method, onClick: overlay }, done ? "Explore uses these" : "Use these in Explore"),
      ),
    );
  };

  components.ErrorPlot = function ErrorPlot({ figure, ...props }) {
    const paper = useSetting("units") === "paper";
    const shown = React.useMemo(() => {
      const { in_papers_units: other, ...plain } = figure ?? {};
      return figure && ((paper && other) || plain);
    }, [figure, paper]);
    return h(components.Plot, { ...props, figure: shown });
  };

  components.LiveTrials = function LiveTrials({ job, withLocked, ...props }) {
    useAddress(NAMES.explore);
    const locked = useSetting("locked", false);
    React.useLayoutEffect(() => void (locked === withLocked || props.setProps({ withLocked: locked })), [locked]);
    const lacking = job && !job.options.method.split(",").includes("locked");
    const added = lacking && locked ? { ...job, options: { ...job.options, method: `${job.options.method},locked` } } : job;
    const tip = "Draw the method locked too, against the bound that knows what it knows";
    return h(
      "div",
      { className: "row" },
      job && h(PapersUnits),
      lacking && toggle("Add locked", tip, locked, () => choose("locked", !locked, false)),
      h(components.Runner, { ...props, job: added, quiet: true }),
    );
  };
})();
