// What the other scripts share. Scripts load in alphabetical order, so this one comes first. The others use one
// another only later, from inside functions.
window.passat = {};

/** The React components that a layout may name; see layouts/shared/components.py. */
passat.components = window.passat_components = {};

/** The colour of a source, counted from 0, in the current theme. */
passat.sourceColour = (index) => `var(--source-${index % 8})`;

/** A value that React components can follow without a pass through Dash's renderer. */
passat.signal = (value) => {
  const listeners = new Set();
  const subscribe = (listener) => {
    listeners.add(listener);
    return () => listeners.delete(listener);
  };
  return {
    get: () => value,
    set(changes) {
      value = { ...value, ...changes };
      listeners.forEach((listener) => listener());
    },
    use: (select) => React.useSyncExternalStore(subscribe, () => select(value)),
  };
};

/** Whether a wait has lasted long enough to show. A new truthy value is a new wait. */
passat.useLasting = (wait) => {
  const [lasting, setLasting] = React.useState(false);
  React.useEffect(() => {
    const timer = wait && setTimeout(setLasting, 700, true);
    return () => {
      clearTimeout(timer);
      setLasting(false);
    };
  }, [wait]);
  return lasting;
};

/** Give the view this class while `isOn`. */
passat.useContentClass = (name, isOn) =>
  React.useEffect(() => {
    if (!isOn) return;
    const { classList } = document.getElementById("content");
    classList.add(name);
    return () => classList.remove(name);
  }, [isOn]);

let lastSerial = 0;
/** A number that no other request of this page has, by which a stale reply is told from a fresh one. */
passat.serial = () => ++lastSerial;

const serverRoot = new URL("..", document.currentScript.src).pathname;
/** A route of the server, under its URL prefix. */
passat.url = (path) => serverRoot + path;

function propsOf(id) {
  try {
    return dash_component_api.getLayout(id)?.props;
  } catch {
    return undefined; // Dash throws for an id that it does not know.
  }
}

passat.isMounted = (id) => propsOf(id)?.id === id;

/** What a store, or another property of a component, holds now. */
passat.stored = (id, property = "data") => propsOf(id)?.[property];

/** Set properties on several components, given by id. */
passat.show = (updates) => {
  for (const [id, props] of Object.entries(updates ?? {})) {
    if (passat.isMounted(id)) dash_clientside.set_props(id, props);
  }
};
