"""The scene and the estimator's options, as the browser holds them.

The browser keeps a scene as the text of its link, so it can neither round a number nor drop a field.
"""

from typing import Any, Literal

from passat import InputError, Scenario
from passat.io.links import decode_scenario, encode_scenario
from passat.model.base import Frozen
from passat.model.results import METHODS, Method

from ..server.limits import check_lag, check_scenario

METHOD_NAMES = {
    "locked": "locked: ml and fold lock",
    "ml": "ml: maximum likelihood",
    "paper": "paper: the paper's steps",
    "all": "All three, overlaid",
}


class Options(Frozen):
    """How the scene is estimated. `known_count` tells the estimator how many sources there are."""

    method: Literal[Method, "all"] = "locked"
    known_count: bool = False
    max_lag: int | None = None

    @property
    def methods(self) -> tuple[Method, ...]:
        """The methods to run, the main one first."""
        return METHODS if self.method == "all" else (self.method,)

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
