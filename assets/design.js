// The Design view's tabs, buttons and link. All act through the scene editor, as the sliders do.
(() => {
  const h = React.createElement;
  const { components } = passat;

  components.Tabs = function Tabs({ field, options }) {
    const control = passat.useField(field);
    const tab = ([name, title]) =>
      h("button", { key: name, "aria-current": name === control?.value, onClick: () => control?.change(name) }, title);
    return h("nav", { "aria-label": "Design tools" }, options.map(tab));
  };

  components.Action = function Action({ field, label, quiet }) {
    const control = passat.useField(field);
    // A value that the field has never had, so that the edit is always sent.
    const act = () => control?.change(passat.serial());
    return h("button", { className: quiet ? "plain-button" : "plain-button primary", onClick: act }, label);
  };

  /** Add to what the server is told with the next edit. Its reply replaces the whole memory. */
  function note(news) {
    passat.show({ "design-memory": { data: { ...passat.stored("design-memory"), ...news } } });
  }

  components.Link = function Link({ tab, settings }) {
    const control = React.useRef();
    control.current = passat.useField("link");

    // A layout effect comes before the editor's first request. An address without a tab is no link of ours.
    React.useLayoutEffect(() => {
      const open = () => passat.page.get() && note({ link: { tab: passat.page.get(), settings: passat.settings.get() } });
      open();
      return passat.settings.subscribe(() => {
        open();
        control.current?.change(passat.serial());
      });
    }, []);

    // Another tab's settings are no edit, so Undo passes over them.
    const shownTab = React.useRef();
    React.useEffect(() => {
      if (settings) passat.settings.set(settings, { isEdit: tab === shownTab.current });
      shownTab.current = tab;
    }, [settings]);
    return null;
  };

  document.addEventListener("click", ({ target }) => {
    const scene = target.closest("[data-scene]")?.dataset.scene;
    if (!scene || scene === passat.stored("scene")) return;
    note({ left: passat.stored("scene") });
    passat.show({ scene: { data: scene } });
  });
})();
