"""The chance that a source is detected, and the condition that it be high.

A beam of N channels on a source has in each aliased bin the SNR ρ = N p / σ², with p the source's density.
Its mean power over M spectral lines is Gamma(M) / M with the source absent, and (1 + ρ) times that with it
present. A search must set its threshold t so that noise seldom passes in any of the C cells that it tries:

    Q(M, M t) = P_FA / C,    P_D = Q(M, M t / (1 + ρ)),

where Q is the regularised upper incomplete gamma function. This is the energy detector, taken over whichever
of the source's bins serve it best. It takes the hardware to be ideal, and leaves the other sources
to the conditions on distinct sources and uniqueness.
"""

import math
from functools import lru_cache

import numpy as np
from scipy.special import gammaincc, gammainccinv

from ..estimation.ml.binned_covariance import MAX_BINS
from ..estimation.ml.evidence import FALSE_SOURCE
from ..estimation.runs import dyadic_runs
from ..model.arrays import FloatArray, IntArray
from ..model.conditions.verdict import Fault, Remedies, with_sources
from ..model.errors import InputError
from ..model.manifold import manifold_of
from ..model.receiver import Receiver
from ..model.scaling import with_noise_held
from ..model.scenario import Scenario
from ..model.segments import spectral_segments
from ..model.wording import join_words, name_sources

RELIABLE = 0.99
"""The chance of detection that the condition asks of every source."""

_MOST_RAISE_DB = 120


def sources_stand_out(scenario: Scenario) -> Fault | None:
    """Every source is detected with a chance of at least `RELIABLE`."""
    if not scenario.sources:
        return None
    try:
        detector = EnergyDetector(scenario)
    except InputError:  # The array is too large to search, which A4 reports.
        return None
    chances = detector.chances()
    weak = np.flatnonzero(chances < RELIABLE).tolist()
    if not weak:
        return None
    worst = int(chances.argmin())
    own_snr_db = 10 * math.log10(scenario.sources[worst].power / scenario.noise_power)
    percent = math.floor(100 * chances[worst])
    odds = f"finds it in {percent}% of captures" if percent else "almost never finds it"
    whose = "Its" if len(weak) == 1 else f"Source {worst + 1}'s"
    return Fault(
        f"The noise is too strong for {name_sources(weak)}. {whose} SNR is {own_snr_db:z.0f} dB in one "
        f"channel, and with {scenario.n_samples:,} samples an ideal detector {odds}.",
        "Every method may miss such a source or, if told the count, report noise in its place.",
        _remedies(scenario, detector, weak),
        "Take more samples, or bring the sources' powers closer together.",
    )


class EnergyDetector:
    """Each source's mean SNR over its best 1, 2, … bins, and the threshold for that many lines."""

    def __init__(self, scenario: Scenario) -> None:
        receiver, real = scenario.receiver, scenario.real_samples
        bins, self._lines, self._thresholds = _tests(receiver, real, scenario.n_samples)
        # Real samples put half of a source's power into its mirror image.
        densities = _binned_densities(scenario, MAX_BINS * (1 + real)) / (1 + real)
        best_first = -np.sort(-receiver.n_channels * densities / scenario.noise_power, axis=0)
        self._snrs = best_first.cumsum(axis=0)[bins - 1] / bins[:, None]

    def chances(self, gain: float = 1.0) -> FloatArray:
        """P_D of each source, if it alone were stronger by this factor."""
        return gammaincc(self._lines, self._thresholds / (1 + gain * self._snrs)).max(axis=0)


@lru_cache(maxsize=16)
def _tests(receiver: Receiver, real: bool, n_samples: int) -> tuple[IntArray, FloatArray, FloatArray]:
    """The numbers of bins to try, and as columns the lines in that many and their threshold."""
    cells = manifold_of(receiver, real).visible.sum() * len(dyadic_runs(MAX_BINS)[0])
    every_bin = MAX_BINS * (1 + real)
    bins = np.unique(np.geomspace(1, every_bin, 16).round().astype(int))
    lines = bins[:, None] * n_samples / every_bin
    return bins, lines, gammainccinv(lines, FALSE_SOURCE / cells)


def _binned_densities(scenario: Scenario, bins: int) -> FloatArray:
    """Each source's mean density (bins, sources) over equal parts of fs."""
    segments, edges = spectral_segments(scenario), np.arange(bins + 1) / bins
    starts, ends = segments.edges[:-1], segments.edges[1:]
    overlaps = np.minimum(edges[1:, None], ends) - np.maximum(edges[:-1, None], starts)
    return bins * overlaps.clip(0) @ segments.densities


def _remedies(scenario: Scenario, detector: EnergyDetector, weak: list[int]) -> Remedies:
    """Less noise if all are weak; otherwise more power for those that are."""
    needed: dict[int, int] = {}
    for raise_db in range(1, _MOST_RAISE_DB):
        chances = detector.chances(10 ** (raise_db / 10))
        needed = {index: raise_db for index in weak if chances[index] >= RELIABLE} | needed
        if len(needed) == len(weak):
            break
    else:
        return
    # Just above the threshold a source is detected, but noise may still move it to a sidelobe.
    for spare_db in (3, 10):
        if len(weak) == len(scenario.sources):
            snr_db = math.ceil(scenario.snr_db + max(needed.values()) + spare_db)
            yield f"Raise the SNR to {snr_db} dB.", scenario.replace(snr_db=snr_db)
        powers = {at: math.ceil(scenario.sources[at].power_db + needed[at] + spare_db) for at in weak}
        changes = join_words(f"source {at + 1} to {power} dB" for at, power in powers.items())
        raised = with_noise_held(scenario, with_sources(scenario, "power_db", powers).sources)
        yield f"Raise {changes}, over the same noise.", raised
