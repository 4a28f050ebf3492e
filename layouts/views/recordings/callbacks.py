"""What the Recordings view does."""

import hashlib
import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

from dash import ClientsideFunction, Dash, Input, Output, State, no_update

from passat import InputError, Scenario, preset
from passat.io.documents import dumps
from passat.model.results import SOURCE_HEADER, source_rows
from passat.plots.survey import bearings_figure, waterfall_figure
from passat.plots.timeline import timed
from passat.reports.recording import Analysis
from passat.reports.summaries import geometry_caveat, receiver_summary
from passat.survey.results import TRACK_HEADER

from ...server import uploads
from ...server.jobs import run_heavy
from ...shared.components import static
from ...shared.phrases import sentence
from ...shared.scene import read_scene
from ...shared.widgets import hint, notice, reports, swatch, table
from . import calibration, jobs, verdicts
from .page import CAPTURE_FORMATS
from .questions import as_label, warning_list
from .routes import visitor
from .state import STATE, on_click, with_receiver

_FIGURES = ("map", "polar", "spectra", "channels", "evidence")
_TRACKS_SHOWN = 100
_OF_THE_WATERFALL = ("fold_unsure", "weak_sources")  # warnings without which its picture would mislead


def register(app: Dash) -> None:
    app.clientside_callback(ClientsideFunction("recordings", "follow"), Input(*STATE))
    app.clientside_callback(ClientsideFunction("recordings", "fetchFile"), Input("recordings-ready", "data"))
    app.callback(
        Output("recordings-questions", "verdict"),
        Output("recordings-shown", "data"),
        Output("recordings-waiting", "hidden"),
        Output("recordings-found", "hidden"),
        Output("recordings-sources", "children"),
        Output("recordings-receiver", "data"),
        Output("recordings-polar-card", "hidden"),
        *(Output(f"recordings-{name}", "figure") for name in _FIGURES),
        Input(*STATE),
        State("recordings-shown", "data"),
        running=[(Output("recordings-working", "hidden"), False, True)],
    )(_analyse)
    app.callback(
        Output("recordings-surveyed", "data"),
        Output("recordings-waterfall", "figure"),
        Output("recordings-bearings", "figure"),
        Output("recordings-survey-notes", "content"),
        Output("recordings-tracks", "content"),
        Input(*STATE),
        State("recordings-surveyed", "data"),
    )(_survey)
    state, scene, form = State(*STATE), State("scene", "data"), State("recordings-format", "value")
    ready = ("recordings-ready", "data")
    on_click(app, "recordings-example", STATE)(_example)
    on_click(app, "recordings-try-scene", STATE, scene)(_try_scene)
    on_click(app, "recordings-scene-receiver", STATE, state, scene)(_use_scene_receiver)
    on_click(app, "recordings-keep", STATE, state, State("recordings-receiver", "data"))(_keep_receiver)
    on_click(app, "recordings-save-scene", ready, scene, form)(_save_scene)
    on_click(app, "recordings-save-recording", ready, state, form)(_save_recording)
    calibration.register(app)


def _analyse(state: Any, shown: Any) -> tuple[Any, ...]:
    """A bad answer or span leaves the last result. Any other error hides it, as it may be another file's."""
    no_result = (True, None, None, True, *[no_update] * len(_FIGURES))
    if not isinstance(state, dict) or not state.get("upload"):
        return {}, None, True, *no_result
    try:
        analysis = run_heavy(jobs.analyse, jobs.recording_job(state))
    except InputError as error:
        verdict, answers = verdicts.of_error(error, state), state.get("answers")
        mistyped = isinstance(answers, dict) and any(map(answers.get, verdict.get("errors", ())))
        if (mistyped or state.get("span")) and shown == _subject(state):
            return verdict, no_update, no_update, *[no_update] * len(no_result)
        return verdict, None, False, *no_result
    drawn = analysis.figures()
    figures = [drawn.get(name) for name in _FIGURES]
    for figure in drawn.values():  # A zoom on one recording would hide the next.
        figure["layout"]["uirevision"] = _subject(state)
    sources = _sources(analysis, state.get("receiver"))
    verdict = verdicts.of_warnings(analysis.estimate.warnings, state)
    return (
        verdict,
        _subject(state),
        True,
        False,
        sources,
        dumps(analysis.receiver),
        "polar" not in drawn,
        *figures,
    )


def _subject(state: dict[str, Any]) -> str:
    """Tells one recording from the next, within an upload too."""
    answers = state.get("answers")
    return f"{state['upload']} {answers.get('file', '') if isinstance(answers, dict) else ''}"


