// The address bar holds all that is on screen: the view and its page, the scene, the options and the view's settings.
(() => {
  const SHELL_FIELDS = ["view", "page", "scene", "method", "known_count", "max_lag"];
  const fieldsOf = (hash) => Object.fromEntries(new URLSearchParams(hash.slice(1)));
  const given = (fields) => Object.entries(fields).filter(([, value]) => value != null);
  const settingsOf = (fields) =>
    Object.fromEntries(given(fields).flatMap(([name, value]) => (SHELL_FIELDS.includes(name) ? [] : [[name, `${value}`]])));
  const same = (one, other) => JSON.stringify(one) === JSON.stringify(other);
  const stores = () => ({ scene: passat.stored("scene"), options: passat.stored("options") });

  const subscribers = new Set();
  let state = {};
  let entry = {};
  let opening = true;

  function hashOf({ view, page, scene, options, settings }) {
    const known_count = options.known_count || null;
    return `#${new URLSearchParams(given({ view, page, scene, ...options, known_count, ...settings }))}`;
  }

  /** A `move` is an entry in the browser's history. One gesture makes at most one, which holds all that it changed. */
  function write(changes, { move = false, editsSettings = false } = {}) {
    const cause = passat.cause();
    if (cause !== entry.cause) entry = { cause, left: location.hash };
    state = { ...state, ...changes };
    const hash = hashOf(state);
    if (move && !entry.made && hash !== entry.left) {
      history.replaceState(null, "", entry.left);
      history.pushState(null, "", hash);
      entry.made = true;
    } else if (hash !== location.hash) history.replaceState(null, "", hash);
    passat.remember(state, cause, editsSettings && !entry.isArrival);
    passat.showLink();
  }

  /** Take up a whole state, from a link or from Undo. It and what follows from it stay in this entry of the history. */
  function arrive(changes, cause) {
    const { scene, options, settings } = state;
    entry = { cause, made: true, isArrival: true };
    passat.arrival = { replaced: scene ? { scene, options } : null };
    write(changes);
    if (state.view === passat.stored("mounted") && !same(settings, state.settings)) {
      subscribers.forEach((listener) => listener(state.settings));
    }
  }

  /** The page within the view, such as a tab of Design or a step of Learn. */
  passat.page = {
    get: () => state.page,
    set(page) {
      if (isSettled() && page !== state.page) write({ page }, { move: state.page !== undefined });
    },
  };

  /**
   * The address's other fields, which are the view's own. They outlive an edit, but not a change of view.
   * `set` replaces them all. That can be undone unless `isEdit` is false, and with `move` Back undoes it too.
   * Subscribers hear of a change by a link, Back, Forward or Undo.
   */
  passat.settings = {
    get: () => ({ ...state.settings }),
    set(values, { isEdit = true, move = false } = {}) {
      if (isSettled()) write({ settings: settingsOf(values) }, { move, editsSettings: isEdit });
    },
    subscribe(listener) {
      subscribers.add(listener);
      return () => subscribers.delete(listener);
    },
  };

  /** A view that is on its way out must not write into the address of the next. */
  const isSettled = () => !opening && state.view === passat.stored("mounted");

  /** Null if the view was reached by its tab. After a link or an undo, the scene and options that it `replaced`. */
  passat.arrival = null;

  passat.followEdits = () => opening || write(stores());

  passat.restore = (changes) => {
    for (const [id, held] of Object.entries(stores())) {
      if (!same(held, changes[id])) dash_clientside.set_props(id, { data: changes[id] });
    }
    arrive(changes, passat.cause());
    passat.sceneChanged?.();
  };

  window.addEventListener("hashchange", () => {
    opening = true;
    dash_clientside.set_props("address", { data: { ...fieldsOf(location.hash), serial: passat.serial() } });
  });

  function followStores(view) {
    const { scene, options } = stores();
    if (opening) {
      opening = false;
      const fields = fieldsOf(location.hash);
      const own = (fields.view ?? view) === view ? fields : {};
      const linked = { view, page: own.page, scene, options, settings: settingsOf(own) };
      arrive(linked, passat.changeFromOutside({ byGesture: false }));
    } else if (view !== state.view) {
      passat.changeFromOutside({ byGesture: true });
      passat.arrival = null;
      write({ view, page: undefined, scene, options, settings: {} }, { move: true });
    } else if (scene !== state.scene || !same(options, state.options)) {
      passat.changeFromOutside({ byGesture: true });
      write({ scene, options }, { move: scene !== state.scene });
    }
  }

  (window.dash_clientside ??= {}).address = {
    read: () => fieldsOf(location.hash),
    write(view) {
      if (!view) return;
      followStores(view);
      passat.sceneChanged?.();
      passat.showView(view);
    },
  };
})();
