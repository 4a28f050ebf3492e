// Asks the server for one batch of a job after another. Only the reply to the latest request counts.
(() => {
  const h = React.createElement;
  const QUIET_START_MS = 450;
  const QUIET_REST_MS = 250;
  const IDLE = { fraction: 0, text: "", running: false };
  // Each runner's latest request, so that a job goes on where it was when its view is shown again.
  const bookmarks = new Map();
  // When the server said that each runner may ask again. A new job does not cut the wait short.
  const waits = new Map();

  const waitLeft = (id) => Math.max((waits.get(id)?.until ?? 0) - performance.now(), 0);

  function isSeen(element, quiet) {
    if (document.hidden) return false;
    const { top, bottom } = (element.closest(".card") ?? element).getBoundingClientRect();
    return !quiet || (bottom > 0 && top < window.innerHeight);
  }

  passat.components.Runner = function Runner({ id, job, quiet, setProps }) {
    const [status, setStatus] = React.useState(IDLE);
    const run = React.useRef({}).current;
    const element = React.useRef();

    // A wait of a moment is not worth a word.
    const waiting = passat.useLasting(status.waiting) && status.waiting;
    const name = JSON.stringify(job);

    // Until new work has something to show, what is on the page belongs to the old.
    passat.useContentClass("starting", !quiet && status.starting);

    function start() {
      const bookmark = bookmarks.get(id);
      ask(bookmark?.name === name ? bookmark.state : null, quiet ? QUIET_START_MS : 0);
    }

    function stop() {
      clearTimeout(run.timer);
      passat.abandon(`${id}.reply`);
      run.serial = null;
    }

    function ask(state, after) {
      bookmarks.set(id, { name, state });
      run.timer = setTimeout(async () => {
        if (!isSeen(element.current, quiet) || passat.isEditing()) return ask(state, QUIET_REST_MS);
        const serial = (run.serial = passat.serial());
        const reply = await passat.ask(id, { serial, job, state });
        if (serial === run.serial && reply) take(reply);
      }, Math.max(after, waitLeft(id)));
    }

    function take(reply) {
      // An edit under way will most likely replace the job, and drawing the old one would only hold it up.
      if (passat.isEditing()) {
        run.timer = setTimeout(take, QUIET_REST_MS, reply);
        return;
      }
      const { error, wait_s, state, fraction, text, show } = reply;
      if (error) return setStatus({ ...IDLE, error });
      if (wait_s) {
        waits.set(id, { until: performance.now() + 1000 * wait_s, text });
        setStatus((before) => ({ ...before, waiting: text }));
        return ask(state, 0);
      }
      const running = fraction < 1;
      const isBlank = running && !Object.keys(show ?? {}).length;
      setStatus(({ starting }) => ({ fraction, text, running, starting: starting && isBlank }));
      passat.show(show);
      if (!quiet) setProps({ result: { job, state } });
      if (running) ask(state, quiet ? QUIET_REST_MS : 0);
    }

    // A layout effect ends the old job before any reply to it can be shown.
    React.useLayoutEffect(() => {
      const held = waitLeft(id) > 0 && waits.get(id).text;
      setStatus(job ? { ...IDLE, running: true, starting: true, text: "Starting…", waiting: held } : IDLE);
      if (job) start();
      return stop;
    }, [name]);

    function cancel() {
      stop();
      setStatus({ fraction: status.fraction, running: false, cancelled: true, text: `Cancelled. ${status.fraction ? status.text : ""}` });
    }

    function resume() {
      setStatus({ fraction: status.fraction, running: true, text: "Resuming…" });
      start();
    }

    const action = !quiet && (status.running ? ["Cancel", cancel] : status.cancelled && ["Resume", resume]);
    return h(
      "div",
      { id, ref: element, className: `runner${quiet ? " quiet" : ""}`, "data-running": status.running },
      status.running && h("progress", { value: status.fraction, "aria-label": "Progress" }),
      status.error
        ? h("span", { role: "alert", className: "control-error" }, status.error)
        : h("span", { className: waiting ? "hint waiting" : "hint" }, waiting || status.text),
      action && h("button", { className: "plain-button", onClick: action[1] }, action[0]),
    );
  };
})();
