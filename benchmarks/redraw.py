"""Slider-to-redraw time in Chromium on the opening scene, beside a bare Dash callback.

The bare app has one slider and three graphs of the same size as Explore's. Its callback computes nothing: it
returns figures that Explore made earlier. Each time runs from the key press to the frame after all three
plots are drawn. The host's pace changes from minute to minute, so each round's pages are set against each
other, and the figure is the median over the rounds.
"""

import json
import statistics
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from dash import Dash, Input, Output, dcc, html
from flask import Flask
from playwright.sync_api import Browser, sync_playwright
from plotly.io.json import to_json_plotly

from layouts.shared.scene import scene_data
from layouts.views.explore.callbacks import redraw
from passat import preset

from .chromium import launch
from .common import Report, is_short
from .server import Server

GRAPHS = ("explore-scatter", "explore-mse", "explore-spectra")
_MOVES = 8
_WARM_UP = 2
_FIRST_ANGLE = 118
_ARM = """(ids) => {
  window.redrawn = new Promise((done) => {
    document.addEventListener("keydown", async ({ timeStamp }) => {
      const drawn = (id) => new Promise((next) => {
        const graph = document.querySelector(`#${id} .js-plotly-plot`);
        // A batch of trials may redraw its plot before the new scene does; that plot holds error bars.
        const hasTrials = () => graph.data.some((trace) => trace.error_y?.array.some(Boolean));
        const look = () => (hasTrials() ? graph.once("plotly_afterplot", look) : next());
        graph.once("plotly_afterplot", look);
      });
      await Promise.all(ids.map(drawn));
      requestAnimationFrame(() => setTimeout(() => done(performance.now() - timeStamp)));
    }, { once: true, capture: true });
  });
}"""


def bare_server() -> Flask:
    angles = range(_FIRST_ANGLE, _FIRST_ANGLE + _WARM_UP + _MOVES + 1)
    ready = {angle: _figures(angle) for angle in angles}
    app = Dash(__name__, include_assets_files=False, update_title=None, health_endpoint="healthz")
    app.layout = html.Div(
        [
            dcc.Slider(angles[0], angles[-1], 1, value=angles[0], id="angle"),
            *(dcc.Graph(id=id, responsive=True) for id in GRAPHS),
        ]
    )
    app.callback(*(Output(id, "figure") for id in GRAPHS), Input("angle", "value"))(
        lambda angle: ready[angle]
    )
    return app.server


def _figures(angle: int) -> list[Any]:
    request = {"scene": scene_data(preset("starter")), "options": {}, "edits": [["sources.0.doa_deg", angle]]}
    shown = redraw(request)["show"]
    return [json.loads(to_json_plotly(shown[id]["figure"])) for id in GRAPHS]


def _time_moves(
    browser: Browser, url: str, rest_ms: int, sizes: dict[str, Any] | None = None
) -> tuple[list[float], dict[str, Any]]:
    """Milliseconds for each move, and the graphs' sizes. Given `sizes`, the page is the bare one."""
    with browser.new_context(viewport={"width": 1440, "height": 900}) as context:
        page = context.new_page()
        page.goto(url)
        for id in GRAPHS:
            page.locator(f"#{id} .main-svg").first.wait_for()
        for id, box in (sizes or {}).items():
            size = f"width: {box['width']}px !important; height: {box['height']}px !important"
            page.add_style_tag(content=f"#{id} {{ float: left; {size} }}")
        page.wait_for_timeout(500)
        (page.get_by_role("slider") if sizes else page.get_by_role("slider", name="Angle")).focus()
        times = []
        for _ in range(_WARM_UP + _MOVES):
            page.wait_for_timeout(rest_ms)
            page.evaluate(_ARM, list(GRAPHS))
            page.keyboard.press("ArrowRight")
            times.append(page.evaluate("window.redrawn"))
        return times[_WARM_UP:], {id: page.locator(f"#{id}").bounding_box() for id in GRAPHS}


def main() -> None:
    report = Report("redraw")
    command = [sys.executable, "-m", "gunicorn", "benchmarks.redraw:bare_server()"]
    rounds = []
    with (
        tempfile.TemporaryDirectory() as folder,
        Server(Path(folder)) as server,
        Server(Path(folder), command) as plain,
        sync_playwright() as playwright,
        launch(playwright) as browser,
    ):
        for _ in range(1 if is_short() else 9):
            steady, sizes = _time_moves(browser, server.url, 200)
            bare = _time_moves(browser, plain.url, 200, sizes)[0]
            with_trials = _time_moves(browser, server.url, 1200)[0]
            rounds.append(list(map(statistics.median, (bare, steady, with_trials))))
    bare_ms, *explore_ms = np.transpose(rounds)
    report.note("Bare Dash callback, median", np.median(bare_ms), "ms")
    for name, times, most in zip(("Explore", "Explore while trials run"), explore_ms, (1.2, 2), strict=True):
        report.note(f"{name}, median", np.median(times), "ms")
        report.at_most(f"{name} / bare", np.median(times / bare_ms), most)
        report.note("  in each round", " ".join(f"{ratio:.2f}" for ratio in times / bare_ms))


if __name__ == "__main__":
    main()
