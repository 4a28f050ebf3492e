"""Planning the Accuracy view's sweep, running it a batch at a time, and saving it."""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np
from dash import ClientsideFunction, Dash, Input, Output, State, ctx, dcc, html, no_update
from dash.development.base_component import Component

from passat import InputError
from passat.io.csv.tables import rows_to_csv
from passat.io.documents import to_document
from passat.model.scenario import MIN_SAMPLES
from passat.performance.scoring import MEASURES
from passat.performance.sweep import Sweep, SweepPoint
from passat.plots.accuracy import MEASURE_NAMES, accuracy_figure

from ...server.limits import check_whole
from ...server.settings import get_settings
from ...shared.components import static
from ...shared.phrases import counted, scene_summary, sentence
from ...shared.runner import Progress, register_runner
from ...shared.scene import METHOD_NAMES, method_menu, read_options, read_scene, refusals
from ...shared.sweeping import advance, lock_note, read_sweeps, sweep_job, sweep_progress
from ...shared.widgets import hint, reports, table
from .page import SETTINGS


def register(app: Dash) -> None:
    app.clientside_callback(
        ClientsideFunction("accuracy", "chooseMethod"),
        Input("accuracy-method", "value"),
        prevent_initial_call=True,
    )
    app.clientside_callback(
        ClientsideFunction("accuracy", "follow"),
        Output("accuracy-snr", "hidden"),
        Output("accuracy-samples", "hidden"),
        Output("accuracy-method", "value"),
        Input("accuracy-parameter", "value"),
        Input("options", "data"),
    )
    app.callback(
        Output("accuracy-method", "options"),
        Output("accuracy-overlay", "options"),
        Output("accuracy-overlay", "value"),
        Output("accuracy-unsuited", "content"),
        Input("scene", "data"),
        Input("options", "data"),
    )(_menus)
    app.callback(
        Output("accuracy-run", "job"),
        Output("accuracy-scene", "children"),
        Input("scene", "data"),
        Input("options", "data"),
        *(Input(f"accuracy-{name}", "value") for name in SETTINGS),
    )(_plan)
    app.callback(
        Output("download", "data", allow_duplicate=True),
        Input("accuracy-csv", "n_clicks"),
        Input("accuracy-json", "n_clicks"),
        State("accuracy-run", "result"),
        prevent_initial_call=True,
    )(_download)
    register_runner(app, "accuracy-run", _step)


def _menus(scene: Any, chosen: Any) -> Any:
    """The methods that suit the scene, and why the others do not."""
    try:
        scenario, options = read_scene(scene), read_options(chosen)
    except InputError:  # Planning the sweep reports it.
        return no_update
    unsuited = refusals(scenario)
    reasons = [hint(sentence(reason)) for reason in unsuited.values()]
    summary = html.Summary(f"Not for this scene: {counted(len(reasons), 'method')}")
    return (
        method_menu(scenario, options.method),
        [name for name in METHOD_NAMES if name not in unsuited],
        [name for name in options.methods if name not in unsuited],
        static(html.Details([summary, *reasons], className="unsuited") if reasons else None)["content"],
    )


@reports("accuracy-error")
def _plan(scene: Any, chosen: Any, parameter: Any, *numbers: Any) -> tuple[dict[str, Any], str]:
    """Any change starts the sweep afresh, so the panels never show another scene's trials."""
    scenario, options = read_scene(scene), read_options(chosen)
    *ends, points, trials = numbers
    low, high = ends[:2] if parameter == "snr_db" else ends[2:]
    values = _values(parameter, low, high, points)
    job = sweep_job(scenario, options, parameter, values, trials)
    # A job that cannot run is refused here, which leaves the last sweep on show.
    first = read_sweeps(job)[0]
    if reason := refusals(scenario).get(first.method):
        raise InputError(reason)
    count = "known" if options.known_count else "unknown"
    return job, f"{scene_summary(scenario)} The source count is {count}. Change these in Explore."


def _values(parameter: Any, low: Any, high: Any, points: Any) -> list[float]:
    count = check_whole(points, 2, get_settings().max_points, "points")
    if not all(isinstance(end, int | float) and abs(end) < 1e15 for end in (low, high)) or low >= high:
        raise InputError("the sweep should end above where it starts")
    if parameter == "snr_db":
        return np.linspace(low, high, count).round(6).tolist()
    low, high = (check_whole(end, MIN_SAMPLES, get_settings().max_samples, "samples") for end in (low, high))
    return np.unique(np.geomspace(low, high, count).round()).tolist()


def _step(job: Any, state: Any) -> Progress:
    """The first step brings the bound alone, so that it shows at once."""
    sweeps = read_sweeps(job) if state is None else advance(read_sweeps(job, state))
    show = {f"accuracy-{measure}": {"figure": accuracy_figure(sweeps, [measure])} for measure in MEASURES}
    note = static(lock_note(sweeps[0].scenario, read_options(job["options"])))
    return sweep_progress(sweeps, {**show, "accuracy-table": static(_table(sweeps)), "accuracy-lock": note})


def _table(sweeps: Sequence[Sweep]) -> Component:
    across = "SNR (dB)" if sweeps[0].parameter == "snr_db" else "Samples"
    header = [across, "Method", "Trials", "Failed", *(f"{MEASURE_NAMES[name]} (× CRB)" for name in MEASURES)]
    rows = [
        [f"{point.value:.7g}".replace("-", "−"), sweep.method, point.totals.trials, point.totals.failed]
        + [_cell(point, measure) for measure in MEASURES]
        for sweep in sweeps
        for point in sweep.points
    ]
    return table(header, rows, "The sweep's numbers")


def _cell(point: SweepPoint, measure: str) -> str:
    interval, bound = point.totals.mse(measure), point.bound[measure]
    if interval is None:
        return "–"
    return f"{interval.value:.2e}" + (f" ({interval.value / bound:.3g})" if 0 < bound < np.inf else "")


@reports("accuracy-error")
def _download(csv_clicks: Any, json_clicks: Any, result: Any) -> Any:
    if not csv_clicks and not json_clicks:
        return no_update
    result = result if isinstance(result, dict) else {}
    sweeps = read_sweeps(result.get("job"), result.get("state"))
    rows = [row for sweep in sweeps for row in sweep.rows()]
    if ctx.triggered_id == "accuracy-csv":
        return dcc.send_string(rows_to_csv(rows), "passat-accuracy.csv")
    first = sweeps[0]
    document = {
        "scenario": to_document(first.scenario),
        "known_count": first.known_count,
        "max_lag": first.max_lag,
    }
    return dcc.send_string(json.dumps({**document, "rows": rows}, indent=2), "passat-accuracy.json")
