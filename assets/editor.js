// Carries the edits of Explore's controls to the server, and its answers to the page.
// One request is out at a time; edits made meanwhile are merged and go with the next.
(() => {
  const h = React.createElement;
  const components = (window.passat_components ??= {});
  const FRESH = { controls: {}, queued: [], sent: [], waiting: null, error: null };
  const editor = passat.signal({ ...FRESH, source: 0 });
  let send = null;

  function edit(field, value) {
    const { queued, sent, controls, error } = editor.get();
    const last = [...sent, ...queued].at(-1);
    const isAction = !(field in controls);
    if (!isAction && !error && (last ? last[0] === field && last[1] === value : controls[field].value === value)) {
      return;
    }
    const superseded = !isAction && queued.at(-1)?.[0] === field;
    editor.set({ queued: [...queued.slice(0, superseded ? -1 : undefined), [field, value]] });
    send?.();
  }

  document.addEventListener("click", ({ target }) => {
    const code = target.closest("[data-mend]")?.dataset.mend;
    if (code) edit("mend", code);
  });

  passat.isEditing = () => editor.get().sent.length + editor.get().queued.length > 0;

  /** One field's control. In its name, "source" stands for the source that is picked. */
  passat.useField = (name) => {
    const described = editor.use(({ controls, queued, sent, error, source }) => {
      const field = name?.replace(/^source\./, `sources.${source}.`);
      if (!controls[field]) return null;
      const pending = [...sent, ...queued].findLast(([edited]) => edited === field);
      return JSON.stringify({
        ...controls[field],
        ...(pending && { value: pending[1], pending: true }),
        field,
        error: error?.field === field ? error.text : null,
        colour: field === name ? null : `var(--source-${source % 8})`,
      });
    });
    const control = JSON.parse(described);
    return control && { ...control, change: (value) => edit(control.field, value) };
  };

  components.SceneEditor = function SceneEditor({ id, reply, pageField, pages = [], setProps }) {
    const state = React.useRef({ serial: null }).current;
    const error = editor.use(({ error, controls }) => (error && !controls[error.field] ? error.text : null));
    const stale = passat.useLasting(editor.use(({ waiting }) => waiting));
    React.useEffect(() => {
      const content = document.getElementById("content");
      content.classList.toggle("stale", stale);
      return () => content.classList.remove("stale");
    }, [stale]);

    function request() {
      const { queued } = editor.get();
      state.serial = passat.serial();
      editor.set({ queued: [], sent: queued, waiting: state.serial });
      setProps({ request: { serial: state.serial, ...state.base, edits: queued } });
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

    React.useEffect(() => {
      send = () => state.serial === null && request();
      passat.sceneChanged = followStores;
      followStores();
      return () => {
        send = passat.sceneChanged = null;
        editor.set(FRESH);
      };
    }, []);

    React.useEffect(() => {
      if (!reply) return;
      followStores();
      if (reply.serial !== state.serial) return;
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
      if (controls[pageField]) passat.page.set((state.page = controls[pageField].value));
      if (reply.scene && sent.length) {
        const sameOptions = JSON.stringify(reply.options) === JSON.stringify(state.base.options);
        state.base = { scene: reply.scene, options: reply.options };
        passat.editedScene = reply.scene;
        passat.show({ scene: { data: reply.scene }, ...(!sameOptions && { options: { data: reply.options } }) });
      }
      passat.show(reply.show);
      if (editor.get().queued.length) request();
    }, [reply]);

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
          style: { "--tint": `var(--source-${index % 8})` },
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
