// Carries the edits of Explore's controls to the server, and its answers to the page.
// One request is out at a time; edits made meanwhile are merged and go with the next.
(() => {
  const h = React.createElement;
  const { components } = passat;
  const FRESH = { controls: {}, queued: [], sent: [], waiting: null, error: null };
  const editor = passat.signal({ ...FRESH, source: 0 });
  let send = null;

  // The fields that each mode applies to. While it is on, its name goes before theirs; see explore/edits.py.
  const MODES = { carry: /^receiver\.(band_hz|wave_speed)/, hold: /^sources\.\d+\.power_db|^(add|remove)_source/ };
  const modes = passat.signal({ carry: true, hold: true, ...JSON.parse(sessionStorage.getItem("passat-modes")) });
  function inMode(field) {
    const mode = Object.keys(MODES).find((name) => modes.get()[name] && MODES[name].test(field));
    return mode ? `${mode}:${field}` : field;
  }

  /** The last edit of a field that is under way, if any. */
  const pendingEdit = ({ queued, sent }, field) => [...sent, ...queued].findLast(([edited]) => edited === field);

  /** A field's value, once the edits that are under way have arrived. */
  const latest = (state, field) => (pendingEdit(state, field) ?? [field, state.controls[field]?.value])[1];

  /** Queue values by field. They replace the same fields' values at the end of the queue. */
  function editTogether(values) {
    const { queued, sent, controls, error } = editor.get();
    const edits = Object.entries(values).map(([field, value]) => [field, value, passat.gesture()]);
    const isAction = edits.some(([field]) => !(field in controls));
    const endsWith = (list, parts) =>
      edits.every((edit, at) => parts.every((part) => list.at(at - edits.length)?.[part] === edit[part]));
    const underWay = [...sent, ...queued];
    const isKnown = underWay.length
      ? endsWith(underWay, [0, 1])
      : edits.every(([field, value]) => controls[field]?.value === value);
    if (!isAction && !error && isKnown) return;
    const kept = !isAction && endsWith(queued, [0]) ? queued.slice(0, -edits.length) : queued;
    editor.set({ queued: [...kept, ...edits] });
    send?.();
  }
  const edit = (field, value) => editTogether({ [field]: value });

  document.addEventListener("click", ({ target }) => {
    const { mend, mendCause } = target.closest("[data-mend], [data-mend-cause]")?.dataset ?? {};
    if (mend ?? mendCause) edit("mend", mend ?? mendCause);
  });

  /** The sources as handles need them, and what a handle may do. */
  passat.sources = {
    use: () =>
      JSON.parse(
        editor.use((state) => {
          const band_hz = [0, 1].map((edge) => state.controls[`receiver.band_hz.${edge}`]?.value);
          const source = (_, index) => ({
            ...Object.fromEntries(
              ["carrier_hz", "bandwidth_hz", "doa_deg"].map((name) => [name, latest(state, `sources.${index}.${name}`)]),
            ),
            greatest_deg: state.controls[`sources.${index}.doa_deg`].max,
            band_hz,
          });
          const sources = Array.from({ length: state.controls.sources?.value ?? 0 }, source);
          return JSON.stringify({ sources, picked: state.source });
        }),
      ),
    pick: (source) => editor.set({ source }),
    change: (index, values) =>
      editTogether(Object.fromEntries(Object.entries(values).map(([name, value]) => [`sources.${index}.${name}`, value]))),
  };

  passat.isEditing = () => editor.get().sent.length + editor.get().queued.length > 0;

  /** One field's control. In its name, "source" stands for the source that is picked. */
  passat.useField = (name) => {
    const described = editor.use((state) => {
      const { controls, error, source } = state;
      const field = name?.replace(/^source\./, `sources.${source}.`);
      if (!controls[field]) return null;
      const pending = pendingEdit(state, field);
      return JSON.stringify({
        ...controls[field],
        ...(pending && { value: pending[1], pending: true }),
        field,
        error: error?.field === field ? error.text : null,
        colour: field === name ? null : passat.sourceColour(source),
      });
    });
    const control = JSON.parse(described);
    return control && { ...control, change: (value) => edit(control.field, value) };
  };

  /** Each update costs a pass through Dash's renderer, and many repeat what is shown. Figures seldom do. */
  function changedOnly(updates) {
    const isShown = ([id, props]) =>
      !props.figure &&
      Object.entries(props).every(([name, value]) => JSON.stringify(passat.stored(id, name)) === JSON.stringify(value));
    return Object.fromEntries(Object.entries(updates ?? {}).filter((update) => !isShown(update)));
  }

  components.SceneEditor = function SceneEditor({ id, pageField, pages = [] }) {
    const state = React.useRef({ serial: null }).current;
    const error = editor.use(({ error, controls }) => (error && !controls[error.field] ? error.text : null));
    passat.useContentClass("stale", passat.useLasting(editor.use(({ waiting }) => waiting)));

    async function request() {
      const { queued } = editor.get();
      const serial = (state.serial = passat.serial());
      // A request holds the edits of one gesture, so that each can be undone by itself.
      const later = queued.findIndex(([, , gesture]) => gesture !== queued[0][2]);
      const sent = later < 0 ? queued : queued.slice(0, later);
      editor.set({ queued: queued.slice(sent.length), sent, waiting: serial });
      const edits = sent.map(([field, value]) => [inMode(field), value]);
      const reply = await passat.ask(id, { serial, ...state.base, edits });
      // The scene may have been replaced so lately that the editor has not been told.
      if (serial === state.serial) followStores();
      if (serial === state.serial && reply) take(reply);
    }

    // A scene from elsewhere (a preset, a link, a file) overrules whatever is under way.
    function followStores() {
      const base = { scene: passat.stored("scene"), options: passat.stored("options") };
      const page = pages.find((name) => name === passat.page.get()) ?? state.page;
      if (JSON.stringify(base) === JSON.stringify(state.base) && page === state.page) return;
      Object.assign(state, { base, page });
      editor.set({ queued: page === editor.get().controls[pageField]?.value ? [] : [[pageField, page]] });
      request();
    }

    function take(reply) {
      const { sent, source, controls: before } = editor.get();
      const controls = reply.controls ?? before;
      const count = controls.sources?.value ?? 0;
      const added = !reply.error && sent.some(([field]) => field === "add_source");
      state.serial = null;
      editor.set({
        controls,
        sent: [],
        waiting: null,
        source: Math.max(0, added ? count - 1 : Math.min(source, count - 1)),
        error: reply.error ? { field: reply.field, text: reply.error } : null,
      });
      passat.answering(sent[0]?.[2]);
      if (controls[pageField]) passat.page.set((state.page = controls[pageField].value));
      if (reply.scene && sent.length) {
        const sameOptions = JSON.stringify(reply.options) === JSON.stringify(state.base.options);
        state.base = { scene: reply.scene, options: reply.options };
        passat.show({ scene: { data: reply.scene }, ...(!sameOptions && { options: { data: reply.options } }) });
      }
      passat.show(changedOnly(reply.show));
      // The next edits leave once this reply is drawn, so that a drag sends where the pointer is by then.
      setTimeout(() => editor.get().queued.length && send?.());
    }

    React.useEffect(() => {
      send = () => state.serial === null && request();
      passat.sceneChanged = followStores;
      followStores();
      return () => {
        send = passat.sceneChanged = state.serial = null;
        editor.set(FRESH);
      };
    }, []);

    return h("div", { id, role: "alert", className: "notice error" }, error);
  };

  components.SourceTabs = function SourceTabs() {
    const count = editor.use(({ controls }) => controls.sources?.value ?? 0);
    const most = editor.use(({ controls }) => controls.sources?.max ?? 0);
    const source = editor.use((state) => state.source);
    const error = editor.use(({ error }) => (error?.field === "sources" ? error.text : null));
    const tab = (_, index) =>
      h(
        "button",
        {
          key: index,
          className: "source-tab",
          style: { "--tint": passat.sourceColour(index) },
          "aria-label": `Source ${index + 1}`,
          "aria-pressed": index === source,
          onClick: () => editor.set({ source: index }),
        },
        index + 1,
      );
    const action = (label, sign, disabled, onClick) =>
      h("button", { className: "plain-button", "aria-label": label, title: label, disabled, onClick }, sign);
    return h(
      "div",
      { className: count > 8 ? "source-tabs many" : "source-tabs" },
      h("div", { className: "row" }, Array.from({ length: count }, tab)),
      action(`Remove source ${source + 1}`, "−", count <= 1, () => edit("remove_source", source)),
      action("Add a source", "+", count >= most, () => edit("add_source", null)),
      error && h("div", { role: "alert", className: "control-error" }, error),
    );
  };

  components.Mode = function Mode({ mode, label, tip }) {
    const checked = modes.use((all) => all[mode]);
    const uid = React.useId();
    function onChange() {
      modes.set({ [mode]: !checked });
      sessionStorage.setItem("passat-modes", JSON.stringify(modes.get()));
    }
    const box = h("input", { type: "checkbox", checked, onChange, "aria-describedby": uid });
    return h("div", { className: "control mode" }, h("label", null, box, label), h("div", { id: uid, role: "tooltip" }, tip));
  };

  components.ChannelDelays = function ChannelDelays({ tip }) {
    const count = editor.use(({ controls }) => controls["receiver.n_channels"]?.value ?? 0);
    const slider = (_, index) =>
      h(components.Slider, {
        key: index,
        field: `receiver.delays_s.${index}`,
        label: `Delay ${index + 1}`,
        unit: "s",
        steady: true,
        tip,
      });
    const [open, setOpen] = React.useState(false);
    return h(
      "details",
      { className: "fold", onToggle: ({ target }) => setOpen(target.open) },
      h("summary", null, "Each channel's delay"),
      open && Array.from({ length: count }, slider),
    );
  };
})();