def _survey(state: Any, surveyed: Any) -> Any:
    """The waterfall keeps the whole recording, so a new span or estimator leaves it alone."""
    if not isinstance(state, dict) or not state.get("upload"):
        return None, None, None, None, None
    try:
        job = jobs.recording_job(state, whole=True)
        read = json.dumps(
            [state["upload"], job.path.name, job.receiver, job.choices, job.no_delays, job.shape], default=str
        )
        key = hashlib.sha256(read.encode()).hexdigest()
        if key == surveyed:
            return no_update
        survey, cut = run_heavy(jobs.survey, job)
    except InputError as error:
        reason = notice(sentence(error.explained(as_label)), "warning", "No waterfall.")
        return None, None, None, static(reason)["content"], None
    rows, rest = survey.rows(_TRACKS_SHOWN), len(survey.tracks) > _TRACKS_SHOWN
    misleading = [each for each in survey.warnings if each.code in _OF_THE_WATERFALL]
    tracks = [
        hint(f"{survey.title}.{f' These are the first {len(rows)}; Export saves them all.' * rest}"),
        table(TRACK_HEADER, rows, "Tracks") if rows else None,
        *warning_list(each for each in survey.warnings if each not in misleading),
    ]
    return (
        key,
        timed(waterfall_figure(survey), survey, "y"),
        timed(bearings_figure(survey), survey, "x"),
        static([*(notice(note, "warning") for note in cut), *warning_list(misleading)])["content"],
        static(tracks)["content"],
    )


def _sources(analysis: Analysis, receiver_file: Any) -> list[Any]:
    """A receiver file stays for the next recording, so the result says whenever one was used."""
    rows = [
        (swatch(number, index), *cells)
        for index, (number, *cells) in enumerate(source_rows(analysis.estimate))
    ]
    origin = (
        receiver_file
        and f"Receiver: {receiver_file.get('name')}. It overrules anything that the recording states."
    )
    return [
        hint(f"{analysis.summary}. {receiver_summary(analysis.receiver)}. {origin or ''}"),
        table(SOURCE_HEADER, rows, "Sources") if rows else None,
        *warning_list(analysis.estimate.warnings),
        hint(geometry_caveat(analysis.receiver)),
    ]


def _stored(name: str, n_bytes: int, write: Callable[[Any, Path], None], value: Any) -> uploads.Upload:
    """A file that a job makes, kept like an upload."""
    upload = uploads.reserve(visitor(), {name: n_bytes})
    try:
        run_heavy(write, value, upload.files / name)
    except BaseException:
        upload.remove()
        raise
    return upload.as_written()


def _simulated(name: str, scene: Scenario) -> dict[str, Any]:
    room = jobs.export_bytes(scene.n_samples * scene.receiver.n_channels)
    upload = _stored(name, room, jobs.write_simulated, scene)
    return {"upload": upload.token, "names": [f"{name} (simulated)"]}


@reports("recordings-source-error")
def _example() -> dict[str, Any]:
    return _simulated("example.sigmf", preset("changing"))


@reports("recordings-source-error")
def _try_scene(scene: Any) -> dict[str, Any]:
    return _simulated("scene.sigmf", read_scene(scene))


@reports("recordings-source-error")
def _use_scene_receiver(state: Any, scene: Any) -> dict[str, Any]:
    return with_receiver(state, "the scene's receiver", dumps(read_scene(scene).receiver))


@reports("recordings-source-error")
def _keep_receiver(state: Any, document: Any) -> dict[str, Any]:
    return with_receiver(state, "the receiver kept", document, settled=True)


def _ending(form: Any) -> str:
    if not isinstance(form, str) or form not in CAPTURE_FORMATS:
        raise InputError("choose a format")
    return form


@reports("recordings-save-error")
def _save_scene(data: Any, form: Any) -> str:
    scene = read_scene(data)
    room = jobs.export_bytes(scene.n_samples * scene.receiver.n_channels)
    return _stored(f"passat-scene{_ending(form)}", room, jobs.write_simulated, scene).token


@reports("recordings-save-error")
def _save_recording(state: Any, form: Any) -> str:
    try:
        job = jobs.recording_job(state)
        name = f"passat-capture{_ending(form)}"
        return _stored(name, jobs.max_export_bytes(), jobs.write_converted, job).token
    except InputError as error:
        if error.remedy is None:
            raise
        raise InputError(error.worded(as_label)) from None
