"""The power over frequency and angle, by least squares from multicoset samples. Its peaks are the sources.

Every antenna has channels (cosets) with the same delays δ_i. At the aliased frequency ν, coset i of antenna n
and coset i' of antenna n' have the cross-spectrum

    R[n i, n' i'](ν) = Σ_m P[n, n'](f_m) exp(−j 2π f_m (δ_i − δ_i')),

where f_m are the M frequencies of the band that fold onto ν, and P is the antennas' cross-spectrum at the
Nyquist rate. If the differences of the delays cover all M lags, least squares gives P, however full the
band. A Fourier transform over the pairs of antennas then gives the power at each angle.

D. D. Ariananda and G. Leus, "Compressive joint angular-frequency power spectrum estimation", arXiv:1404.5019.
"""

from math import ceil

import numpy as np

from ...model.arrays import ComplexArray, FloatArray
from ...model.manifold import manifold_of
from ...model.receiver import Receiver
from ...model.results import Estimate
from ..covariance import Statistics
from .eigen import Eigen, report
from .esprit import held_in_band
from .layout import Line, read_line, refusal, spacing_cautions

_METHOD = "multicoset_spectrum"
_NEEDS = "a line with the same cosets on each antenna, whose differences cover every lag"
_WORST_CONDITION = 1e3  # beyond which least squares amplifies noise by 60 dB
_LINES_PER_BIN = 16  # at least, so that a flat band does not break up into peaks
_ANGLES_PER_BEAM = 8
_DYNAMIC_RANGE = 0.01  # of the strongest peak's power: clearing a peak leaves about this much behind
_BAND_EDGE, _SKIRT = 0.1, 1e-3  # of a peak: what counts towards its carrier, and what is cleared with it


def multicoset_line(receiver: Receiver) -> Line:
    line = read_line(receiver, _METHOD, _NEEDS)
    if not line.alike:
        raise refusal(_METHOD, _NEEDS, "here the delays differ from antenna to antenna")
    cosets, folds = line.channels.shape[1], _folds(receiver)
    if cosets * (cosets - 1) + 1 < folds or np.linalg.cond(_fold_phases(line)) > _WORST_CONDITION:
        found = f"the band folds {folds} times, and the differences of these {cosets} cover fewer lags"
        raise refusal(_METHOD, f"{_NEEDS}, as 0, 1 and 3 Nyquist intervals do for 7 folds", found)
    return line


def multicoset_spectrum(statistics: Statistics, n_sources: int | None) -> Estimate:
    eigen, line = Eigen.of(statistics), multicoset_line(statistics.receiver)
    count = eigen.count(n_sources, line.receiver.n_channels)
    first, second = np.triu_indices(len(line.places), 1)
    frequencies, spectra = _cross_spectra(eigen, line)
    # Pairs of different antennas hold no noise power, so a peak's height is its source's power.
    spectra, lags = spectra[:, second, first], (line.places[second] - line.places[first]) / line.spacing
    # Twice as many as are wanted, since a narrow false peak may stand higher than a wide source.
    peaks = np.array([_take_peak(frequencies, spectra, lags) for _ in range(2 * count)]).reshape(-1, 3)
    if n_sources is None:
        # Over delays this long a wide source has several eigenvalues, but it still has only one peak.
        count = min(count, int((peaks[:, 0] > _DYNAMIC_RANGE * peaks[:, 0].max(initial=0)).sum()))
    _, carriers, steps = peaks[np.argsort(-peaks[:, 0])[:count]].T
    carriers = held_in_band(line.receiver, carriers)
    return report(eigen, carriers, line.doas(carriers, steps), spacing_cautions(line.spacing))


def _folds(receiver: Receiver) -> int:
    return ceil(np.ptp(receiver.band_hz) / receiver.sample_rate_hz - 1e-9)


def _delay_differences(line: Line) -> FloatArray:
    return np.subtract.outer(line.delays_s[0], line.delays_s[0]).ravel()


def _fold_phases(line: Line) -> ComplexArray:
    """The system matrix (pairs of cosets, folds), without the lowest fold's own phase."""
    above_hz = np.arange(_folds(line.receiver)) * line.receiver.sample_rate_hz
    return np.exp(-2j * np.pi * np.outer(_delay_differences(line), above_hz))


def _cross_spectra(eigen: Eigen, line: Line) -> tuple[FloatArray, ComplexArray]:
    """Rising frequencies over the band, and P at each, (frequencies, antennas, antennas)."""
    statistics, (antennas, cosets), order = eigen.statistics, line.channels.shape, line.channels.ravel()
    bins = min(len(eigen.bins), 1 << int(np.log2(statistics.n_samples / _LINES_PER_BIN)))
    pooled = eigen.bins.reshape(bins, -1, *eigen.bins.shape[1:]).sum(axis=1)[:, order[:, None], order]
    frequencies, inside = manifold_of(line.receiver).unaliased(statistics.positions.reshape(bins, -1).mean(1))
    measured = pooled.reshape(bins, antennas, cosets, antennas, cosets).transpose(0, 2, 4, 1, 3)
    lowest = np.exp(2j * np.pi * np.outer(frequencies[:, 0], _delay_differences(line)))
    solved = np.linalg.pinv(_fold_phases(line)) @ (measured.reshape(bins, cosets**2, -1) * lowest[..., None])
    inside[:, 0] = True  # so that a band narrower than a bin keeps a frequency
    rising = np.argsort(frequencies[inside])
    return frequencies[inside][rising], solved[inside][rising].reshape(-1, antennas, antennas)


def _take_peak(
    frequencies: FloatArray, spectra: ComplexArray, lags: FloatArray
) -> tuple[float, float, float]:
    """The power, carrier and phase step of the map's highest peak, which is then taken out of `spectra`."""

    def power(cross: ComplexArray, steps: FloatArray) -> FloatArray:
        return (cross @ np.exp(-1j * np.outer(lags, steps))).real / len(lags)

    steps, pitch = np.linspace(-np.pi, np.pi, _ANGLES_PER_BEAM * ceil(lags.max() + 1), False, retstep=True)
    picture = power(spectra, steps)
    row, column = np.unravel_index(picture.argmax(), picture.shape)
    band, step = _run_above(picture[:, column], int(row), _BAND_EDGE), steps[column]
    for zoom in (1, 1e-1, 1e-2, 1e-3, 1e-4):
        nearby = step + zoom * pitch * np.linspace(-1, 1, 21)
        step = nearby[power(spectra[band].sum(axis=0), nearby).argmax()]
    levels = power(spectra, np.array([step]))[:, 0]
    cleared = _run_above(levels, int(row), _SKIRT)
    spectra[cleared] -= np.outer(levels[cleared], np.exp(1j * lags * step))
    carrier = np.average(frequencies[band], weights=np.maximum(levels[band], 1e-300))
    return float(levels[band].sum()), float(carrier), float(np.angle(np.exp(1j * step)))


def _run_above(levels: FloatArray, peak: int, share: float) -> slice:
    """The stretch about a peak over which the level stays above a share of it."""
    low = np.flatnonzero(levels < share * levels[peak])
    return slice(low[low < peak].max(initial=-1) + 1, low[low > peak].min(initial=len(levels)))
