"""The Design view's callbacks. An edit starts the open tab's work afresh, and a runner carries it on."""

from collections.abc import Callable
from typing import Any

from dash import Dash, Input, Output, State, dcc, no_update, set_props

from passat import Impairments, InputError, Scenario
from passat.io.csv.tables import rows_to_csv
from passat.model.conditions.array import is_ordinary

from ...shared.components import static
from ...shared.editing import answer_edits
from ...shared.phrases import scene_summary, sentence, where_to_change
from ...shared.replies import register_reply
from ...shared.runner import Progress, register_runner
from ...shared.scene import Options, read_scene, scene_data
from ...shared.sweeping import bound_note
from ..explore.edits import apply_edit
from ..explore.ranges import Controls, describe_controls
from . import remedies, requirement
from .hardware import edit_impairment, impairment_ends
from .link import from_link, to_link
from .memory import FIELDS, Memory
from .page import PANELS
from .panel import RESET, Panel, Task, Trials
from .pinned import PIN

_OFFERING = ("delays", "requirement", "hardware", "pinned", "receivers")
_LINK = "link"


def register(app: Dash) -> None:
    register_reply(app, "design-editor", redraw, State("design-memory", "data"), State("design-kept", "data"))
    for button, write in (("design-csv", _csv), ("design-report", _report)):
        app.callback(
            Output("download", "data", allow_duplicate=True),
            Input(button, "n_clicks"),
            State("design-run", "job"),
            State("design-run", "result"),
            prevent_initial_call=True,
        )(_download(write))
    register_runner(app, "design-run", step)


def _recall(remembered: Any, scenario: Scenario) -> tuple[Memory, str | None]:
    """The memory for this scene, and what was wrong with a link, if anything.

    The browser adds `left`, the scene that one of our buttons has just replaced, or a `link` just opened.
    """
    memory, notes = Memory.read(remembered), remembered if isinstance(remembered, dict) else {}
    if "left" in notes:
        memory = memory.carried(read_scene(notes["left"]), scenario)
    memory = memory.following(scenario)
    try:
        return from_link(memory, notes["link"], scenario) if "link" in notes else memory, None
    except InputError as error:
        return memory, f"The link's settings were not used: {error}."


def redraw(request: Any, remembered: Any, kept: Any = None) -> dict[str, Any]:
    """Apply edits to the scene and to the view's own settings, and start the open tab's work."""
    memory: Memory | None = None
    problem = None

    def recall(scenario: Scenario) -> Memory:
        nonlocal memory, problem
        if memory is None:
            memory, problem = _recall(remembered, scenario)
        return memory.following(scenario)

    def apply(scenario: Scenario, options: Options, field: str, value: Any) -> tuple[Scenario, Options]:
        nonlocal memory
        group, _, name = field.partition(".")
        if group == "impairments" and name in Impairments.model_fields:
            return edit_impairment(scenario, name, value), options
        if field == "tab":
            memory = recall(scenario).on_tab(value)
        elif field == RESET:
            memory = recall(scenario).forgetting(recall(scenario).tab)
        elif field in remedies.TRY:
            memory = recall(scenario).choosing(remedies.offered_settings(kept, field), scenario)
        elif field == _LINK:
            recall(scenario)
        elif field in FIELDS:
            memory = recall(scenario).choosing(
                {field: scene_data(scenario) if field == PIN else value}, scenario
            )
        else:
            return apply_edit(scenario, options, field, value)
        return scenario, options

    def respond(scenario: Scenario, options: Options, serial: Any) -> dict[str, Any]:
        latest = recall(scenario)
        show = _start(scenario, latest, serial, kept) | {"design-problem": static(problem)}
        return {"controls": _controls(scenario, options, latest), "show": show}

    return answer_edits(request, apply, respond)


