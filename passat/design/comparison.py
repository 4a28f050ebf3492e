"""Designs side by side: their cost, their bound and their measured error."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from math import degrees, isfinite, pi, sqrt
from typing import Any

from ..estimation.methods import Method
from ..model.checks import require_kind
from ..model.errors import InputError
from ..model.geometry import PSI_SCALE
from ..model.impairments import Impairments
from ..model.scenario import Scenario
from ..performance.sweep import sweep
from ..performance.totals import Interval, Totals
from .assessment import Assessment, assess

# For each quantity that a designer reads: its measure, and what turns that measure's root into its unit.
QUANTITIES = {"carrier_hz": ("psi", PSI_SCALE / (2 * pi)), "doa_deg": ("theta", degrees(1))}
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


def rms(quantity: str, summed_square: float, scenario: Scenario) -> float:
    """An MSE or a CRB, summed over the sources, as one source's RMS error in hertz or degrees."""
    return QUANTITIES[quantity][1] * sqrt(summed_square / max(len(scenario.sources), 1))


def rms_error(quantity: str, totals: Totals, scenario: Scenario) -> Interval | None:
    """The measured RMS error of "carrier_hz" or "doa_deg"; None until a trial has succeeded."""
    mse = totals.mse(QUANTITIES[quantity][0]) if scenario.sources else None
    return mse and Interval(*(rms(quantity, each, scenario) for each in (mse.value, mse.low, mse.high)))


@dataclass(frozen=True)
class ComparedDesign:
    """One design in a comparison, with the trials run on it so far."""

    name: str
    scenario: Scenario
    assessment: Assessment
    totals: Totals = field(default_factory=Totals)

    def error(self, quantity: str) -> Interval | None:
        return rms_error(quantity, self.totals, self.scenario)

    def bound(self, quantity: str) -> float:
        return self.assessment.carrier_bound_hz if quantity == "carrier_hz" else self.assessment.doa_bound_deg

    def row(self) -> dict[str, Any]:
        """Flat values for CSV, JSON or a data frame. None stands where there is no number."""
        figures = asdict(self.assessment) | {"nyquist_share": self.assessment.nyquist_share}
        row = {"name": self.name} | {key: each if isfinite(each) else None for key, each in figures.items()}
        row |= {name: getattr(self.totals, name) for name in ("trials", "failed", "detected")}
        for quantity in QUANTITIES:
            error = self.error(quantity)
            row[quantity.replace("_", "_error_")] = error and error.value
        return row


def assessed_designs(scenarios: Mapping[str, Scenario]) -> tuple[ComparedDesign, ...]:
    """Named scenes, assessed but not yet tried."""
    return tuple(ComparedDesign(name, scenario, assess(scenario)) for name, scenario in scenarios.items())


def compare(
    designs: Mapping[str, Scenario] | Sequence[ComparedDesign],
    trials: int = 100,
    method: Method = "locked",
    known_count: bool = True,
    progress: Callable[[int], None] | None = None,
) -> tuple[ComparedDesign, ...]:
    """Assess each design and run trials on it. `progress` is given the number of trials done in all.

    `designs` is named scenes, or what `rival_receivers` returns. With no trials, it only assesses.
    """
    if isinstance(designs, Mapping) and all(isinstance(each, Scenario) for each in designs.values()):
        designs = assessed_designs(designs)
    if not isinstance(designs, Sequence) or not all(isinstance(each, ComparedDesign) for each in designs):
        raise InputError('should be named scenarios, such as {"A": first, "B": second}', "designs")
    finished: list[ComparedDesign] = []
    for design in designs if trials else ():
        result = sweep(
            design.scenario,
            "snr_db",
            [design.scenario.snr_db],
            trials=trials,
            method=method,
            known_count=known_count,
            progress=lambda state: progress(len(finished) * trials + state.trials_done) if progress else None,
        )
        finished.append(replace(design, totals=result.points[0].totals))
    return tuple(finished) or tuple(designs)


def fault_by_fault(scenario: Scenario) -> dict[str, Scenario]:
    """An error budget for `compare`: the scene on ideal hardware, with each fault alone, and with all."""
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
