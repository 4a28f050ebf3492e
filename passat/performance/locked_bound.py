"""The bound for an estimator that knows each band to be centred on its carrier, as `locked` does.

A change h of a carrier then slides its aliased spectrum, as well as turning the array's phases. A spectrum
with steps has no Fisher information for that slide, so the carrier takes the Ziv-Zakai bound

    E (f̂ − f)² ≥ ∫ h P(h) dh

where P(h) is the least chance of mistaking f for f + h. Frequencies here are in units of the sample rate.
"""

from math import ceil, inf, log, pi

import numpy as np
from scipy.special import ndtr

from ..model.arrays import FloatArray
from ..model.conditions.array import is_ordinary
from ..model.converter import fold_gains
from ..model.scenario import Scenario
from ..model.source import Source
from ..model.waveforms import WAVEFORMS, Waveform
from .crb import Bound, bounds_from_information, crb
from .fisher_information import whittle_information

RARE_WRONG_FOLD = 0.1
"""Rarer wrong folds than this are left out. They would set the bound, yet a few trials may meet none."""

_FEWEST_LINES = 2  # of the DFT across a band, for Whittle's likelihood to describe it
_WHITE_FOLDS = 4  # every waveform this many times as wide as fs aliases to a level spectrum
_CRAIG_SINES = np.sin((np.arange(6) + 0.5) * pi / 12) ** 2
_SHIFTS_PER_E_FOLD = 2
_FOLD_STEPS = 400


def locked_bound(scenario: Scenario) -> Bound:
    """The least error of each carrier and angle, given the array's phases and the spectrum's centre.

    It is never above `crb`, and is finite for an ordinary array too. The angle's is the Cramér-Rao bound
    with each source silent outside its band, and its carrier known as well as its own bound allows. It does
    not fall as 1 / √samples, as `crb` does: the carrier of a band with steps falls as 1 / samples, and by far
    more once the fold is sure.
    """
    if not scenario.sources:
        return crb(scenario)
    information, alone = whittle_information(scenario, [scenario.snr_db], known_bands=True)
    rate = scenario.receiver.sample_rate_hz
    array_stds = bounds_from_information(scenario, information, alone)[0].carrier_std_hz / rate
    gained = [
        max(1 / _carrier_variance(scenario, source, std) - std**-2, 0.0)
        for source, std in zip(scenario.sources, array_stds.tolist(), strict=True)
    ]
    return bounds_from_information(scenario, information, alone, np.array(gained) / (2 * pi * rate) ** 2)[0]


def knows_centres(method: str, scenario: Scenario) -> bool:
    """Whether a method takes carriers from the spectrum, so that its limit is `locked_bound`, not `crb`."""
    return method == "locked" or (method == "ml" and is_ordinary(scenario))


def bound_for(method: str, scenario: Scenario) -> Bound:
    """The bound that knows what this method knows."""
    return locked_bound(scenario) if knows_centres(method, scenario) else crb(scenario)


def _carrier_variance(scenario: Scenario, source: Source, array_std: float) -> float:
    """The bound on one carrier, of which the phases alone would leave `array_std`."""
    if array_std == inf and not is_ordinary(scenario):
        return inf
    count, waveform = scenario.n_samples, WAVEFORMS[source.waveform]
    width, snr = source.occupied_hz / scenario.receiver.sample_rate_hz, _beam_snr(scenario, source)
    # Were the envelope known, the source would be a tone, whose Cramér-Rao bound is Rife and Boorstyn's.
    as_tone = 1 / ((2 * pi) ** 2 * snr * count * (count**2 - 1) / 6 + array_std**-2)
    if width * count < _FEWEST_LINES:
        within_fold = as_tone
    elif _has_centre(waveform, width):
        within_fold = max(_sliding_variance(waveform, width, snr, count, array_std), as_tone)
    else:
        return array_std**2
    return max(within_fold, _fold_variance(scenario, source, array_std))


def _beam_snr(scenario: Scenario, source: Source) -> float:
    """The source's power over the noise in a beam steered at it, were there no other source."""
    edges_hz = source.carrier_hz + source.occupied_hz * np.array([-0.5, 0.5])
    gain = float(np.abs(fold_gains(scenario.receiver, edges_hz)).max()) ** 2
    snr = scenario.receiver.n_channels * gain * source.power / scenario.noise_power
    return snr / 2 if scenario.real_samples else snr


