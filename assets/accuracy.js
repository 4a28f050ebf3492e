// The Accuracy view shares its method with Explore, through the shell's options.
(window.dash_clientside ??= {}).accuracy = {
  chooseMethod(method) {
    const options = passat.stored("options");
    if (method !== options.method) dash_clientside.set_props("options", { data: { ...options, method } });
  },
  follow: (parameter, options) => [parameter !== "snr_db", parameter === "snr_db", options.method],
};
