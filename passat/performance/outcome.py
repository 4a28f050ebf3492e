"""One capture of a scene, estimated by one or more methods and set against the truth and the bound."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

from ..estimation.covariance import Statistics, summarise
from ..estimation.estimate import estimate
from ..estimation.methods import named_estimator
from ..model.capture import Capture
from ..model.errors import InputError
from ..model.results import Estimate, given
from ..model.scenario import Scenario
from ..simulation.array import simulate
from .crb import Bound, crb
from .locked_bound import knows_centres, locked_bound
from .scoring import pair

_TRUE_FIELDS = ("carrier_hz", "doa_deg", "bandwidth_hz", "power_db")
_ESTIMATED_FIELDS = (*_TRUE_FIELDS, "carrier_std_hz", "doa_std_deg", "locked", "doubtful", "other_doas_deg")


@dataclass(frozen=True)
class Outcome:
    """The estimates in the order of their methods, and why any method could not run on this scene."""

    scenario: Scenario
    bound: Bound
    estimates: tuple[Estimate, ...]
    refusals: dict[str, str]

    def rows(self, with_bounds: bool = True) -> list[dict[str, Any]]:
        """One flat row for each method and source, whether found, missed or extra."""
        return [row for each in self.estimates for row in self._rows(each, with_bounds)]

    def _rows(self, result: Estimate, with_bounds: bool) -> list[dict[str, Any]]:
        pairing = pair(self.scenario, result)
        matches = {match.source: match for match in pairing.matches}
        bounds = {"bound": self.bound} if with_bounds else {}
        if with_bounds and knows_centres(result.method, self.scenario):
            bounds["locked_bound"] = locked_bound(self.scenario)
        rows = []
        for index, source in enumerate(self.scenario.sources):
            match = matches.get(index)
            status = "missed" if match is None else "found" if match.is_right() else "wrong"
            row: dict[str, Any] = {"method": result.method, "source": index + 1, "status": status}
            row |= {f"true_{name}": getattr(source, name) for name in _TRUE_FIELDS}
            for (kind, bound), name in product(bounds.items(), ("carrier_std_hz", "doa_std_deg")):
                value = float(getattr(bound, name)[index])
                row[f"{kind}_{name}"] = value if math.isfinite(value) else None
            if match:
                row |= _estimated(result, match.estimate)
                row |= {"carrier_error_hz": match.carrier_error_hz, "doa_error_deg": match.doa_error_deg}
            rows.append(row)
        extra = {"method": result.method, "source": None, "status": "extra"}
        return rows + [extra | _estimated(result, index) for index in pairing.extra]


def _estimated(result: Estimate, index: int) -> dict[str, Any]:
    codes = [each.code for each in result.warnings if index in each.sources or not each.sources]
    values = {name: given(getattr(result.sources[index], name)) for name in _ESTIMATED_FIELDS}
    return {**values, "warnings": list(dict.fromkeys(codes))}


def run_scene(
    scenario: Scenario, methods: Sequence[str], n_sources: int | None = None, max_lag: int | None = None
) -> Outcome:
    """`estimate_scene`, with the scene's bound."""
    estimates, refusals = estimate_scene(scenario, methods, n_sources, max_lag)
    return Outcome(scenario, crb(scenario), estimates, refusals)


def estimate_scene(
    scenario: Scenario, methods: Sequence[str], n_sources: int | None = None, max_lag: int | None = None
) -> tuple[tuple[Estimate, ...], dict[str, str]]:
    """Simulate once, and give every method the same samples: the estimates, and why any method refused."""
    capture = simulate(scenario)
    inputs: dict[str, Capture | Statistics] = {"samples": capture, "statistics": summarise(capture)}
    estimates, refusals = [], {}
    for method in methods:
        try:
            estimates.append(
                estimate(inputs[named_estimator(method).takes], n_sources, method, max_lag=max_lag)
            )
        except InputError as error:
            refusals[method] = str(error)
    return tuple(estimates), refusals
