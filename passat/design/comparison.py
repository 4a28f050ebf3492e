"""Designs side by side: their cost, their bound and their measured error."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import lru_cache
from math import isfinite
from typing import Any

from ..estimation.methods import Method, find_estimator
from ..model.checks import require_kind
from ..model.errors import InputError
from ..model.impairments import Impairments
from ..model.scenario import Scenario
from ..model.tables import PrintsAsTable, Table
from ..model.units import error_text
from ..model.wording import join_words
from ..performance.locked_bound import knows_centres, locked_bound
from ..performance.rms import QUANTITIES, rms_error
from ..performance.sweep import sweep
from ..performance.totals import Interval, Totals
from .assessment import Assessment, assess, rms_bounds

_FAULTS = {
    "Delay error": ("delay_error_s", "delay_error_known"),
    "Gain mismatch": ("gain_error_db",),
    "Phase mismatch": ("phase_error_deg",),
    "Position error": ("position_error_m",),
    "Coupling": ("coupling_db",),
    "Bits and clipping": ("adc_bits", "adc_headroom_db"),
    "Jitter": ("jitter_s",),
    "ADC bandwidth": ("adc_bandwidth_hz",),
    "Echo": ("echo_db", "echo_delay_s", "echo_doa_deg"),
}


@dataclass(frozen=True, repr=False)
class ComparedDesign(PrintsAsTable):
    """One design in a comparison, with the trials run on it so far.

    Attributes:
        totals: under the method that all the designs share.
        own_method: the algorithm that was published for this receiver, if it is to be tried as well.
        own_totals: under that algorithm.
        method: the name of the shared method, once one is chosen.
    """

    name: str
    scenario: Scenario
    assessment: Assessment
    totals: Totals = field(default_factory=Totals)
    own_method: str | None = None
    own_totals: Totals = field(default_factory=Totals)
    method: str | None = None

    @property
    def own(self) -> "ComparedDesign":
        """The design with its own algorithm's trials as its `totals`."""
        return ComparedDesign(
            self.name, self.scenario, self.assessment, self.own_totals, method=self.own_method
        )

    def error(self, quantity: str) -> Interval | None:
        return rms_error(quantity, self.totals, self.scenario)

    def bound(self, quantity: str) -> float:
        """The Cramér-Rao bound, whatever the method."""
        return self.assessment.carrier_bound_hz if quantity == "carrier_hz" else self.assessment.doa_bound_deg

    @property
    def knows_centres(self) -> bool:
        """Whether the method takes carriers from the spectrum, and so may fall below `bound`."""
        return self.method is not None and knows_centres(self.method, self.scenario)

    def method_bound(self, quantity: str) -> float:
        """The bound that knows what the method knows. Tables and figures show this one."""
        return _locked_bounds(self.scenario)[quantity] if self.knows_centres else self.bound(quantity)

    def row(self) -> dict[str, Any]:
        """Flat values for CSV, JSON or a data frame. None stands where there is no number."""
        figures = asdict(self.assessment) | {"nyquist_share": self.assessment.nyquist_share}
        if self.knows_centres:
            figures |= {
                f"locked_{name.replace('_', '_bound_')}": self.method_bound(name) for name in QUANTITIES
            }
        row = {"name": self.name} | {key: each if isfinite(each) else None for key, each in figures.items()}
        row |= self._measured()
        if self.own_method:
            own = {"method": self.own_method} | self.own._measured()
            row |= {f"own_{key}": value for key, value in own.items()}
        return row

    def _measured(self) -> dict[str, Any]:
        row = {name: getattr(self.totals, name) for name in ("trials", "failed", "detected")}
        for quantity in QUANTITIES:
            error = self.error(quantity)
            row[quantity.replace("_", "_error_")] = error and error.value
        return row

    def _table(self) -> Table:
        return Comparison([self])._table()


class Comparison(PrintsAsTable, tuple[ComparedDesign, ...]):
    """A tuple of designs that prints as a table."""

    def _table(self) -> Table:
        header = ("Design", "ADCs", "Sidelobe", "Trials", "Failed", "Carrier", "Bound", "Angle", "Bound")
        rows = []
        for each in self:
            rows.append(_cells(each))
            if each.own_method:
                rows.append(_cells(replace(each.own, name=f"{each.name}, by {each.own_method}")))
        return Table("Designs: RMS error against the bound", header, rows, bound_notes(self))


def _cells(design: ComparedDesign) -> list[str]:
    cells = [design.name, str(design.assessment.adcs), f"{design.assessment.sidelobe:.2f}"]
    cells += [str(design.totals.trials), str(design.totals.failed)]
    for quantity in QUANTITIES:
        error = design.error(quantity)
        cells += [
            error_text(quantity, error.value if error else None),
            error_text(quantity, design.method_bound(quantity)),
        ]
    return cells


