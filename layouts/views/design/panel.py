"""What each tab of the Design view is made of."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Generic, TypeVar

from dash import html
from dash.development.base_component import Component
from pydantic import Field, field_validator

from passat import Scenario
from passat.model.base import Frozen
from passat.model.units import format_si

from ...server.limits import check_trials
from ...server.settings import get_settings
from ...shared.components import OwnComponent
from ...shared.runner import Progress
from ...shared.scene import METHOD_NAMES, MethodName, method_menu, scene_data
from ..explore.ranges import Controls

RESET = "reset"
"""The action that puts the open tab's settings back to their defaults."""


class Tabs(OwnComponent):
    """A row of tabs. The one that is picked is the value of a `field`."""

    _properties = "field options"


class Action(OwnComponent):
    """A button that sends an edit of its `field`."""

    _properties = "field label quiet"


class Link(OwnComponent):
    """Keeps a `tab`'s `settings` in the address, and hands those of a link that is opened to the server."""

    _properties = "tab settings"


class Form(Frozen):
    """A tab's own settings. Those that the visitor has not set follow the scene."""

    clears: ClassVar[dict[str, tuple[str, ...]]] = {}
    """The settings that lose their meaning when another one changes."""
    own_band: ClassVar[tuple[str, ...]] = ()
    """The settings, if any, by which it can speak of another band than the scene's."""

    @classmethod
    def suited_to(cls, scenario: Scenario, chosen: dict[str, Any]) -> dict[str, Any]:
        """The defaults that depend on the scene, or on the settings that the visitor has chosen."""
        return {}

    def ends(self, scenario: Scenario) -> Controls:
        """The ends or the options of each control."""
        return {}


class SourceForm(Form):
    """Settings that single out one of the scene's sources."""

    source: int = Field(default=0, ge=0)

    def source_in(self, scenario: Scenario) -> int:
        return self.source if self.source < len(scenario.sources) else 0

    def ends(self, scenario: Scenario) -> Controls:
        options = [
            (index, f"{index + 1}: {format_si(each.carrier_hz)}, {each.doa_deg:.4g}°")
            for index, each in enumerate(scenario.sources)
        ]
        return {"source": {"value": self.source_in(scenario), "options": options}}


class Trials(Form):
    """How designs are tried. `ml` is the default, being the estimator that the Cramér-Rao bound describes."""

    method: MethodName = "ml"
    known_count: bool = False
    count: int = 50

    @field_validator("count")
    @classmethod
    def _within_limit(cls, count: int) -> int:
        return check_trials(count)

    @classmethod
    def suited_to(cls, scenario: Scenario, chosen: dict[str, Any]) -> dict[str, Any]:
        return {"count": min(cls.model_fields["count"].default, get_settings().max_trials)}

    def ends(self, scenario: Scenario) -> Controls:
        menu = method_menu(scenario, self.method, METHOD_NAMES)
        return {"count": span(1, get_settings().max_trials), "method": {"options": menu}}


_Form = TypeVar("_Form", bound=Form)


@dataclass(frozen=True)
class Task(Generic[_Form]):
    """What a tab is asked to work out, and what the browser has `kept` of its last finished work."""

    scenario: Scenario
    form: _Form
    trials: Trials
    kept: Any = None


@dataclass(frozen=True)
class Panel:
    """One tab.

    Attributes:
        step: one short batch of its work, given the state that the last one left; see `runner`.
        rows: its numbers so far, for a CSV file.
    """

    name: str
    title: str
    form: type[Form]
    controls: Callable[[], Sequence[Component]]
    results: Callable[[], Sequence[Component]]
    step: Callable[[Task[Any], Any], Progress]
    rows: Callable[[Task[Any], Any], list[dict[str, Any]]]
    runs_trials: bool = True


def span(low: float, high: float) -> dict[str, Any]:
    return {"min": low, "max": high}


def scene_button(label: str, scenario: Scenario, primary: bool = True) -> Component:
    """A button that makes this the scene."""
    link: dict[str, Any] = {"data-scene": scene_data(scenario)}
    return html.Button(label, className="plain-button primary" if primary else "plain-button", **link)


def tiles(figures: dict[str, str]) -> Component:
    """Headline figures, each under its name."""
    return html.Dl(
        [html.Div([html.Dt(name), html.Dd(text)]) for name, text in figures.items()], className="tiles"
    )