def _aliased_density(waveform: Waveform, width: float, offsets: FloatArray) -> FloatArray:
    """The density of a unit power at these offsets from the aliased carrier, none of them beyond ±1."""
    knots, density, _ = waveform.unit_spectrum
    furthest = int(waveform.reach * width + np.abs(offsets).max())
    folds = range(-furthest, furthest + 1)
    return np.sum([np.interp(offsets + fold, knots * width, density / width, 0, 0) for fold in folds], axis=0)


def _has_centre(waveform: Waveform, width: float) -> bool:
    """Whether the aliased spectrum falls below half its peak. A flat band does while narrower than fs."""
    if waveform.spectrum is None or width > _WHITE_FOLDS:
        return width < 1
    density = _aliased_density(waveform, width, np.linspace(0, 0.5, 33))
    return bool(density.min() < density.max() / 2)


def _sliding_variance(waveform: Waveform, width: float, snr: float, count: int, array_std: float) -> float:
    """∫ h P(h) dh over the shifts that leave the band overlapping itself.

    Set the two spectra at ±h/2. The beam's DFT lines at ±ν then have the powers s₊ and s₋, or s₋ and s₊. With
    κ = (s₊ − s₋)² / 4 s₊ s₋, and σ the array's own error, Craig's form of the chance of a mistake is

        P(h) = (1/π) ∫ exp(−count ∫ ln(1 + κ / sin²φ) dν − h² / (8 σ² sin²φ)) dφ

    over 0 < ν < 1/2 and 0 < φ < π/2. For a smooth spectrum the bound comes to Cramér and Rao's.
    """
    least, most = min(1 / count, array_std) / 200, min(width, 0.5)
    logs, step = np.linspace(
        log(least), log(most), ceil(_SHIFTS_PER_E_FOLD * log(most / least)), retstep=True
    )
    shifts = np.exp(logs[1:] - step / 2)[:, None]
    offsets = waveform.unit_spectrum[0]
    knots = width * (offsets[offsets >= 0] if waveform.spectrum else offsets[-1:])
    moved = np.hstack([knots + shifts / 2, knots - shifts / 2, np.tile([0, 0.5], shifts.shape)])
    cuts = np.sort(np.abs(moved - moved.round()), axis=1)
    middles = (cuts[:, 1:] + cuts[:, :-1]) / 2
    above, below = (1 + snr * _aliased_density(waveform, width, middles + h / 2) for h in (shifts, -shifts))
    contrast = (above - below) ** 2 / (4 * above * below)
    exponents = count * np.einsum("hn,hnp->hp", np.diff(cuts), np.log1p(contrast[..., None] / _CRAIG_SINES))
    mistakes = np.exp(-exponents - (shifts / array_std) ** 2 / (8 * _CRAIG_SINES)).mean(axis=1) / 2
    return float(step * shifts[:, 0] ** 2 @ mistakes)


def _fold_errors(scenario: Scenario, source: Source, array_std: float, folds: FloatArray) -> FloatArray:
    """P(h) at whole shifts, which only the array can see. A carrier outside the band misleads nobody."""
    low, high = scenario.receiver.band_hz
    rivals_hz = source.carrier_hz + np.outer([-1, 1], folds) * scenario.receiver.sample_rate_hz
    return ((low < rivals_hz) & (rivals_hz < high)).mean(axis=0) * ndtr(-folds / (2 * array_std))


def _fold_variance(scenario: Scenario, source: Source, array_std: float) -> float:
    """∫ h P(h) dh with the valleys between the folds filled, as Bellini and Tartara allow."""
    if array_std == inf or 2 * _fold_errors(scenario, source, array_std, np.ones(1))[0] < RARE_WRONG_FOLD:
        return 0.0
    low, high = scenario.receiver.band_hz
    furthest = min(10 * array_std, (high - low) / scenario.receiver.sample_rate_hz)
    folds = np.ceil(np.linspace(0, furthest, _FOLD_STEPS))
    return float(np.diff(folds**2) / 2 @ _fold_errors(scenario, source, array_std, folds[1:]))
