"""A4 and A6 for a planar array, whose size tells the carrier as well as any delays do."""

import math

from ..ambiguity import Sidelobe, source_sidelobes
from ..errors import InputError
from ..geometry import with_spacing
from ..scenario import Scenario
from ..units import format_si
from .verdict import Fault, Remedies, rounded

DECEPTIVE_LIKENESS = 0.99
_NEEDS_A_LINE = "The paper's second differences need a uniform line, and these antennas span a plane."


def plane_tells_the_carrier(scenario: Scenario) -> Fault:
    """A4 never holds in a plane. It harms more than the paper's method only if a source has a twin."""
    try:
        twin = _twin(scenario, other_fold=True)
    except InputError as error:
        consequence = f"ml and locked cannot run either: {error.reason}."
        return Fault(_NEEDS_A_LINE, consequence, (), "Move the antennas closer together, or narrow the band.")
    if twin:
        consequence = f"The paper's method cannot run. ml and locked can, but {twin}, which can deceive them."
        return Fault(
            _NEEDS_A_LINE, consequence, (), "Move the antennas closer together, or change the delays."
        )
    return Fault(
        _NEEDS_A_LINE,
        "The paper's method cannot run. ml and locked do not need A4: a planar array tells the carrier even "
        "without delays.",
        (),
        "Choose ml or locked.",
        harms="assuming",
    )


def plane_tells_the_angle(scenario: Scenario) -> Fault | None:
    """A6: no source has a grating lobe at its own carrier."""
    receiver = scenario.receiver
    try:
        twin = _twin(scenario, other_fold=False)
    except InputError:  # A4 reports it.
        return None

    def remedies() -> Remedies:
        gap_m = rounded(0.4 * receiver.wave_speed_m_s / receiver.band_hz[1], math.floor, digits=2)
        text = f"Shrink the array until its nearest antennas are {format_si(gap_m, 'm')} apart."
        yield text, scenario.replace(receiver=with_spacing(receiver, gap_m))

    if not twin:
        return None
    return Fault(
        f"The antennas are so far apart that {twin}.",
        "Both angles give much the same phases, so each method reports one and lists any other that fits.",
        remedies(),
        "Move the antennas closer together.",
    )


def _twin(scenario: Scenario, other_fold: bool) -> str:
    """Words on the first source that looks like another wave, on its own fold or on another; or none."""
    receiver = scenario.receiver
    rate = receiver.sample_rate_hz

    def is_on_other_fold(lobe: Sidelobe, carrier_hz: float) -> bool:
        return (
            receiver.band_hz[1] - receiver.band_hz[0] > rate and abs(lobe.carrier_hz - carrier_hz) > rate / 2
        )

    for number, source in enumerate(scenario.sources, 1):
        for lobe in source_sidelobes(receiver, source.carrier_hz, source.doa_deg, DECEPTIVE_LIKENESS):
            if is_on_other_fold(lobe, source.carrier_hz) == other_fold:
                return (
                    f"source {number} looks like {format_si(lobe.carrier_hz)} at {round(lobe.doa_deg) % 360}°"
                )
    return ""
