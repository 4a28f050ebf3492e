// The presentation mode's switch, and the keys of a presenter's clicker.
(() => {
  const { classList } = document.documentElement;
  const SCREENFUL = 0.85;
  let pointedAt = null;

  passat.togglePresenting = () => {
    const on = classList.toggle("presenting");
    sessionStorage.setItem("presenting", on ? "yes" : "");
    document.getElementById("present")?.setAttribute("aria-pressed", on);
  };
  if (sessionStorage.getItem("presenting")) classList.add("presenting");

  /**
   * A clicker sends Page Up and Page Down, or the arrows. Its holder cannot see which control has the focus, so
   * those keys never edit one. Only a control that was reached by the keyboard, or holds text, keeps its arrows.
   */
  function direction({ key, target, altKey, ctrlKey, metaKey, shiftKey }) {
    if (altKey || ctrlKey || metaKey || shiftKey || target.closest("[role=menu]")) return 0;
    const leftBehind = passat.turnPage && target === pointedAt && target.matches("select, [type=range], .table, .formula");
    return { PageUp: -1, PageDown: 1, ...(leftBehind && { ArrowLeft: -1, ArrowRight: 1 }) }[key];
  }

  function onKey(event) {
    const by = classList.contains("presenting") && direction(event);
    if (!by) return;
    event.preventDefault();
    event.stopPropagation();
    if (passat.holdsDraft(event.target)) event.target.blur();
    if (passat.turnPage) passat.turnPage(by);
    else scrollBy({ top: by * SCREENFUL * innerHeight, behavior: "smooth" });
  }
  document.addEventListener("keydown", onKey, true);

  /** Escape ends the presentation, unless it has a menu to close or typed text to discard. */
  function onEscape({ key, target }) {
    if (key !== "Escape" || !classList.contains("presenting")) return;
    if (!passat.holdsDraft(target) && !document.querySelector(":popover-open")) passat.togglePresenting();
  }
  document.addEventListener("keydown", onEscape, true);

  document.addEventListener("pointerdown", ({ target }) => (pointedAt = target.closest("select, input, [tabindex]")), true);
  document.addEventListener("keyup", ({ key }) => key === "Tab" && (pointedAt = null), true);
})();
