"""Planning the Accuracy view's sweep, running it a batch at a time, and saving it."""

import json
from collections.abc import Sequence
from typing import Any

from dash import Dash, Input, Output, State, ctx, dcc, html, no_update
from dash.development.base_component import Component

from passat import InputError
from passat.io.csv.tables import rows_to_csv
from passat.io.documents import to_document
from passat.model.units import rounded
from passat.performance.sweep import Sweep, SweepPoint
from passat.plots.accuracy import PANELS, RMS_MEASURES, Panel, accuracy_figure

from ...shared.components import static
from ...shared.phrases import counted, scene_summary, sentence, where_to_change
from ...shared.runner import Progress, register_runner
from ...shared.scene import METHOD_NAMES, Options, read_options, read_scene, refusals
from ...shared.sweeping import advance, bound_note, opening_methods, read_sweeps, sweep_job, sweep_progress
from ...shared.widgets import hint, reports, table
from .page import UNITS
from .settings import read_settings


def register(app: Dash) -> None:
    chosen = [Input("scene", "data"), Input("options", "data"), Input("accuracy-settings", "value")]
    app.callback(
        Output("accuracy-overlay", "options"),
        Output("accuracy-overlay", "value"),
        Output("accuracy-unsuited", "content"),
        *chosen,
    )(_menus)
    app.callback(Output("accuracy-run", "job"), Output("accuracy-scene", "children"), *chosen)(_plan)
    app.callback(
        Output("download", "data", allow_duplicate=True),
        Input("accuracy-csv", "n_clicks"),
        Input("accuracy-json", "n_clicks"),
        State("accuracy-run", "result"),
        prevent_initial_call=True,
    )(_download)
    register_runner(app, "accuracy-run", _step)


def _drawn(options: Options, curves: str | None) -> Options:
    return options.replace(method=curves or ",".join(opening_methods(options)))


def _menus(scene: Any, chosen: Any, settings: Any) -> Any:
    """The methods that suit the scene, those that are drawn, and why the others do not suit it."""
    try:
        unsuited = refusals(read_scene(scene))
    except InputError:  # Planning the sweep reports it.
        return no_update
    try:
        drawn = _drawn(read_options(chosen), read_settings(settings).curves).methods
    except InputError:
        drawn = ()
    reasons = [hint(sentence(reason)) for reason in unsuited.values()]
    summary = html.Summary(f"Not for this scene: {counted(len(reasons), 'method')}")
    return (
        [name for name in METHOD_NAMES if name not in unsuited],
        [name for name in drawn if name not in unsuited],
        static(html.Details([summary, *reasons], className="unsuited") if reasons else None)["content"],
    )


@reports("accuracy-error")
def _plan(scene: Any, chosen: Any, values: Any) -> Any:
    """Any change starts the sweep afresh, so the panels never show another scene's trials."""
    if values is None:  # The page has yet to read them from its address.
        return no_update
    scenario, settings = read_scene(scene), read_settings(values)
    options = _drawn(read_options(chosen), settings.curves)
    job = sweep_job(scenario, options, settings.against, settings.values(), settings.trials)
    # A job that cannot run is refused here, which leaves the last sweep on show.
    first = read_sweeps(job)[0]
    if reason := refusals(scenario).get(first.method):
        raise InputError(reason)
    count = "known" if options.known_count else "unknown"
    return job, f"{scene_summary(scenario)} The source count is {count}. {where_to_change(scenario)}"


def _step(job: Any, state: Any) -> Progress:
    """The first step brings the bounds alone, so that they show at once."""
    sweeps = read_sweeps(job) if state is None else advance(read_sweeps(job, state))
    show = {f"accuracy-{measure}": {"figure": accuracy_figure(sweeps, [measure])} for measure in PANELS}
    show |= {f"accuracy-table-{units}": static(_table(sweeps, measures)) for units, measures in UNITS.items()}
    show["accuracy-lock"] = static(bound_note(sweeps[0].scenario, [sweep.method for sweep in sweeps]))
    return sweep_progress(sweeps, show)


def _table(sweeps: Sequence[Sweep], measures: Sequence[str]) -> Component:
    panels = [PANELS[measure] for measure in measures]
    header = ["SNR (dB)" if sweeps[0].parameter == "snr_db" else "Samples", "Method", "Trials", "Failed"]
    header += [f"{panel.meaning if panel.unit else panel.name} (× its bound)" for panel in panels]
    rows = [
        [f"{point.value:.7g}".replace("-", "−"), sweep.method, point.totals.trials, point.totals.failed]
        + [_cell(sweep, point, panel) for panel in panels]
        for sweep in sweeps
        for point in sweep.points
    ]
    return table(header, rows, "The sweep's numbers")


def _cell(sweep: Sweep, point: SweepPoint, panel: Panel) -> str:
    error, bound = panel.error(point.totals, sweep), panel.bound(point.own_bound, sweep)
    if error is None:
        return panel.text(None)
    return panel.text(error.value) + (f" ({rounded(error.value / bound)})" if bound else "")


def _saved_rows(sweep: Sweep) -> list[dict[str, Any]]:
    """The sweep's own rows, and then the table's errors and bounds in degrees and hertz."""
    rows = sweep.rows()
    for row, point in zip(rows, sweep.points, strict=True):
        for measure in RMS_MEASURES:
            error = PANELS[measure].error(point.totals, sweep)
            row[f"rms_{measure}"] = error.value if error else None
            row[f"bound_{measure}"] = PANELS[measure].bound(point.own_bound, sweep)
    return rows


@reports("accuracy-error")
def _download(csv_clicks: Any, json_clicks: Any, result: Any) -> Any:
    if not csv_clicks and not json_clicks:
        return no_update
    result = result if isinstance(result, dict) else {}
    sweeps = read_sweeps(result.get("job"), result.get("state"))
    rows = [row for sweep in sweeps for row in _saved_rows(sweep)]
    if ctx.triggered_id == "accuracy-csv":
        return dcc.send_string(rows_to_csv(rows), "passat-accuracy.csv")
    first = sweeps[0]
    document = {
        "scenario": to_document(first.scenario),
        "known_count": first.known_count,
        "max_lag": first.max_lag,
    }
    return dcc.send_string(json.dumps({**document, "rows": rows}, indent=2), "passat-accuracy.json")
