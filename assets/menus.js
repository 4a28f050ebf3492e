// The header's menus and popover. The browser's own popovers close on Escape and on a click elsewhere.
(() => {
  const h = React.createElement;
  const { components } = passat;
  const itemsOf = (panel) => [...panel.querySelectorAll("[role=menuitem]:not([hidden] *)")];

  /** A panel that hangs under its button: the attributes of each, and whether it is open. */
  function usePopover() {
    const id = React.useId();
    const [button, panel] = [React.useRef(), React.useRef()];
    const [open, setOpen] = React.useState(false);
    React.useEffect(() => {
      const element = panel.current;
      function place() {
        const { right, bottom } = button.current.getBoundingClientRect();
        element.style.setProperty("--right", `${right + scrollX}px`);
        element.style.setProperty("--top", `${bottom + scrollY}px`);
      }
      const listeners = new AbortController();
      const { signal } = listeners;
      element.addEventListener("beforetoggle", place, { signal });
      element.addEventListener("toggle", ({ newState }) => setOpen(newState === "open"), { signal });
      window.addEventListener("resize", place, { signal });
      return () => listeners.abort();
    }, []);
    return {
      open,
      button: { ref: button, className: "quiet-button", popovertarget: id, "aria-expanded": open },
      panel: { ref: panel, id, className: "popover", popover: "auto" },
    };
  }

  /** The item that a key leads to: an arrow, Home, End, or the item's first letter. */
  function itemFor(key, items) {
    const at = items.indexOf(document.activeElement);
    const following = [...items.slice(at + 1), ...items.slice(0, at + 1)];
    const moves = { ArrowDown: following[0], ArrowUp: items.at(Math.max(at, 0) - 1), Home: items[0], End: items.at(-1) };
    return moves[key] ?? following.find((item) => item.textContent[0].toLowerCase() === key.toLowerCase());
  }

  components.Popover = function Popover({ id, label, children }) {
    const { button, panel } = usePopover();
    return h("div", null, h("button", { ...button, id }, label), h("div", panel, children));
  };

  components.Menu = function Menu({ id, label, children }) {
    const { open, button, panel } = usePopover();
    React.useEffect(() => {
      const menu = panel.ref.current;
      if (open && !menu.contains(document.activeElement)) itemsOf(menu)[0].focus();
    }, [open]);

    function close() {
      panel.ref.current.hidePopover();
      button.ref.current.focus();
    }
    function onKeyDown(event) {
      const menu = panel.ref.current;
      const isOpen = menu.matches(":popover-open");
      if (event.altKey || event.ctrlKey || event.metaKey) return;
      if (isOpen && event.key === "Tab") return close();
      const item = (isOpen || ["ArrowDown", "ArrowUp"].includes(event.key)) && itemFor(event.key, itemsOf(menu));
      if (!item) return;
      event.preventDefault();
      if (!isOpen) menu.showPopover();
      item.focus();
    }
    const onClick = ({ target }) => target.closest("[role=menuitem]") && close();
    return h(
      "div",
      { onKeyDown },
      h("button", { ...button, id, className: "quiet-button opens", "aria-haspopup": "menu" }, label),
      h("div", { ...panel, role: "menu", "aria-label": label, onClick }, children),
    );
  };
})();
