"""The real page, served by gunicorn with two workers and driven through Chromium."""

import os
import shutil
import socket
import subprocess
import sys
import time
import urllib.request
from contextlib import ExitStack
from pathlib import Path
from urllib.parse import parse_qs, urlencode, urlsplit

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect, sync_playwright

from passat.io.links import decode_scenario, encode_scenario

PATIENCE_MS = 45_000
expect.set_options(timeout=PATIENCE_MS)

_SETTLED = """async () => {
  const quiet = () => document.querySelector("#content > *") && !passat.pendingCallbacks() && !passat.isEditing()
    && !document.querySelector(".dash-graph--pending, .plot-box > :not(:has(.main-svg))");
  const deadline = performance.now() + %d;
  for (let calm = 0; calm < 4; calm = quiet() ? calm + 1 : 0) {
    if (performance.now() > deadline) throw new Error("the page did not settle");
    await new Promise((resume) => setTimeout(resume, 30));
  }
}"""


class Server:
    def __init__(self, folder, **settings):
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            self.port = probe.getsockname()[1]
        self.url = f"http://127.0.0.1:{self.port}{settings.get('url_prefix', '/')}"
        self._log = folder / "gunicorn.log"
        settings = {"data_dir": folder / "data", **settings}
        self._variables = {f"PASSAT_{name.upper()}": str(value) for name, value in settings.items()}

    def start(self):
        command = [
            "gunicorn",
            "--workers=2",
            "--threads=8",
            "--graceful-timeout=2",
            "--preload",
            "app:server",
        ]
        with self._log.open("a") as log:
            self._process = subprocess.Popen(
                [sys.executable, "-m", *command, f"--bind=127.0.0.1:{self.port}"],
                cwd=Path(__file__).resolve().parents[2],
                env={**os.environ, "OPENBLAS_NUM_THREADS": "1", **self._variables},
                stdout=log,
                stderr=log,
            )
        deadline = time.monotonic() + 90
        while self._process.poll() is None and time.monotonic() < deadline:
            try:
                urllib.request.urlopen(f"http://127.0.0.1:{self.port}/healthz", timeout=30).close()
                return
            except OSError:
                time.sleep(0.1)
        self.stop()
        pytest.fail(f"gunicorn did not start:\n{self._log.read_text()}")

    def stop(self):
        self._process.terminate()
        self._process.wait()

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("server")) as running:
        yield running


@pytest.fixture
def own_server(tmp_path):
    """Start a server with other settings, which the test may also stop and start."""
    with ExitStack() as stack:
        yield lambda **settings: stack.enter_context(Server(tmp_path, **settings))


@pytest.fixture(scope="session")
def browser():
    installed = shutil.which("chromium") or shutil.which("chromium-browser")
    with sync_playwright() as playwright:
        own = Path(playwright.chromium.executable_path).exists()
        chromium = playwright.chromium.launch(
            executable_path=None if own else installed, args=["--disable-gpu"]
        )
        yield chromium
        chromium.close()


@pytest.fixture(scope="session")
def settle():
    """Wait until no callback and no drawing is pending."""

    def wait(page):
        page.locator("#content > *").first.wait_for()
        page.evaluate(_SETTLED % PATIENCE_MS)

    return wait


@pytest.fixture
def visit(browser, server, settle):
    """Open a view as a new visitor. A script error, or a request to another host, fails the test."""
    contexts, faults = [], []

    def open_page(view="explore", scenario=None, theme="light", phone=False, url=None, **options):
        size = {"width": 390, "height": 844} if phone else {"width": 1440, "height": 900}
        contexts.append(
            browser.new_context(viewport=size, color_scheme=theme, has_touch=phone, is_mobile=phone)
        )
        page = contexts[-1].new_page()
        page.set_default_timeout(PATIENCE_MS)
        scene = {"scene": encode_scenario(scenario)} if scenario else {}
        url = url or f"{server.url}#{urlencode({'view': view, **scene, **options})}"
        own = (f"http://{urlsplit(url).netloc}/", "data:", "blob:")
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("request", lambda request: request.url.startswith(own) or faults.append(request.url))
        page.on("response", lambda reply: reply.status == 500 and faults.append(f"500 from {reply.url}"))
        page.goto(url)
        settle(page)
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert not faults


@pytest.fixture(scope="session")
def plotted():
    """The data and the layout of a figure, as drawn."""
    script = "({data, layout}) => JSON.parse(JSON.stringify({data, layout}))"
    return lambda page, id: page.locator(f"#{id} .js-plotly-plot").evaluate(script)


@pytest.fixture(scope="session")
def type_value(settle):
    def enter(page, label, text):
        box = page.get_by_role("textbox", name=label, exact=True)
        box.fill(text)
        box.press("Enter")
        settle(page)

    return enter


@pytest.fixture(scope="session")
def scene_of():
    return lambda page: decode_scenario(parse_qs(page.evaluate("location.hash")[1:])["scene"][0])


@pytest.fixture(scope="session")
def check_axe():
    def check(page):
        found = Axe().run(page).response["violations"]
        serious = [item for item in found if item["impact"] in ("serious", "critical")]
        assert not [
            (item["id"], node["html"], node["failureSummary"]) for item in serious for node in item["nodes"]
        ]

    return check
