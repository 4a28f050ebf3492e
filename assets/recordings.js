// The Recordings view: the drop zone, which sends files in pieces, and the form, which asks what is missing.
(() => {
  const h = React.createElement;
  const { components } = passat;
  const STORE = "recordings-state";
  const MAX_RECEIVER_BYTES = 200_000;
  const ATTEMPTS = 12;

  /** The store's state, and the upload under way. Both outlive a change of view. */
  const view = passat.signal({ state: {}, progress: null, error: null });

  function update(changes) {
    const state = { ...view.get().state, ...changes };
    view.set({ state });
    dash_clientside.set_props(STORE, { data: state });
  }

  const sentence = (text) => text.trim().replace(/^[a-z](?=[a-z]* )/, (first) => first.toUpperCase()).replace(/\.?$/, ".");
  const megabytes = (bytes) => (bytes / 2 ** 20).toFixed(1);

  /** A request, repeated for a while if the server is busy or gone. A refusal throws its reason. */
  async function send(path, init) {
    for (let attempt = 1; ; attempt++) {
      const response = await fetch(passat.url(`uploads/${path}`), init).catch(() => null);
      init.signal?.throwIfAborted();
      if (response && ![429, 502, 503, 504].includes(response.status)) {
        if (attempt > 1) passat.status(null);
        if (response.ok) return response;
        const plain = response.headers.get("Content-Type")?.startsWith("text/plain");
        throw new Error(plain ? await response.text() : `the server refused the upload (${response.status})`);
      }
      passat.status(attempt < ATTEMPTS ? "gone" : null);
      if (attempt === ATTEMPTS) throw new Error("the upload failed, as the server is not answering");
      await new Promise((resume) => setTimeout(resume, 300 * attempt));
    }
  }

  const discard = (token) => fetch(passat.url(`uploads/${token}`), { method: "DELETE" }).catch(() => null);

  let underWay = null;
  async function upload(files) {
    underWay?.abort();
    const mine = (underWay = new AbortController());
    const { signal } = mine;
    const total = files.reduce((sum, file) => sum + file.size, 0);
    let [token, piece, sent] = [null, 0, 0];
    view.set({ progress: { sent, total } });
    try {
      const body = JSON.stringify(files.map((file) => [file.name, file.size]));
      const headers = { "Content-Type": "application/json" };
      ({ token, piece } = await (await send("", { method: "POST", body, headers, signal })).json());
      for (const [index, file] of files.entries()) {
        await file.slice(0, 1).arrayBuffer().catch(() => {
          throw new Error(`the browser cannot read ${file.name}; choose it again`);
        });
        for (let offset = 0; offset < file.size; offset += piece) {
          const part = file.slice(offset, offset + piece);
          await send(`${token}/${index}/${offset}`, { method: "PUT", body: part, signal });
          view.set({ progress: { sent: (sent += part.size), total } });
        }
      }
      return token;
    } catch (error) {
      if (token) discard(token);
      throw error;
    } finally {
      if (underWay === mine) view.set({ progress: null });
    }
  }

  async function receiverFile(file) {
    if (file.size > MAX_RECEIVER_BYTES) throw new Error(`${file.name} is too large to be a receiver file`);
    const bytes = new Uint8Array(await file.arrayBuffer());
    return { name: file.name, content: btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join("")) };
  }

  let lastFiles = [];
  /** The two files of a SigMF pair may be dropped one after the other. */
  function withPartner(files) {
    const parts = (file) => /^(.*)\.sigmf-(meta|data)$/i.exec(file.name.toLowerCase())?.slice(1) ?? [];
    if (files.length !== 1 || lastFiles.length !== 1) return files;
    const [[stem, kind], [lastStem, lastKind]] = [parts(files[0]), parts(lastFiles[0])];
    return stem && stem === lastStem && kind !== lastKind ? [...lastFiles, ...files] : files;
  }

  async function take(dropped) {
    view.set({ error: null });
    const documents = dropped.filter((file) => /\.json$/i.test(file.name));
    const files = withPartner(dropped.filter((file) => !documents.includes(file)));
    const described = documents.find((file) => /receiver|rx/i.test(file.name)) ?? documents[0];
    try {
      const changes = described ? { receiver: await receiverFile(described) } : {};
      if (files.length) {
        const names = files.map((file) => file.name).sort(new Intl.Collator("en", { numeric: true }).compare);
        // What was typed for one recording must not silently apply to the next.
        Object.assign(changes, { upload: await upload(files), names, answers: {}, span: null });
        lastFiles = files;
      }
      update(changes);
    } catch (error) {
      if (error.name !== "AbortError") view.set({ error: sentence(error.message) });
    }
  }

  const fileOf = (entry) => new Promise((resolve, reject) => entry.file(resolve, reject));

  /** The files directly within a folder, which the browser lists a batch at a time. */
  async function within(folder) {
    const [reader, entries] = [folder.createReader(), []];
    const next = () => new Promise((resolve, reject) => reader.readEntries(resolve, reject));
    for (let batch = await next(); batch.length; batch = await next()) entries.push(...batch);
    const files = entries.filter((entry) => entry.isFile && !entry.name.startsWith("."));
    if (!files.length) throw new Error(`the folder ${folder.name} holds no files of its own`);
    return Promise.all(files.map(fileOf));
  }

  /** What a drop carries must be taken hold of before its event ends. */
  function takeDropped({ items }) {
    const held = [...items].filter(({ kind }) => kind === "file").map((item) => {
      const entry = item.webkitGetAsEntry?.();
      return entry?.isDirectory ? within(entry) : item.getAsFile();
    });
    Promise.all(held).then((files) => take(files.flat()), (error) => view.set({ error: sentence(error.message) }));
  }

  function chip(text, label, onClick) {
    const button = h("button", { className: "quiet-button", "aria-label": label, onClick }, "Remove");
    return h("div", { className: "open-file" }, h("span", null, text), button);
  }

  components.Uploader = function Uploader({ id, note }) {
    const { state, progress, error } = view.use((value) => value);
    const [over, setOver] = React.useState(false);
    // A file dropped beside the zone would otherwise replace the page.
    React.useEffect(() => {
      const handle = (event) => {
        if (!event.dataTransfer?.types.includes("Files")) return;
        event.preventDefault();
        setOver(event.type === "dragover");
        if (event.type === "drop") takeDropped(event.dataTransfer);
      };
      const types = ["dragover", "dragleave", "drop"];
      types.forEach((type) => window.addEventListener(type, handle));
      return () => types.forEach((type) => window.removeEventListener(type, handle));
    }, []);
    function choose({ target }) {
      take([...target.files]);
      target.value = "";
    }
    function close() {
      discard(state.upload);
      lastFiles = [];
      update({ upload: null, names: [], answers: {}, span: null });
    }
    const names = state.names ?? [];
    const listed = names.length > 2 ? `${names[0]} and ${names.length - 1} more` : names.join(", ");
    return h(
      "div",
      { id },
      h(
        "label",
        { className: "drop-zone", "data-over": over },
        h("strong", null, "Drop files or a folder here"),
        h("span", null, "or choose a recording or a receiver file"),
        h("input", { type: "file", multiple: true, onChange: choose }),
      ),
      progress &&
        h(
          "div",
          { className: "runner" },
          h("progress", { value: progress.sent, max: progress.total || 1, "aria-label": "Upload" }),
          h("span", { className: "hint" }, `${megabytes(progress.sent)} of ${megabytes(progress.total)} MB`),
          h("button", { className: "plain-button", onClick: () => underWay.abort() }, "Cancel"),
        ),
      h("div", { role: "alert", className: "notice error" }, error),
      state.upload ? chip(listed, "Remove the recording", close) : h("p", { className: "hint" }, note),
      state.receiver &&
        chip(`Receiver: ${state.receiver.name}`, "Remove the receiver", () => update({ receiver: null })),
    );
  };

  function Answer({ question, example, choices, error, outdates }) {
    const { name, label, tip, kind } = question;
    const value = view.use(({ state }) => state.answers?.[name] ?? "");
    const [typed, setTyped] = React.useState(null);
    const uid = React.useId();
    function commit(text) {
      setTyped(null);
      if (text === null || text === value) return;
      // A span that was dragged over would overrule the one that is typed, and belongs to one file and segment.
      const span = ["file", "segment", "start_s", "duration_s"].includes(name) && { span: null };
      const kept = Object.entries(view.get().state.answers ?? {}).filter(([other]) => !outdates.includes(other));
      update({ answers: { ...Object.fromEntries(kept), [name]: text }, ...span });
    }
    const common = { id: uid, "aria-describedby": `${uid}-tip`, "aria-invalid": Boolean(error) };
    const options = question.options.length ? question.options : choices?.map((item) => [item, item]);
    let input;
    if (kind === "tick") {
      const onChange = (event) => commit(event.target.checked ? "yes" : "");
      input = h("input", { ...common, type: "checkbox", checked: Boolean(value), onChange });
    } else if (kind === "list" || options) {
      const blank = choices && kind !== "list" ? "choose…" : example || (choices ? "choose…" : "automatic");
      const listed = [["", blank], ...(options ?? (value ? [[value, value]] : []))];
      const items = listed.map(([option, text]) => h("option", { key: option, value: option }, text));
      input = h("select", { ...common, value, onChange: (event) => commit(event.target.value) }, items);
    } else {
      input = h(kind === "lines" ? "textarea" : "input", {
        ...common,
        value: typed ?? value,
        placeholder: example,
        spellCheck: false,
        autoComplete: "off",
        onChange: (event) => setTyped(event.target.value),
        onBlur: () => commit(typed),
        onKeyDown: (event) => event.key === "Enter" && kind === "line" && commit(typed),
      });
    }
    return h(
      "div",
      { className: `control answer ${kind}` },
      h("label", { htmlFor: uid }, label),
      input,
      h("div", { id: `${uid}-tip`, role: "tooltip" }, tip),
      error && h("div", { role: "alert", className: "control-error" }, error),
    );
  }

  components.Questions = function Questions({ id, questions, verdict = {} }) {
    const { upload: token, receiver, answers = {} } = view.use(({ state }) => state);
    // A question that was asked stays where it is, so that the form does not shift under the cursor.
    const memory = React.useRef({}).current;
    const files = `${token} ${answers.file ?? ""} ${receiver?.content}`;
    if (memory.files !== files) Object.assign(memory, { files, asked: new Set(), choices: {} });
    if (memory.verdict !== verdict) {
      for (const name of verdict.asked ?? []) if (!verdict.errors?.[name] || !answers[name]) memory.asked.add(name);
      Object.assign(memory.choices, verdict.choices);
      memory.verdict = verdict;
    }
    if (!token) return h("div", { id });
    const isAsked = ({ name, group }) => memory.asked.has(name) || (!group && answers[name]);
    const fault = ({ name }) => verdict.errors?.[name];
    const ofTheFile = questions.filter((question) => question.ofTheFile).map(({ name }) => name);
    const draw = (question) =>
      h(Answer, {
        key: `${token} ${question.name}`,
        question,
        outdates: question.name === "file" ? ofTheFile : [],
        example: isAsked(question) ? question.example : question.resting,
        choices: memory.choices[question.name],
        error: fault(question),
      });
    const applying = questions.filter(({ arrays }) => !arrays.length || arrays.includes(answers.array ?? ""));
    const asked = applying.filter(isAsked);
    const folds = [...new Set(questions.map(({ group }) => group))].filter(Boolean).map((title) => {
      const members = applying.filter((question) => question.group === title && !isAsked(question));
      const count = members.filter(({ name }) => answers[name]).length;
      const reveal = (element) => void (element && members.some(fault) && (element.open = true));
      const summary = h("summary", null, count ? `${title} (${count} set)` : title);
      return h("details", { key: title, className: "section", ref: reveal }, summary, members.map(draw));
    });
    const tone = verdict.failed ? "error" : "warning";
    return h(
      "div",
      { id },
      (asked.length > 0 || verdict.message) &&
        h(
          "section",
          { className: "section" },
          h("h2", null, verdict.failed ? "This cannot be read" : "About this recording"),
          h("div", { role: "alert", className: `notice ${tone}` }, verdict.message),
          asked.map(draw),
        ),
      folds,
    );
  };

  /** The time span that was dragged over, as [start, end] in seconds. */
  passat.span = {
    use: (wanted = true) => view.use(({ state }) => (wanted && state.span) || null),
    set: (span) => JSON.stringify(span) !== JSON.stringify(view.get().state.span) && update({ span }),
  };

  components.SpanNote = function SpanNote({ id }) {
    const span = passat.span.use();
    const tool = matchMedia("(pointer: coarse)").matches ? "Tap a plot and pick its box tool, then drag" : "Drag";
    const text = span
      ? `The map, sources and exports are of ${span.map((time) => passat.timeText(time, span[1])).join(" to ")} alone.`
      : `${tool} over a time span, here or in the bearings, to estimate just that span.`;
    const whole = h("button", { className: "plain-button", onClick: () => passat.span.set(null) }, "Whole recording");
    return h("div", { id, className: "row span-note" }, h("span", { className: "hint", role: "status" }, text), span && whole);
  };

  (window.dash_clientside ??= {}).recordings = {
    follow: (state) => view.set({ state: state ?? {} }),
    fetchFile(token) {
      if (token) Object.assign(document.createElement("a"), { href: passat.url(`uploads/${token}`), download: "" }).click();
    },
  };
})();
