// Keeps callbacks alive while the server is busy or gone: says so, and repeats each until it is answered.
(() => {
  const passat = (window.passat ??= {});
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
  const plainFetch = window.fetch.bind(window);
  const latest = new Map();
  const waiting = new Map();
  let lastFailure = null;

  passat.status = (trouble) => {
    const banner = document.getElementById("connection");
    const text = MESSAGES[trouble] ?? "";
    if (banner && banner.textContent !== text) banner.textContent = text;
  };
  passat.pendingCallbacks = () => [...latest.keys()];
  /** Hang up on the request for this output, which frees a connection and its place in the server's queue. */
  passat.abandon = (output) => latest.get(output)?.abort();
  const noUpdate = () => new Response(null, { status: 204 });
  const report = () => passat.status([...waiting.values()].pop() ?? lastFailure);

  async function attempt(url, init) {
    const slow = setTimeout(() => {
      waiting.set(init, "busy");
      report();
    }, SILENCE_MS);
    try {
      const response = await plainFetch(url, init);
      // Reading the body here makes a reply that breaks off half way count as no reply.
      await response.clone().arrayBuffer();
      return { response, trouble: response.ok ? null : (TROUBLES[response.status] ?? "failed") };
    } catch {
      return { trouble: "gone" };
    } finally {
      clearTimeout(slow);
    }
  }

  /** A refused request is answered in the server's stead, so that its sender does not wait for ever. */
  function standIn({ inputs, outputs }, trouble) {
    if (outputs?.property !== "reply") return noUpdate();
    const reply = { serial: inputs[0].value?.serial, error: MESSAGES[trouble] };
    return Response.json({ multi: true, response: { [outputs.id]: { reply } } });
  }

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
        const { response, trouble } = await attempt(url, init);
        if (controller.signal.aborted) break;
        if (!(trouble in PATIENCE_MS)) {
          lastFailure = trouble;
          return trouble ? standIn(call, trouble) : response;
        }
        if (performance.now() - started >= PATIENCE_MS[trouble]) waiting.set(init, trouble);
        report();
        await new Promise((resume) => setTimeout(resume, pause * (0.75 + Math.random() / 2)));
        if (!wanted()) break;
      }
      return noUpdate();
    } finally {
      if (latest.get(call.output) === controller) latest.delete(call.output);
      waiting.delete(init);
      report();
    }
  }

  window.fetch = (url, init) =>
    String(url).includes("_dash-update-component") ? persist(url, init) : plainFetch(url, init);
})();
