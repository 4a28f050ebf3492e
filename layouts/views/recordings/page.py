"""The layout of the Recordings view."""

from typing import Any

from dash import dcc, html
from dash.development.base_component import Component

from ...server.settings import get_settings
from ...shared.components import OwnComponent, TextBox
from ...shared.widgets import card, choice, figure_card, hint, message, notice, section, workspace
from .questions import specification

STORES = (
    dcc.Store(id="recordings-state", data={}, storage_type="session"),
    dcc.Store(id="recordings-references", data=[], storage_type="session"),
)
CAPTURE_FORMATS = {".sigmf": "SigMF archive", ".npz": "NumPy .npz", ".mat": "MATLAB .mat"}
RESULT_FILES = {
    "passat-result.json": "Result (JSON)",
    "passat-sources.csv": "Sources (CSV)",
    "passat-spectra.csv": "Spectra (CSV)",
    "passat-receiver.json": "Receiver (JSON)",
}
_FORMATS = (
    ("SigMF", "an archive, both files of a pair, or a collection with all its files"),
    ("NumPy and MATLAB", ".npy, .npz and .mat up to version 7.3, with the matrix either way round"),
    ("WAV and raw IQ", "any number of interleaved channels, real or complex"),
    ("CSV", "I and Q columns or complex cells, as your spreadsheet or instrument saves them"),
)


class Uploader(OwnComponent):
    """The drop zone: sends files in pieces, shows the progress, and lists what is open."""

    _properties = "note"


class Questions(OwnComponent):
    """The form. `verdict` says which of the `questions` need an answer now, and why."""

    _properties = "questions verdict"


def _button(text: str, id: str) -> Component:
    return html.Button(text, id=id, className="plain-button")


def _actions(*buttons: Any) -> Component:
    return html.Div(list(buttons), className="actions")


def _controls() -> list[Component]:
    settings = get_settings()
    note = (
        f"Up to {settings.max_upload_mb:g} MB. Only you can see your files, and they are deleted "
        f"{settings.upload_minutes:g} minutes after their last use."
    )
    return [
        section(
            "Recording",
            Uploader(id="recordings-uploader", note=note),
            _actions(
                _button("Try an example", "recordings-example"),
                _button("Use the scene's receiver", "recordings-scene-receiver"),
            ),
            message("recordings-source-error"),
        ),
        Questions(id="recordings-questions", questions=specification()),
        section(
            "Save a capture",
            choice(
                "recordings-format", "Format", CAPTURE_FORMATS, ".sigmf", tip="Each holds the receiver too."
            ),
            _actions(
                _button("The current scene", "recordings-save-scene"),
                _button("This recording, as read", "recordings-save-recording"),
            ),
            message("recordings-save-error"),
        ),
    ]


def _welcome() -> Component:
    formats = [part for name, text in _FORMATS for part in (html.Dt(name), html.Dd(text))]
    return card(
        "Run PASSAT on your own samples",
        html.P(
            "Drop a recording to see each source's carrier, angle and spectrum. If the file does not "
            "describe its receiver, drop a receiver file with it, or fill in what you are asked for."
        ),
        html.Dl(formats, className="formats"),
        html.P(
            "No such receiver yet? An ordinary array recording can be delayed and decimated here, to show "
            "what one would have found."
        ),
    )


def _calibration() -> Component:
    def known(name: str, label: str, example: str) -> Component:
        return TextBox(id=f"recordings-known-{name}", label=label, placeholder=example, value="")

    return card(
        "Calibrate the array",
        hint(
            "If this recording holds one source whose carrier and angle you know, add it as a reference. One "
            "reference gives each channel's gain and phase; several across the band give its delay too."
        ),
        html.Div(
            [
                known("carrier", "Known carrier", "such as 152 MHz"),
                known("angle", "Known angle, in degrees", "90 is broadside"),
                _button("Add as a reference", "recordings-add-reference"),
            ],
            className="row reference",
        ),
        message("recordings-calibration-error"),
        html.Div(
            [
                html.Div(id="recordings-calibration", className="stack"),
                _actions(
                    _button("Use the calibrated receiver", "recordings-use-calibrated"),
                    _button("Calibrated receiver (JSON)", "recordings-save-calibrated"),
                    _button("Clear the references", "recordings-clear-references"),
                ),
            ],
            id="recordings-calibrated",
            hidden=True,
        ),
    )


def _found() -> list[Component]:
    downloads = [
        html.Button(text, className="plain-button", **{"data-result-file": name})  # type: ignore[arg-type]
        for name, text in RESULT_FILES.items()
    ]
    keep = _button("Keep this receiver for other files", "recordings-keep")
    return [
        card("Sources", html.Div(id="recordings-sources", className="stack"), _actions(*downloads, keep)),
        html.Div(
            [
                figure_card("recordings-scatter", "Direction against carrier", 300),
                figure_card("recordings-evidence", "Why this many sources?", 300),
            ],
            className="pair",
        ),
        figure_card("recordings-spectra", "Power spectra", 300),
        _calibration(),
    ]


def layout() -> Component:
    results = [
        html.Div(
            "Reading the recording…", id="recordings-working", role="status", className="notice", hidden=True
        ),
        html.Div(
            notice("The form under your file's name says what is needed.", title="No result yet."),
            id="recordings-waiting",
            hidden=True,
        ),
        html.Div(_found(), id="recordings-found", className="stack", hidden=True),
        html.Div(_welcome(), id="recordings-welcome"),
        *(dcc.Store(id=f"recordings-{name}") for name in ("shown", "files", "ready", "calibrated-file")),
    ]
    return html.Div(workspace(_controls(), results), id="recordings")
