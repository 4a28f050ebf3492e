"""What surrounds every view: the header, the scene's stores, and the ways in and out for a scene."""

import base64
from collections.abc import Mapping
from typing import Any

from dash import ClientsideFunction, Dash, Input, Output, State, dcc, html, no_update, set_props
from dash.development.base_component import Component

from passat import InputError, preset
from passat.io.documents import parse_scenario
from passat.model.presets import PRESET_NOTES, PRESETS

from . import sharing
from .exports import EXPORTS, Export
from .server.jobs import run_heavy
from .shared.components import FileOpener, Menu
from .shared.scene import Options, read_options, read_scene, scene_data
from .shared.widgets import message, reports
from .views import VIEWS

_PAPER = (
    "Phased Array-Based Sub-Nyquist Sampling for Joint Wideband Spectrum Sensing and Direction-of-Arrival "
    "Estimation"
)


def layout() -> Component:
    stores = [
        dcc.Store(id="address"),
        dcc.Store(id="view"),
        dcc.Store(id="mounted"),
        dcc.Store(id="scene", data=scene_data(preset("starter"))),
        dcc.Store(id="options", data=Options().model_dump()),
        dcc.Download(id="download"),
        *(store for view in VIEWS for store in view.stores),
    ]
    page = [
        html.Button("Skip to the content", id="skip", className="plain-button"),
        _header(),
        html.Div(id="connection", role="status", className="notice warning"),
        html.Main([_intro(), message("shell-error"), html.Div(id="content", tabIndex=-1)]),
    ]
    return html.Div([*page, *stores])


def _button(text: Any, attributes: dict[str, Any]) -> Component:
    return html.Button(text, **attributes)


def _icon_button(id: str, label: str, **more: Any) -> Component:
    return _button(None, {"id": id, "className": "quiet-button", "title": label, "aria-label": label, **more})


def _intro() -> Component:
    """What this is, and where to begin. The browser shows it on the first view."""
    credit: list[Any] = ["After Wang, Fang, Duan and Li, ", html.Cite(f"“{_PAPER}”", title=_PAPER)]
    parts = [
        html.Strong("Find carriers and directions from sub-Nyquist samples."),
        html.Span(credit),
        _button("Start with Learn", {"data-view": "learn", "disable_n_clicks": True}),
    ]
    return html.P(parts, id="intro", hidden=True)


def _menu_item(id: str, *content: Any) -> Component:
    return html.Button(list(content), id=id, role="menuitem", tabIndex=-1)


def _note(text: str) -> Component:
    return html.Span(text, className="hint")


def _exports(view: str, note: str, titles: Mapping[str, str]) -> Component:
    """The browser shows the group of the view on show or, if it has none, that without a name."""
    named: dict[str, Any] = {"data-exports": view, "aria-label": note}
    items = [_menu_item(id, title) for id, title in titles.items()]
    return html.Div([_note(note), *items], role="group", **named)


def _header() -> Component:
    tabs = [_button(view.title, {"data-view": view.name, "disable_n_clicks": True}) for view in VIEWS]
    presets = [_menu_item(f"preset-{name}", name, _note(PRESET_NOTES[name])) for name in PRESETS]
    opener = _menu_item("open-scenario", "Open a scenario file…")
    exports = [
        _exports("", "The simulated scene", {f"export-{export.name}": export.title for export in EXPORTS}),
        *(_exports(view.name, view.exported, view.exports) for view in VIEWS if view.exports),
    ]
    present = {"id": "present", "className": "quiet-button", "title": "Large type and lines for a projector"}
    tools = [
        _icon_button("undo", "Undo", title="Undo (Ctrl+Z)", disable_n_clicks=True),
        _icon_button("redo", "Redo", title="Redo (Ctrl+Shift+Z)", disable_n_clicks=True),
        Menu(id="presets", label="Presets", children=[*presets, html.Hr(), opener]),
        sharing.share_panel(),
        Menu(id="exports", label="Export", children=exports),
        _button("Present", present),
        _icon_button("theme", "Switch between the light and the dark theme"),
    ]
    upload = FileOpener(id="scenario-file")
    return html.Header([html.H1("PASSAT"), html.Nav(tabs), html.Div(tools, className="tools"), upload])


def register(app: Dash) -> None:
    scene_output = Output("scene", "data", allow_duplicate=True)
    app.clientside_callback(
        ClientsideFunction("address", "read"), Output("address", "data"), Input("address", "id")
    )
    app.clientside_callback(
        ClientsideFunction("address", "write"),
        Input("view", "data"),
        Input("scene", "data"),
        Input("options", "data"),
    )
    app.callback(
        Output("view", "data"), Output("scene", "data"), Output("options", "data"), Input("address", "data")
    )(_open_address)
    app.callback(
        Output("content", "children"),
        Output("mounted", "data"),
        Input("view", "data"),
        State("mounted", "data"),
    )(_show_view)
    app.callback(scene_output, Input("scenario-file", "contents"), prevent_initial_call=True)(_open_file)
    sharing.register(app)
    for name in PRESETS:
        _register_preset(app, name)
    for export in EXPORTS:
        _register_export(app, export)


def _open_address(address: Any) -> tuple[Any, Any, Any]:
    fields = address if isinstance(address, dict) else {}
    view = fields["view"] if fields.get("view") in [view.name for view in VIEWS] else VIEWS[0].name
    set_props("shell-error", {"children": None})
    try:
        options = read_options({name: fields[name] for name in Options.model_fields if name in fields})
        if "scene" not in fields:
            return view, no_update, options.model_dump() if options.model_fields_set else no_update
        return view, scene_data(read_scene(fields["scene"])), options.model_dump()
    except InputError as error:
        set_props("shell-error", {"children": f"The link was not opened: {error}. The scene is as it was."})
        return view, no_update, no_update


def _show_view(name: Any, mounted: Any) -> Any:
    """A link to the view that is on show leaves it alone: laid out afresh, it would lose its figures."""
    return next(((view.layout(), name) for view in VIEWS if view.name == name != mounted), no_update)


@reports("shell-error")
def _open_file(contents: Any) -> Any:
    if not isinstance(contents, str):
        return no_update
    try:
        return scene_data(parse_scenario(base64.b64decode(contents.partition(",")[2])))
    except ValueError as error:
        raise InputError(f"The file was not opened: {error}. The scene is as it was.") from None


def _register_preset(app: Dash, name: str) -> None:
    @app.callback(
        Output("scene", "data", allow_duplicate=True),
        Input(f"preset-{name}", "n_clicks"),
        prevent_initial_call=True,
    )
    @reports("shell-error")
    def choose(_: Any) -> str:
        return scene_data(preset(name))


def _register_export(app: Dash, export: Export) -> None:
    @app.callback(
        Output("download", "data", allow_duplicate=True),
        Input(f"export-{export.name}", "n_clicks"),
        State("scene", "data"),
        State("options", "data"),
        prevent_initial_call=True,
    )
    @reports("shell-error")
    def download(_: Any, scene: Any, options: Any) -> Any:
        text = run_heavy(export.write, read_scene(scene), read_options(options))
        return dcc.send_string(text, export.filename)