def _controls(scenario: Scenario, options: Options, memory: Memory) -> Controls:
    controls = describe_controls(scenario, options) | {"tab": {"value": memory.tab}}
    controls |= {action: {"value": None} for action in (RESET, _LINK, *remedies.TRY)}
    groups: dict[str, tuple[Any, Controls]] = {
        "impairments": (scenario.impairments, impairment_ends(scenario))
    }
    for group in ("trials", memory.tab):
        form = memory.form(group, scenario)
        groups[group] = form, form.ends(scenario)
    for group, (values, ends) in groups.items():
        for name, value in values:
            if not ends.get(name, {}).get("hidden"):
                controls[f"{group}.{name}"] = {"value": value, **ends.get(name, {})}
    return controls


def _caveat(scenario: Scenario, tab: str) -> str | None:
    """Where a tab's figures do not speak of this receiver as it works."""
    if tab == "requirement" and scenario.receiver.planar:
        return "The receiver proposed here is a line, not a planar array."
    if tab == "blind" and is_ordinary(scenario):
        return (
            "This array's samples hold the whole band, so carriers come from the spectrum. These maps are of "
            "the Cramér-Rao bound, which leaves that out."
        )
    return None


def _start(scenario: Scenario, memory: Memory, serial: Any, kept: Any) -> dict[str, dict[str, Any]]:
    """Offers that hold a copy of the old scene are withdrawn, so that none can undo an edit."""
    method = dict(memory.form("trials", scenario))["method"]
    show: dict[str, dict[str, Any]] = {
        "design-memory": {"data": vars(memory)},
        "design-trials": {"hidden": not PANELS[memory.tab].runs_trials},
        "design-scene": static(f"{scene_summary(scenario)} {where_to_change(scenario)}"),
        "design-bound": static(bound_note(scenario, [method]) if memory.tab == "sweep" else None),
        "design-caveat": static(_caveat(scenario, memory.tab)),
        "design-link": {"tab": memory.tab, "settings": to_link(memory, scenario)},
        **{f"design-{name}-offer": static(None) for name in _OFFERING},
    }
    for name in PANELS:
        show |= {f"design-{name}-{part}": {"hidden": name != memory.tab} for part in ("controls", "results")}
    job = {"scene": scene_data(scenario), "memory": vars(memory), "serial": serial}
    return show | {"design-run": {"job": job | {"kept": kept if memory.tab == "requirement" else None}}}


def _read(job: Any) -> tuple[Panel, Task[Any]]:
    job = job if isinstance(job, dict) else {}
    scenario, memory = read_scene(job.get("scene")), Memory.read(job.get("memory"))
    trials = Trials(**dict(memory.form("trials", scenario)))
    return PANELS[memory.tab], Task(scenario, memory.form(memory.tab, scenario), trials, job.get("kept"))


def step(job: Any, state: Any) -> Progress:
    """One batch of the open tab's work. What cannot be done is said above the controls."""
    try:
        panel, task = _read(job)
        return panel.step(task, state)
    except InputError as error:
        problem = f"{sentence(error.reason)} Any results shown are from before."
        return Progress(None, 1, "", {"design-problem": static(problem)})


def _csv(panel: Panel, task: Task[Any], state: Any) -> Any:
    return dcc.send_string(rows_to_csv(panel.rows(task, state)), f"passat-design-{panel.name}.csv")


def _report(panel: Panel, task: Task[Any], state: Any) -> Any:
    if panel is not requirement.PANEL:
        raise InputError("only a requirement has a report")
    return dcc.send_string(requirement.report(task, state), "passat-design.html")


def _download(write: Callable[[Panel, Task[Any], Any], Any]) -> Callable[[Any, Any, Any], Any]:
    def answer(clicks: Any, job: Any, result: Any) -> Any:
        if not clicks:
            return no_update
        try:
            if not isinstance(result, dict) or result.get("job") != job or result.get("state") is None:
                raise InputError("there are no results to save yet")
            return write(*_read(job), result["state"])
        except InputError as error:
            set_props("design-problem", static(f"Nothing was saved: {error.reason}."))
            return no_update

    return answer
