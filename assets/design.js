// The Design view's tabs and buttons. Both act through the scene editor, as the sliders do.
(() => {
  const h = React.createElement;
  const components = (window.passat_components ??= {});

  components.Tabs = function Tabs({ field, options }) {
    const control = passat.useField(field);
    const tab = ([name, title]) =>
      h("button", { key: name, "aria-current": name === control?.value, onClick: () => control?.change(name) }, title);
    return h("nav", { "aria-label": "Design tools" }, options.map(tab));
  };

  components.Action = function Action({ field, label }) {
    const control = passat.useField(field);
    // A value that the field has never had, so that the edit is always sent.
    const act = () => control?.change(passat.serial());
    return h("button", { className: "plain-button primary", onClick: act }, label);
  };

  document.addEventListener("click", ({ target }) => {
    const scene = target.closest("[data-scene]")?.dataset.scene;
    if (scene) passat.show({ scene: { data: scene } });
  });
})();