def bound_notes(designs: Sequence[ComparedDesign]) -> list[str]:
    """What the bound that is shown takes for granted."""
    knowing = [each for each in designs if each.knows_centres]
    if not knowing:
        return ["The bound assumes ideal hardware. It is Cramér and Rao's, for the array's phases alone."]
    where = "" if len(knowing) == len(designs) else f" on {join_words(each.name for each in knowing)}"
    return [
        f"The bound assumes ideal hardware. Like “{knowing[0].method}”{where}, it knows that each band is "
        "centred on its carrier."
    ]


# The dashboard asks for the same designs with every batch of trials.
_assess = lru_cache(maxsize=256)(assess)


@lru_cache(maxsize=256)
def _locked_bounds(scenario: Scenario) -> dict[str, float]:
    return rms_bounds(locked_bound(scenario))


def assessed_designs(scenarios: Mapping[str, Scenario]) -> tuple[ComparedDesign, ...]:
    """Named scenes, assessed but not yet tried."""
    return tuple(ComparedDesign(name, scenario, _assess(scenario)) for name, scenario in scenarios.items())


def under_method(designs: Sequence[ComparedDesign], method: Method) -> list[ComparedDesign]:
    """The designs, to be set against this method's bound."""
    return [replace(each, method=find_estimator(method).name) for each in designs]


def compare(
    designs: Mapping[str, Scenario] | Sequence[ComparedDesign],
    trials: int = 100,
    method: Method = "locked",
    known_count: bool = True,
    progress: Callable[[int], None] | None = None,
) -> Comparison:
    """Assess each design and run Monte Carlo trials on it.

    Args:
        designs: named scenes, or what `rival_receivers` returns.
        trials: on each design. With none, it only assesses, and `method` plays no part.
        method: a method's name, or your own function `(capture, n_sources)`, as for `estimate`.
        known_count: whether the estimator is told the number of sources.
        progress: called with the number of trials done in all.

    Returns:
        A tuple that prints as a table. Each design has its `name`, `scenario`, `assessment` and `totals`, and
        a flat `row()`. For "carrier_hz" or "doa_deg" it has its `error(quantity)`, the Cramér-Rao
        `bound(quantity)`, and `method_bound(quantity)`, which is lower for "locked". A design with an
        `own_method` is tried under that too, with the results in `own`. On such a design, a method that does
        not suit the scene runs no trials.

    Raises:
        InputError: an argument is of the wrong kind, or the method cannot use a design.

    Examples:
        >>> scene = passat.preset("narrowband")
        >>> designs = passat.compare({"A": scene, "B": scene.replace(snr_db=30)}, trials=4, method="ml")
        >>> designs[1].bound("doa_deg") < designs[0].bound("doa_deg")
        True
    """
    if isinstance(designs, Mapping) and all(isinstance(each, Scenario) for each in designs.values()):
        designs = assessed_designs(designs)
    if not isinstance(designs, Sequence) or not all(isinstance(each, ComparedDesign) for each in designs):
        raise InputError('should be named scenarios, such as {"A": first, "B": second}', "designs")
    done = 0

    def run(design: ComparedDesign, method: Method) -> Totals:
        nonlocal done
        scene, before = design.scenario, done
        done += trials
        if design.own_method and find_estimator(method).refusal(scene):
            return Totals()
        result = sweep(
            scene,
            "snr_db",
            [scene.snr_db],
            trials=trials,
            method=method,
            known_count=known_count,
            progress=lambda state: progress(before + state.trials_done) if progress else None,
        )
        return result.points[0].totals

    def tried(design: ComparedDesign) -> ComparedDesign:
        design = replace(design, totals=run(design, method))
        return replace(design, own_totals=run(design, design.own_method)) if design.own_method else design

    return Comparison(map(tried, under_method(designs, method)) if trials else designs)


def fault_by_fault(scenario: Scenario) -> dict[str, Scenario]:
    """An error budget for `compare`: the scene on ideal hardware, with each fault alone, and with all.

    Args:
        scenario: a scene with impairments.

    Returns:
        Scenes by name.

    Raises:
        InputError: `scenario` is not a `Scenario`.

    Examples:
        >>> scene = passat.preset("starter")
        >>> list(passat.fault_by_fault(scene.replace(impairments=passat.Impairments(jitter_s=1e-12))))
        ['Ideal hardware', 'Jitter']
    """
    require_kind(scenario, "scenario", Scenario)
    faults, ideal = scenario.impairments, Impairments()
    alone = {
        name: Impairments(
            hardware_seed=faults.hardware_seed, **{each: getattr(faults, each) for each in fields}
        )
        for name, fields in _FAULTS.items()
        if set(fields) & set(faults.active)
    }
    budget = {"Ideal hardware": ideal, **alone, **({"All together": faults} if len(alone) > 1 else {})}
    return {name: scenario.replace(impairments=each) for name, each in budget.items()}
