// Learn's buttons and formulas. The buttons go through the scene editor, in turn with the sliders' edits.
(() => {
  const h = React.createElement;
  const { components } = passat;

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

  /** A row of buttons or, where a projector has no room for one, a menu. */
  components.Experiments = function Experiments({ options }) {
    const control = passat.useField("learn.experiment");
    const large = passat.look.use((look) => look.large);
    const item = ([name, title]) => {
      const chosen = control?.value === name;
      const kind = large
        ? { role: "menuitem", tabIndex: -1, "aria-current": chosen }
        : { className: "plain-button", "aria-pressed": chosen };
      return h("button", { key: name, ...kind, disabled: !control, onClick: () => control.change(name) }, title);
    };
    if (large) return h(components.Menu, { id: "learn-experiments", label: "Experiments" }, options.map(item));
    const group = { className: "row learn-experiments", role: "group", "aria-label": "Experiments" };
    return h("div", group, h("h2", null, "Experiments"), options.map(item));
  };

  components.Stepper = function Stepper() {
    const control = passat.useField("learn.step");
    const neighbour = (by) => control?.options[control.options.indexOf(control.value) + by];
    function move(by) {
      if (!neighbour(by)) return;
      control.change(neighbour(by));
      // On a phone the buttons lie a screen below the picture.
      const step = document.querySelector(".learn-step");
      if (step.getBoundingClientRect().top < 0) step.scrollIntoView();
    }

    React.useEffect(() => {
      function onKey(event) {
        const by = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
        const modified = event.altKey || event.ctrlKey || event.metaKey || event.shiftKey;
        const taken = event.defaultPrevented || event.target.closest("input, select, [role=menu], .table, .formula");
        if (!by || modified || taken) return;
        event.preventDefault();
        move(by);
      }
      document.addEventListener("keydown", onKey);
      passat.turnPage = move;
      return () => {
        document.removeEventListener("keydown", onKey);
        passat.turnPage = null;
      };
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

  const NOT_AN_EDIT = { isEdit: false };

  components.Answer = function Answer({ experiment, children }) {
    const [, redraw] = React.useReducer((count) => count + 1, 0);
    React.useEffect(() => passat.settings.subscribe(redraw), []);
    const settings = passat.settings.get();
    function onClick(event) {
      event.preventDefault();
      passat.settings.set({ ...passat.settings.get(), answer: open ? null : "shown" }, NOT_AN_EDIT);
      redraw();
    }
    const open = settings.experiment === experiment && "answer" in settings;
    return h("details", { open }, h("summary", { onClick }, "The answer"), h("p", null, children));
  };

  /** Put a link's fields into the place that the server reads. The scene that its experiment replaces is kept. */
  function adopt({ experiment = null, source }) {
    const place = passat.stored("learn-place");
    const { replaced } = passat.arrival;
    // A session's store rewrites itself for ever if it is given what JSON cannot hold: undefined, or NaN.
    const own = !place?.experiment && { own_scene: replaced?.scene ?? null, own_options: replaced?.options ?? null };
    const index = /^[1-9]\d?$/.test(source) ? source - 1 : 0;
    dash_clientside.set_props("learn-place", { data: { ...place, ...own, experiment, source: index } });
  }

  components.LessonAddress = function LessonAddress({ fields }) {
    const redraw = React.useRef();
    redraw.current = passat.useField("learn.redraw");

    React.useEffect(() => {
      if (passat.arrival) adopt(passat.settings.get());
      return passat.settings.subscribe((settings) => {
        adopt(settings);
        const sameScene = passat.arrival.replaced.scene === passat.stored("scene");
        if (sameScene) queueMicrotask(() => redraw.current?.change(passat.serial()));
      });
    }, []);

    React.useLayoutEffect(() => {
      if (!fields) return;
      const { experiment = null, answer } = passat.settings.get();
      const move = experiment !== fields.experiment;
      passat.settings.set({ ...fields, answer: move ? null : answer }, { ...NOT_AN_EDIT, move });
    }, [fields]);
    return null;
  };

  components.Formula = ({ mathml }) =>
    h("div", { className: "formula", tabIndex: 0, dangerouslySetInnerHTML: { __html: mathml } });
})();
