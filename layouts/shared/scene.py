"""The scene and the estimator's options, as the browser holds them.

The browser keeps a scene as the text of its link, so it can neither round a number nor drop a field.
"""

from functools import lru_cache
from typing import Annotated, Any

from pydantic import AfterValidator

from passat import InputError, Receiver, Scenario
from passat.estimation.methods import ESTIMATORS, method_names
from passat.model.base import Frozen

from ..server.limits import check_lag, check_scenario
from .links import link_of, scenario_of

METHOD_NAMES = {each.name: f"{each.name}: {each.summary}" for each in ESTIMATORS}
METHODS_OR_ALL = {**METHOD_NAMES, "all": f"{', '.join(method_names(rivals=False))}: overlaid"}


def _known(name: str) -> str:
    if name not in METHOD_NAMES:
        raise InputError(f"choose from {', '.join(METHOD_NAMES)}")
    return name


def _overlay(names: str) -> str:
    return names if names == "all" else ",".join(dict.fromkeys(map(_known, names.split(","))))


MethodName = Annotated[str, AfterValidator(_known)]
MethodNames = Annotated[str, AfterValidator(_overlay)]
"""One method, several joined by commas, or "all" for those that are not rivals."""


class Options(Frozen):
    """How the scene is estimated. `known_count` tells the estimator how many sources there are."""

    method: MethodNames = "locked"
    known_count: bool = False
    max_lag: int | None = None

    @property
    def methods(self) -> tuple[str, ...]:
        """The methods to run, the main one first."""
        return method_names(rivals=False) if self.method == "all" else tuple(self.method.split(","))

    def n_sources(self, scenario: Scenario) -> int | None:
        return len(scenario.sources) if self.known_count else None


def refusals(scenario: Scenario) -> dict[str, str]:
    """The methods that do not suit a scene, and why."""
    return _refusals(scenario.receiver, scenario.real_samples, len(scenario.sources))


@lru_cache(maxsize=64)
def _refusals(receiver: Receiver, real_samples: bool, n_sources: int) -> dict[str, str]:
    reasons = {each.name: each.refusal_on(receiver, real_samples, n_sources) for each in ESTIMATORS}
    return {name: reason for name, reason in reasons.items() if reason}


def method_menu(
    scenario: Scenario, chosen: str, names: dict[str, str] = METHODS_OR_ALL
) -> list[tuple[str, str]]:
    """A list's options: those of `names` that suit the scene, and whatever is chosen now."""
    unsuited = refusals(scenario)
    menu = {name: label for name, label in names.items() if name not in unsuited}
    label = (
        f"{chosen}: does not suit this scene"
        if chosen in unsuited
        else f"{chosen.replace(',', ', ')}: overlaid"
    )
    return [*menu.items(), *([] if chosen in menu else [(chosen, label)])]


def read_scene(data: Any) -> Scenario:
    return check_scenario(scenario_of(data))


def scene_data(scenario: Scenario) -> str:
    return link_of(check_scenario(scenario))


def read_options(data: Any) -> Options:
    if not isinstance(data, dict):
        raise InputError("should be named values", "options")
    options = Options(**data)
    check_lag(options.max_lag)
    return options
