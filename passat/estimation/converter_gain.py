"""From the powers that a modulated wideband converter delivers back to those at the antennas."""

from dataclasses import replace

import numpy as np

from ..model.converter import fold_gains
from ..model.receiver import Receiver
from ..model.results import Estimate, SourceEstimate, Spectrum


def at_the_antennas(estimate: Estimate, receiver: Receiver) -> Estimate:
    """Each spectrum and power without the gain of its fold. They are as sure as that fold is."""
    if receiver.mixing_sequence is None:
        return estimate
    return replace(estimate, sources=tuple(_restored(each, receiver) for each in estimate.sources))


def _restored(source: SourceEstimate, receiver: Receiver) -> SourceEstimate:
    frequencies, levels = source.spectrum.frequencies_hz, source.spectrum.power_per_hz
    restored = levels / np.abs(fold_gains(receiver, frequencies)) ** 2
    if (delivered := np.trapezoid(levels, frequencies)) > 0:
        factor = np.trapezoid(restored, frequencies) / delivered
    else:
        factor = np.abs(fold_gains(receiver, source.carrier_hz)) ** -2
    power_db = source.power_db + 10 * float(np.log10(factor))
    return replace(source, power_db=power_db, spectrum=Spectrum(frequencies, restored))
