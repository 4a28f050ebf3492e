"""The page behind a real nginx, set up as docs/deployment.md says, under a subpath and with a password."""

import os
import re
import shutil
import subprocess
import threading

import pytest
import requests
from playwright.sync_api import expect

import passat
from benchmarks import visitor
from benchmarks.server import ROOT, Server, answers, free_port, job_processes, wait_until
from layouts.shared.runner import WAITING, Progress
from passat.io.links import encode_scenario
from passat.performance.totals import Totals

PASSWORD = "lecture hall ü"
SCENE = passat.preset("narrowband")
NGINX = """daemon off; master_process off; pid nginx.pid; error_log stderr; events {{}}
http {{ access_log off; {folders} server {{ listen 127.0.0.1:{port}; {location} }} }}"""


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    nginx = shutil.which("nginx") or shutil.which("nginx", path="/usr/sbin")
    if not nginx and not os.getenv("CI"):
        pytest.skip("nginx is not installed")
    folder, port = tmp_path_factory.mktemp("nginx"), free_port()
    location = re.search(r"```nginx\n(.*?)```", (ROOT / "docs/deployment.md").read_text("utf-8"), re.DOTALL)[
        1
    ]
    folders = " ".join(
        f"{kind}_temp_path {kind};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    )
    with Server(folder, url_prefix="/passat/", password=PASSWORD, job_niceness=0, max_trials=10) as server:
        settings = NGINX.format(
            folders=folders, port=port, location=location.replace("8050", str(server.port))
        )
        (folder / "nginx.conf").write_text(settings)
        with subprocess.Popen([nginx, "-p", folder, "-c", "nginx.conf"]) as proxy:
            try:
                url = f"http://127.0.0.1:{port}/passat/"
                wait_until(lambda: answers(f"{url}healthz"), "nginx")
                yield url, server
            finally:
                proxy.terminate()


@pytest.fixture
def page(browser):
    """Fails the test if the content security policy blocks anything, or anything is not found."""
    faults = []
    with browser.new_context(http_credentials={"username": "", "password": PASSWORD}) as context:
        page = context.new_page()
        page.set_default_timeout(60_000)
        page.on("console", lambda line: "Content Security Policy" in line.text and faults.append(line.text))
        page.on(
            "response", lambda reply: reply.status in (400, 403, 404, 413, 500) and faults.append(reply.url)
        )
        page.on("pageerror", lambda error: faults.append(str(error)))
        yield page
    assert not faults


def test_every_view_works_behind_nginx(site, page, settle, tmp_path):
    url, _ = site
    assert requests.get(url).status_code == 401
    page.goto(url.rstrip("/"))
    expect(page.locator("#explore-summary")).to_contain_text("3 of 3")
    settle(page)
    with page.expect_download() as download:
        page.get_by_role("button", name="Save Direction against carrier as PNG").click()
    assert download.value.path().read_bytes().startswith(b"\x89PNG")
    for view in ("learn", "design", "recordings"):
        page.locator(f"nav [data-view={view}]").click()
        page.locator(f"#content [id^={view}]").first.wait_for(state="attached")
        settle(page)
    passat.save_capture(
        passat.simulate(passat.preset("starter").replace(n_samples=40_000)), tmp_path / "big.npz"
    )
    assert (tmp_path / "big.npz").stat().st_size > 2 * 2**20
    page.locator("#content input[type=file]").first.set_input_files(tmp_path / "big.npz")
    expect(page.locator("#recordings-sources tbody tr")).to_have_count(3)


def test_a_sweep_outlives_killed_workers_and_a_restart(site, page, scene_of):
    url, server = site
    held, replies = [], []
    page.on(
        "response",
        lambda reply: (
            reply.ok and "accuracy-run.reply" in (reply.request.post_data or "") and replies.append(reply)
        ),
    )

    def hold(route):
        """Keep the fourth and the seventh batch back, so that the sweep cannot end before its mishaps."""
        if "accuracy-run.reply" in route.request.post_data and len(replies) == 3 * (len(held) + 1) <= 6:
            held.append(route)
        else:
            route.continue_()

    def release(number):
        wait_until(lambda: page.wait_for_timeout(20) or len(held) > number, "a batch")
        held[number].continue_()

    page.route("**/_dash-update-component*", hold)
    page.goto(f"{url}#view=accuracy&curves=locked&scene={encode_scenario(SCENE)}")
    release(0)
    for process in job_processes(server.process) + server.workers():
        process.kill()
    wait_until(lambda: page.wait_for_timeout(20) or len(held) > 1, "a batch")
    server.stop()
    release(1)
    expect(page.locator("#connection")).to_contain_text("not answering")
    server.start()
    expect(page.locator("#accuracy-run")).to_have_text(re.compile("^70 trials"))
    state = replies[-1].json()["response"]["accuracy-run"]["reply"]["state"]
    calm = passat.sweep(SCENE, "snr_db", range(-10, 21, 5), trials=10, known_count=False, workers=1)
    assert [Totals.from_json(totals) for totals in state] == [point.totals for point in calm.points]
    assert scene_of(page) == SCENE


def test_the_load_benchmarks_visitor_sends_what_the_page_sends(visit, server, type_value, monkeypatch):
    page, real, imitated = visit(), [], []
    page.on("request", lambda request: request.method == "POST" and real.append(request.post_data_json))
    type_value(page, "SNR", "7")
    edit = next(index for index, body in enumerate(real) if body["output"] == "explore-editor.reply")
    wait_until(lambda: page.wait_for_timeout(20) or len(real) > edit + 2, "two batches")

    build = visitor.callback_body
    monkeypatch.setattr(
        visitor, "callback_body", lambda *parts: imitated.append(build(*parts)) or imitated[-1]
    )
    twin = visitor.Visitor(server.url, passat.preset("starter"))
    batches = twin.live_plot(twin.redraw(["snr_db", 7])[0], threading.Event())
    next(batches), next(batches)

    def without_serials(value):
        if isinstance(value, dict):
            return {name: without_serials(item) for name, item in value.items() if name != "serial"}
        return list(map(without_serials, value)) if isinstance(value, list | tuple) else value

    assert without_serials(real[edit : edit + 3]) == without_serials(imitated)


def test_live_trials_wait_as_long_as_they_are_told_say_so_and_resume(visit, set_hidden, type_value):
    page, asked = visit(hidden=True), []

    def short_of_time(route):
        body = route.request.post_data_json
        if body["output"] != "explore-trials.reply":
            return route.continue_()
        asked.append(request := body["inputs"][0]["value"])
        if len(asked) > 1:
            return route.continue_()
        reply = {"serial": request["serial"], **vars(Progress(request["state"], 0, WAITING, wait_s=3600))}
        return route.fulfill(json={"multi": True, "response": {"explore-trials": {"reply": reply}}})

    page.clock.install()
    page.route("**/_dash-update-component*", short_of_time)
    set_hidden(page, False)
    line = page.locator("#explore-trials")
    expect(line).to_have_text(WAITING)
    type_value(page, "SNR", "7")
    page.clock.fast_forward(60_000)
    expect(line).to_have_text(WAITING)
    expect(page.locator("#connection")).to_be_empty()
    page.get_by_role("button", name="Present").click()
    expect(line.get_by_text(WAITING)).to_be_visible()
    assert len(asked) == 1
    page.clock.fast_forward(3600_000)
    expect(line).to_contain_text(re.compile(r"\d trials"))
    assert asked[1]["job"]["scene"] != asked[0]["job"]["scene"]
