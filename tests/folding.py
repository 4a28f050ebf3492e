"""Aliasing by plain summation over folds, as a reference for the simulator and the bound."""

import numpy as np

from passat.model.waveforms import WAVEFORMS

_FOLDS_UNTIL_FLAT = 1024


def aliased_spectrum(source, receiver, n_bins):
    """The source's power in each bin [b, b + 1) fs / n_bins of the complex samples' spectrum."""
    rate = receiver.sample_rate_hz
    centre = (source.carrier_hz - receiver.tuned_hz) % rate / rate
    width = source.occupied_hz / rate
    if width > _FOLDS_UNTIL_FLAT:
        return np.full(n_bins, source.power / n_bins)
    if width < 1e-12:
        return source.power * (np.arange(n_bins) == int(centre * n_bins) % n_bins)
    offsets, _, cumulative = WAVEFORMS[source.waveform].unit_spectrum
    folds = np.arange(np.floor(centre + width * offsets[0]), np.floor(centre + width * offsets[-1]) + 1)
    edges = (folds[:, None] + np.arange(n_bins + 1) / n_bins - centre) / width
    return source.power * np.diff(np.interp(edges, offsets, cumulative)).sum(axis=0).clip(0)
