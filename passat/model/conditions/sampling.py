"""A5, and what real samples need beyond it."""

import math

import numpy as np

from ..arrays import BoolArray, FloatArray
from ..scenario import Scenario
from ..units import format_si
from ..wording import name_sources
from .verdict import Fault, Remedies, rounded, with_receiver

# A gap between a band and its next copy shows where the band's centre is.
_HEADROOM = 1.25


def rate_covers_the_bandwidth(scenario: Scenario) -> Fault | None:
    """A5: fs ≥ B."""
    rate = scenario.receiver.sample_rate_hz
    wide = [index for index, source in enumerate(scenario.sources) if source.occupied_hz > rate]
    if not wide:
        return None
    widest = max(source.occupied_hz for source in scenario.sources)

    def remedies() -> Remedies:
        better = rounded(_HEADROOM * widest, math.ceil)
        yield (
            f"Raise fs to {format_si(better)}. {format_si(rounded(widest, math.ceil))} is enough for the "
            "spectra, but the fold lock needs a gap between a band and its next copy.",
            with_receiver(scenario, sample_rate_hz=better),
        )

    true_delays = scenario.delay_model == "true"
    return Fault(
        f"fs = {format_si(rate)} is less than the bandwidth of {name_sources(wide)}, "
        f"{'up to ' if len(wide) > 1 else ''}{format_si(widest)}.",
        "Such a band folds onto itself. Its envelope is delayed too, so each fold has phases of its own, and "
        "ml and locked recover it whole if they can tell those apart. They warn where they cannot. The "
        "paper's method returns it folded."
        if true_delays
        else "Such a band folds onto itself. The narrowband delay model gives every fold the same phases, so "
        "no method can recover its shape or width. Angle and carrier still come from the array, but the fold "
        "lock has no band centre to use.",
        remedies(),
        "Raise fs, or narrow the sources.",
        harms="decomposing" if true_delays else "all",
    )


def images_stay_apart(scenario: Scenario) -> Fault | None:
    """Real samples: fs ≥ 2B, and no band straddles a multiple of fs/2."""
    rate = scenario.receiver.sample_rate_hz
    clashing = np.flatnonzero(_straddles(scenario, np.array([rate]))[0])
    if not len(clashing):
        return None
    widest = max(source.occupied_hz for source in scenario.sources)

    def remedies() -> Remedies:
        # Steps of 0.1% at first, for a high Nyquist zone, and reaching a hundredfold in the end.
        rates = max(rate, 2 * widest) * np.exp(np.cumsum(np.geomspace(1e-3, 2e-2, 720)))
        for clear in rates[~_straddles(scenario, rates).any(axis=1)]:
            better = rounded(clear, digits=4)
            yield f"Set fs to {format_si(better)}.", with_receiver(scenario, sample_rate_hz=better)

    return Fault(
        f"Real samples need fs ≥ 2B = {format_si(2 * widest)}, and fs is {format_si(rate)}."
        if rate < 2 * widest
        else f"A multiple of fs/2 = {format_si(rate / 2)} lies inside the band of {name_sources(clashing)}.",
        "Real samples hold a mirror image of every band, and here a band overlaps its own. The paper's "
        "method returns its spectrum folded and its carrier biased. ml and locked model the image, and can "
        "usually still part the two.",
        remedies(),
        "Tune the mixer away from the source, or take complex samples.",
        harms="assuming",
    )


def _straddles(scenario: Scenario, rates_hz: FloatArray) -> BoolArray:
    """Whether a multiple of fs/2 lies strictly inside each band, shape (rates, sources)."""
    centres = np.array([source.carrier_hz for source in scenario.sources]) - scenario.receiver.tuned_hz
    halves = np.array([source.occupied_hz / 2 for source in scenario.sources])
    zones = rates_hz[:, None] / 2
    return np.abs(centres - zones * np.round(centres / zones)) < np.maximum(halves * (1 - 1e-9), 1e-9 * zones)
