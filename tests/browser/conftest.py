"""The real page, served by gunicorn with two workers and driven through Chromium."""

from contextlib import ExitStack
from urllib.parse import parse_qs, urlencode, urlsplit

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect, sync_playwright

from benchmarks import chromium
from benchmarks.server import Server
from passat.io.links import decode_scenario, encode_scenario

PATIENCE_MS = 45_000
expect.set_options(timeout=PATIENCE_MS)

_HIDE = "Object.defineProperty(document, 'hidden', {value: %s, configurable: true})"
_SETTLED = """async () => {
  const isTrials = (output) => ["explore-trials.reply", "accuracy-run.reply"].includes(output);
  const quiet = () => passat.pendingCallbacks().every(isTrials) && !passat.isEditing()
    && !document.querySelector(".plot-box > :not(:has(.main-svg))");
  const deadline = performance.now() + %d;
  for (let calm = 0; calm < 4; calm = quiet() ? calm + 1 : 0) {
    if (performance.now() > deadline) throw new Error("the page did not settle");
    await new Promise((resume) => setTimeout(resume, 30));
  }
}"""


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("server"), job_niceness=0) as running:
        yield running


@pytest.fixture
def own_server(tmp_path):
    """Start a server with other settings, which the test may also stop and start."""
    with ExitStack() as stack:
        yield lambda **settings: stack.enter_context(Server(tmp_path, job_niceness=0, **settings))


@pytest.fixture(scope="session")
def browser():
    with sync_playwright() as playwright, chromium.launch(playwright) as running:
        yield running


@pytest.fixture(scope="session")
def settle():
    """Wait until no drawing is pending, and no callback but those of the trials that start by themselves."""

    def wait(page):
        page.locator("#content > *").first.wait_for()
        page.evaluate(_SETTLED % PATIENCE_MS)

    return wait


@pytest.fixture
def visit(browser, server, settle):
    """Open a view as a new visitor. A script error, or a request to another host, fails the test.

    A `hidden` page takes itself for a browser tab in the background, and so starts no trials.
    """
    contexts, faults = [], []

    def open_page(
        view="explore", scenario=None, theme="light", phone=False, url=None, hidden=False, **options
    ):
        size = {"width": 390, "height": 844} if phone else {"width": 1440, "height": 900}
        contexts.append(
            browser.new_context(viewport=size, color_scheme=theme, has_touch=phone, is_mobile=phone)
        )
        page = contexts[-1].new_page()
        page.set_default_timeout(PATIENCE_MS)
        if hidden:
            page.add_init_script(_HIDE % "!sessionStorage.shown")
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
def set_hidden():
    """Hide or show a page. Once it has been shown, a reload does not hide it again."""
    return lambda page, hidden: page.evaluate(
        f"hidden => {{ sessionStorage.shown = 1; {_HIDE % 'hidden'} }}", hidden
    )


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
