"""The entries of the export menu."""

from collections.abc import Callable
from dataclasses import dataclass

from passat import Scenario
from passat.io.documents import dumps

from .scene import Options


@dataclass(frozen=True)
class Export:
    """A file made from the scene. `write` runs in another process, so it is a module-level function."""

    name: str
    title: str
    filename: str
    write: Callable[[Scenario, Options], str]


def _scenario_json(scenario: Scenario, _: Options) -> str:
    return dumps(scenario)


EXPORTS: tuple[Export, ...] = (Export("scenario", "Scenario (JSON)", "passat-scenario.json", _scenario_json),)
