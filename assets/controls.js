// Sliders, drop-down lists and text boxes. Each holds a Dash value or, given a `field`, edits the scene.
(() => {
  const h = React.createElement;
  const { components } = passat;

  /** The control's value, ends and error, and `change(value, settled)`. Null if it does not apply. */
  function useBinding(props) {
    const bound = passat.useField(props.field);
    if (props.field) return bound && { ...props, ...bound };
    return { ...props, change: (value, settled) => settled && props.setProps({ value }) };
  }

  function frame({ id, label, tip, colour, note }, uid, error, ...inputs) {
    return h(
      "div",
      { id, className: "control", style: colour && { "--tint": colour } },
      h("label", { htmlFor: uid }, label),
      ...inputs,
      note && h("div", { className: "control-note" }, note),
      h("div", { id: `${uid}-tip`, role: "tooltip" }, tip),
      error && h("div", { id: `${uid}-error`, role: "alert", className: "control-error" }, error),
    );
  }

  /** What the text boxes share. Enter, or leaving the box, commits what is typed; Escape discards it. */
  const typing = (setTyped, commit, discard) => ({
    type: "text",
    autoComplete: "off",
    spellCheck: false,
    onChange: (event) => setTyped(event.target.value),
    onBlur: commit,
    onKeyDown: ({ key }) => ({ Enter: commit, Escape: discard })[key]?.(),
  });

  function Range({ control, value, uid, onMove }) {
    const { format, track } = passat.quantities;
    const { min, max } = control;
    // The ends may follow the value, but not while the thumb is held.
    const [held, setHeld] = React.useState(null);
    const scale = held ?? track(min, max, control, format(max, control).exponent);
    const place = Math.min(Math.max(scale.toPlace(value ?? min), scale.min), scale.max);
    const shown = format(value, control);
    const input = React.useRef();
    React.useEffect(() => {
      const element = input.current;
      const release = () => onMove(undefined);
      element.addEventListener("change", release);
      return () => element.removeEventListener("change", release);
    });
    return h("input", {
      ref: input,
      type: "range",
      min: scale.min,
      max: scale.max,
      step: scale.step,
      value: place,
      style: { "--filled": `${(100 * (place - scale.min)) / (scale.max - scale.min)}%` },
      "aria-label": control.label,
      "aria-valuetext": value === null ? control.placeholder : `${shown.digits} ${shown.unit}`.trim(),
      "aria-describedby": `${uid}-tip`,
      onPointerDown: () => setHeld(scale),
      onPointerUp: () => setHeld(null),
      onPointerCancel: () => setHeld(null),
      onChange: (event) => onMove(scale.toValue(Number(event.target.value))),
    });
  }

  function SliderRow({ control }) {
    const { format, parse } = passat.quantities;
    const { unit, integer, placeholder, change } = control;
    const uid = React.useId();
    const moving = React.useRef(undefined);
    const [, redraw] = React.useReducer((count) => count + 1, 0);
    const [typed, setTyped] = React.useState(null);
    const [mistake, setMistake] = React.useState(null);
    const value = moving.current ?? control.value ?? null;
    const shown = format(value, control);
    const discard = () => {
      setTyped(null);
      setMistake(null);
    };
    React.useEffect(discard, [control.value]);

    function move(to) {
      const last = moving.current;
      moving.current = to;
      discard();
      redraw();
      if (to !== undefined) change(to, false);
      else if (last !== undefined) change(last, true);
    }

    function commit() {
      if (typed === null) return;
      const blank = placeholder !== undefined && ["", placeholder].includes(typed.trim());
      const usual = format(value ?? control.max, control);
      const example = `${usual.digits} ${usual.unit}`.trim();
      const read = blank ? { value: null } : parse(typed, { unit, exponent: shown.exponent, integer, example });
      // What cannot be read stays in the box, to be corrected.
      if (read.error) return setMistake(read.error);
      discard();
      change(read.value, true);
    }

    const error = mistake ?? control.error;
    const ownUnit = /\d\s*[a-df-zµ°]/i.test(typed ?? "");
    const box = h("input", {
      ...typing(setTyped, commit, discard),
      id: uid,
      placeholder,
      value: typed ?? shown.digits,
      "aria-invalid": Boolean(error),
      "aria-describedby": `${uid}-tip ${uid}-unit${error ? ` ${uid}-error` : ""}`,
      onFocus: (event) => event.target.select(),
    });
    return frame(
      control,
      uid,
      error,
      h(Range, { control, value, uid, onMove: move }),
      h("span", { className: "typed" }, box, h("span", { id: `${uid}-unit`, hidden: ownUnit }, shown.unit)),
    );
  }

  components.Slider = function Slider(props) {
    const control = useBinding(props);
    return control && h(SliderRow, { control, key: control.field });
  };

  components.Choice = function Choice(props) {
    const control = useBinding(props);
    const uid = React.useId();
    if (!control) return null;
    const { options, value, change } = control;
    const list = h(
      "select",
      {
        id: uid,
        value: String(value),
        "aria-describedby": `${uid}-tip`,
        onChange: (event) => change(options[event.target.selectedIndex][0], true),
      },
      options.map(([option, text]) => h("option", { key: String(option), value: String(option) }, text)),
    );
    return frame(control, uid, control.error, list);
  };

  components.Toggle = function Toggle({ field, setting, label, tip }) {
    const control = passat.useField(field);
    const now = React.useRef();
    now.current = control;
    const isReady = Boolean(control);
    const follow = (settings) => now.current?.change(setting in settings);
    React.useEffect(() => passat.settings.subscribe(follow), []);
    React.useEffect(() => void (isReady && setting in passat.settings.get() && control.change(true)), [isReady]);
    React.useEffect(() => {
      if (!isReady || passat.isEditing()) return;
      passat.settings.set({ ...passat.settings.get(), [setting]: control.value ? 1 : null });
    }, [control?.value, control?.pending]);
    const state = { "aria-pressed": Boolean(control?.value), disabled: !control };
    return h("button", { className: "quiet-button toggle", title: tip, ...state, onClick: () => control.change(!control.value) }, label);
  };

  function TextRow({ control }) {
    const uid = React.useId();
    const [typed, setTyped] = React.useState(null);
    // Text that the server refuses stays in the box, to be corrected.
    React.useEffect(() => void (control.pending || control.error || setTyped(null)), [control.pending, control.value]);
    const commit = () => typed !== null && control.change(typed);
    const box = h("input", {
      ...typing(setTyped, commit, () => setTyped(null)),
      id: uid,
      placeholder: control.placeholder,
      value: typed ?? control.value,
      "aria-invalid": Boolean(control.error),
      "aria-describedby": `${uid}-tip`,
    });
    return frame(control, uid, control.error, h("span", { className: "typed line" }, box));
  }

  components.TextField = function TextField(props) {
    const control = useBinding(props);
    return control && h(TextRow, { control, key: control.field });
  };

  components.Fold = function Fold({ field, label, children }) {
    const control = passat.useField(field);
    const summary = h("summary", null, control?.value ? ["This source ", h("b", { key: 0 }, control.value)] : label);
    return h("details", { className: "fold", hidden: !control }, summary, children);
  };

  components.TextBox = function TextBox({ id, label, placeholder, value, setProps }) {
    const onChange = (event) => setProps({ value: event.target.value });
    const box = h("input", { id, placeholder, defaultValue: value, autoComplete: "off", spellCheck: false, onChange });
    return h("label", { className: "text-box" }, label, box);
  };
})();
