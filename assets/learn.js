// Learn's buttons and formulas. The buttons go through the scene editor, in turn with the sliders' edits.
(() => {
  const h = React.createElement;
  const components = (window.passat_components ??= {});

  components.Pick = function Pick({ children, field, value = null, className, label, tint }) {
    const control = passat.useField(field);
    return h(
      "button",
      {
        className,
        style: tint && { "--tint": tint },
        "aria-label": label,
        "aria-pressed": value === null ? undefined : control?.value === value,
        disabled: !control,
        onClick: () => control.change(value),
      },
      children,
    );
  };

  components.Stepper = function Stepper() {
    const control = passat.useField("learn.step");
    const neighbour = (by) => control?.options[control.options.indexOf(control.value) + by];
    const move = (by) => neighbour(by) && control.change(neighbour(by));

    React.useEffect(() => {
      function onKey(event) {
        // A presenter's clicker sends Page Up and Page Down; otherwise those keys scroll.
        const clicker = passat.look.get().large ? { PageUp: -1, PageDown: 1 } : {};
        const by = { ArrowLeft: -1, ArrowRight: 1, ...clicker }[event.key];
        const modified = event.altKey || event.ctrlKey || event.metaKey || event.shiftKey;
        if (!by || modified || event.target.closest("input, select, [role=menu], .table, .formula")) return;
        event.preventDefault();
        move(by);
      }
      document.addEventListener("keydown", onKey);
      return () => document.removeEventListener("keydown", onKey);
    });

    const button = (text, by) =>
      h("button", { className: "plain-button", disabled: !neighbour(by), onClick: () => move(by) }, text);
    return h(
      "div",
      { className: "row learn-stepper" },
      h("span", { className: "hint" }, "The ← and → keys step too."),
      button("Previous", -1),
      button("Next", 1),
    );
  };

  components.Formula = ({ mathml }) =>
    h("div", { className: "formula", tabIndex: 0, dangerouslySetInnerHTML: { __html: mathml } });
})();
