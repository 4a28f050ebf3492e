// The address bar, the tabs and the header's buttons.
(() => {
  const address = () => Object.fromEntries(new URLSearchParams(location.hash.slice(1)));
  const hashOf = (fields) => `#${new URLSearchParams(Object.entries(fields).filter(([, value]) => value != null))}`;
  let opening = true;

  /** The page within the view, such as a tab of Design or a step of Learn. */
  passat.page = {
    get: () => address().page,
    set(page) {
      const { view, page: old, ...rest } = address();
      if (page !== old) history.replaceState(null, "", hashOf({ view, page, ...rest }));
    },
  };

  function open() {
    opening = true;
    dash_clientside.set_props("address", { data: { ...address(), serial: passat.serial() } });
  }
  window.addEventListener("hashchange", open);

  async function share() {
    const note = document.getElementById("share-note");
    const box = document.getElementById("share-link");
    box.textContent = location.href;
    getSelection().selectAllChildren(box);
    try {
      await navigator.clipboard.writeText(location.href);
      note.textContent = "Copied. This link restores the exact scene.";
    } catch {
      // Browsers keep the clipboard API from pages served over plain HTTP, as a lab's often are.
      const verb = document.execCommand("copy") ? "Copied." : "Copy it from here.";
      note.textContent = `${verb} This link restores the exact scene.`;
    }
  }

  /** A value that was typed just before a click must reach the scene first. */
  function afterEdits(action) {
    if (passat.isEditing()) setTimeout(afterEdits, 30, action);
    else action();
  }

  function chooseFile() {
    // Forgetting the last file lets the same one be opened again.
    dash_clientside.set_props("scenario-file", { contents: null });
    document.querySelector("#scenario-file input").click();
  }

  document.addEventListener("click", ({ target }) => {
    const view = target.closest("[data-view]")?.dataset.view;
    if (view && view !== passat.stored("view")) afterEdits(() => dash_clientside.set_props("view", { data: view }));
    if (target.closest("#present")) passat.togglePresenting();
    if (target.closest("#theme")) passat.toggleTheme();
    if (target.closest("#share")) setTimeout(() => afterEdits(share), 50);
    if (target.closest("#open-scenario")) chooseFile();
    if (target.closest("#skip")) document.getElementById("content").focus();
  });

  (window.dash_clientside ??= {}).shell = {
    readAddress: address,

    /** A change of view or a whole new scene is a step in the browser's history; a slider's move is not. */
    writeAddress(view, scene, options) {
      if (!view) return;
      const before = address();
      const hash = hashOf({ view, page: before.view === view ? before.page : null, scene, ...options });
      const isStep = before.view !== view || (before.scene !== scene && scene !== passat.editedScene);
      if (hash !== location.hash) history[isStep && !opening ? "pushState" : "replaceState"](null, "", hash);
      opening = false;
      passat.sceneChanged?.();
      for (const tab of document.querySelectorAll("nav [data-view]")) {
        tab.setAttribute("aria-current", tab.dataset.view === view ? "page" : "false");
      }
      const groups = [...document.querySelectorAll("[data-exports]")];
      const offered = groups.find(({ dataset }) => dataset.exports === view) ?? groups[0];
      for (const group of groups) group.hidden = group !== offered;
      document.getElementById("present").setAttribute("aria-pressed", Boolean(passat.look.get().large));
    },
  };
})();
