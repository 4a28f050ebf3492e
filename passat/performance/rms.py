"""The paper's summed squared errors as one source's RMS error, in hertz and degrees."""

from math import degrees, pi, sqrt

from ..model.geometry import PSI_SCALE
from ..model.scenario import Scenario
from .totals import Interval, Totals

# For each quantity that a designer reads: its measure, and what turns that measure's root into its unit.
QUANTITIES = {"carrier_hz": ("psi", PSI_SCALE / (2 * pi)), "doa_deg": ("theta", degrees(1))}


def rms(quantity: str, summed_square: float, scenario: Scenario) -> float:
    """An MSE or a CRB, summed over the sources, as one source's RMS error in hertz or degrees."""
    return QUANTITIES[quantity][1] * sqrt(summed_square / max(len(scenario.sources), 1))


def rms_error(quantity: str, totals: Totals, scenario: Scenario) -> Interval | None:
    """The measured RMS error of "carrier_hz" or "doa_deg"; None until a trial has succeeded."""
    mse = totals.mse(QUANTITIES[quantity][0]) if scenario.sources else None
    return mse and Interval(*(rms(quantity, each, scenario) for each in (mse.value, mse.low, mse.high)))
