// Carries every callback to the server. While that is busy or gone, it says so, and repeats each until it is answered.
(() => {
  const MESSAGES = {
    busy: "The server is busy. Your scene is kept, and the page will catch up by itself.",
    gone: "The server is not answering. Your scene is kept, and the page will catch up when it is back.",
    failed: "The server could not do that. Your scene is kept.",
    refused: "The server refused a request that was too large.",
    locked: "The server wants its password again. Reload the page: the address holds your scene.",
  };
  const TROUBLES = { 401: "locked", 413: "refused", 429: "busy", 502: "gone", 503: "busy", 504: "gone" };
  const PATIENCE_MS = { busy: 1500, gone: 0 };
  const SILENCE_MS = 8000;
  const JSON_TYPE = { "Content-Type": "application/json" };
  const plainFetch = window.fetch.bind(window);
  const latest = new Map();
  const waiting = new Map();
  let lastFailure = null;
  let declared;

  passat.status = (trouble) => {
    const banner = document.getElementById("connection");
    const text = MESSAGES[trouble] ?? "";
    if (banner && banner.textContent !== text) banner.textContent = text;
  };
  passat.pendingCallbacks = () => [...latest.keys()];
  /** Hang up on the request for this output, which frees a connection and its place in the server's queue. */
  passat.abandon = (output) => latest.get(output)?.abort();
  const report = () => passat.status([...waiting.values()].pop() ?? lastFailure);

  async function attempt(url, init) {
    const slow = setTimeout(() => {
      waiting.set(init, "busy");
      report();
    }, SILENCE_MS);
    try {
      const response = await plainFetch(url, init);
      // Reading the body here makes a reply that breaks off half way count as no reply.
      const text = await response.text();
      return response.ok ? { text, trouble: null } : { trouble: TROUBLES[response.status] ?? "failed" };
    } catch {
      return { trouble: "gone" };
    } finally {
      clearTimeout(slow);
    }
  }

  /** The answer's `text`, or the `trouble` that ended the request. An abandoned request has neither. */
  async function persist(url, init) {
    const call = JSON.parse(init.body);
    const started = performance.now();
    const controller = new AbortController();
    passat.abandon(call.output);
    latest.set(call.output, controller);
    init = { ...init, signal: controller.signal };
    const wanted = () =>
      !controller.signal.aborted &&
      (typeof call.outputs?.id !== "string" || passat.isMounted(call.outputs.id));
    try {
      for (let pause = 150; ; pause = Math.min(pause * 1.6, 2500)) {
        const { text, trouble } = await attempt(url, init);
        if (controller.signal.aborted) break;
        if (!(trouble in PATIENCE_MS)) {
          lastFailure = trouble;
          return { text, trouble };
        }
        if (performance.now() - started >= PATIENCE_MS[trouble]) waiting.set(init, trouble);
        report();
        await new Promise((resume) => setTimeout(resume, pause * (0.75 + Math.random() / 2)));
        if (!wanted()) break;
      }
      return {};
    } finally {
      if (latest.get(call.output) === controller) latest.delete(call.output);
      waiting.delete(init);
      report();
    }
  }

  /**
   * Call the callback from a component's `request` to its `reply`, and give the reply, or null if it was abandoned.
   * Through Dash's renderer, each would cost several passes over the page.
   */
  passat.ask = async (id, request) => {
    const output = `${id}.reply`;
    // The states are read after this pause, so that they hold what the components set as they mount.
    const { state } = (await declared).find((callback) => callback.output === output);
    const changed = [`${id}.request`];
    const body = JSON.stringify({
      output,
      outputs: { id, property: "reply" },
      inputs: [{ id, property: "request", value: request }],
      changedPropIds: changed,
      parsedChangedPropsIds: changed,
      state: state.length ? state.map((each) => ({ ...each, value: passat.stored(each.id, each.property) })) : undefined,
    });
    const init = { method: "POST", headers: JSON_TYPE, body };
    const { text, trouble } = await persist(passat.url("_dash-update-component"), init);
    if (trouble) return { error: MESSAGES[trouble] };
    return text ? JSON.parse(text).response[id].reply : null;
  };

  window.fetch = async (url, init) => {
    if (String(url).includes("_dash-update-component")) {
      const { text } = await persist(url, init);
      return new Response(text || null, { status: text ? 200 : 204, headers: JSON_TYPE });
    }
    const response = await plainFetch(url, init);
    if (response.ok && String(url).includes("_dash-dependencies")) declared = response.clone().json();
    return response;
  };
})();
