// The tabs and the header's buttons.
(() => {
  const POLL_MS = 25;

  /** Act once the scene is at rest: a value typed just before a click, or a preset just chosen, must reach it first. */
  passat.afterEdits = (action, wasCalm = false) => {
    const calm = !passat.isEditing() && !passat.pendingCallbacks().some((output) => /(^|\.)scene\.data/.test(output));
    if (calm && wasCalm) action();
    else setTimeout(passat.afterEdits, POLL_MS, action, calm);
  };

  /** A hidden input that sets `contents` to the chosen file, as a data URL. */
  passat.components.FileOpener = function FileOpener({ id, setProps }) {
    function onChange({ target }) {
      const reader = new FileReader();
      reader.onload = () => setProps({ contents: reader.result });
      if (target.files.length) reader.readAsDataURL(target.files[0]);
      target.value = "";
    }
    return React.createElement("div", { id, hidden: true }, React.createElement("input", { type: "file", onChange }));
  };

  function chooseFile() {
    // Forgetting the last file lets the same one be opened again.
    dash_clientside.set_props("scenario-file", { contents: null });
    document.querySelector("#scenario-file input").click();
  }

  let chosenView;
  /** Of the tabs that are clicked while an edit is under way, the last one counts, even if it is the one on show. */
  function chooseView(view) {
    chosenView = view;
    passat.afterEdits(() => {
      if (chosenView !== passat.stored("view")) dash_clientside.set_props("view", { data: chosenView });
    });
  }

  document.addEventListener("click", ({ target }) => {
    const view = target.closest("[data-view]")?.dataset.view;
    if (view) chooseView(view);
    // A link or a file that was not opened is no news in the next view, nor for a hall.
    if (view || target.closest("#present")) passat.show({ "shell-error": { children: null } });
    if (target.closest("#present")) passat.togglePresenting();
    if (target.closest("#theme")) passat.toggleTheme();
    if (target.closest("#open-scenario")) chooseFile();
    if (target.closest("#skip")) document.getElementById("content").focus();
  });

  passat.showView = (view) => {
    const tabs = [...document.querySelectorAll("nav [data-view]")];
    for (const tab of tabs) tab.setAttribute("aria-current", tab.dataset.view === view ? "page" : "false");
    document.getElementById("intro").hidden = view !== tabs[0].dataset.view;
    const groups = [...document.querySelectorAll("[data-exports]")];
    const offered = groups.find(({ dataset }) => dataset.exports === view) ?? groups[0];
    for (const group of groups) group.hidden = group !== offered;
    document.getElementById("present").setAttribute("aria-pressed", Boolean(passat.look.get().large));
  };
})();
