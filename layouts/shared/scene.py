"""The scene and the estimator's options, as the browser holds them.

The browser keeps a scene as the text of its link, so it can neither round a number nor drop a field.
"""

from functools import partial
from typing import Annotated, Any

from pydantic import AfterValidator

from passat import InputError, Scenario
from passat.estimation.methods import ESTIMATORS, method_names
from passat.io.links import decode_scenario, encode_scenario
from passat.model.base import Frozen

from ..server.limits import check_lag, check_scenario

METHOD_NAMES = {each.name: f"{each.name}: {each.summary}" for each in ESTIMATORS}
METHODS_OR_ALL = {**METHOD_NAMES, "all": "All, overlaid"}


def _one_of(names: dict[str, str], name: str) -> str:
    if name not in names:
        raise InputError(f"choose from {', '.join(names)}")
    return name


MethodName = Annotated[str, AfterValidator(partial(_one_of, METHOD_NAMES))]
MethodOrAll = Annotated[str, AfterValidator(partial(_one_of, METHODS_OR_ALL))]


class Options(Frozen):
    """How the scene is estimated. `known_count` tells the estimator how many sources there are."""

    method: MethodOrAll = "locked"
    known_count: bool = False
    max_lag: int | None = None

    @property
    def methods(self) -> tuple[str, ...]:
        """The methods to run, the main one first."""
        return method_names() if self.method == "all" else (self.method,)

    def n_sources(self, scenario: Scenario) -> int | None:
        return len(scenario.sources) if self.known_count else None


def read_scene(data: Any) -> Scenario:
    return check_scenario(decode_scenario(data))


def scene_data(scenario: Scenario) -> str:
    return encode_scenario(check_scenario(scenario))


def read_options(data: Any) -> Options:
    if not isinstance(data, dict):
        raise InputError("should be named values", "options")
    options = Options(**data)
    check_lag(options.max_lag)
    return options
