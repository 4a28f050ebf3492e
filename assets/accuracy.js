// The Accuracy view shares its methods with Explore, through the shell's options.
(() => {
  const h = React.createElement;

  function chooseMethod(method) {
    const options = passat.stored("options");
    if (method !== options.method) dash_clientside.set_props("options", { data: { ...options, method } });
  }

  (window.passat_components ??= {}).MethodChecks = function MethodChecks({ id, label, options, value, setProps }) {
    function toggle(name) {
      const ticked = value.includes(name) ? value.filter((each) => each !== name) : [...value, name];
      if (!ticked.length) return;
      setProps({ value: ticked });
      chooseMethod(ticked.join(","));
    }
    const box = (name) =>
      h(
        "label",
        { key: name },
        h("input", { type: "checkbox", checked: value.includes(name), onChange: () => toggle(name) }),
        name,
      );
    return h(
      "div",
      { id, className: "control checks", role: "group", "aria-label": label },
      h("span", null, label),
      h("div", null, options.map(box)),
    );
  };

  (window.dash_clientside ??= {}).accuracy = {
    chooseMethod,
    follow: (parameter, options) => [parameter !== "snr_db", parameter === "snr_db", options.method],
  };
})();
