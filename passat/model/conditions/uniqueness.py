"""Kruskal's condition: k_R + 2 k_A ≥ 2K + 2."""

import itertools
import math

import numpy as np

from ..arrays import ComplexArray, FloatArray
from ..geometry import detrended_delays, steering_matrix
from ..positions import resized
from ..receiver import MAX_CHANNELS
from ..scenario import Scenario
from ..segments import spectral_segments
from ..units import format_si
from ..wording import join_words, name_sources
from .array import delays_tell_the_carrier
from .sources import turned_apart
from .verdict import Fault, Harm, Remedies, rounded, with_receiver, with_sources

# Least eigenvalues of unit columns' Gram matrices that count as zero. The first is two flat bands a
# thousandth of their width apart.
_SAME_SPECTRA, _SAME_STEERING = 1e-3, 1e-9
_MAX_SUBSETS = 300


def decomposition_is_unique(scenario: Scenario) -> Fault | None:
    count, channels = len(scenario.sources), scenario.receiver.n_channels
    if count < 2:
        return None
    spectra, steering = _factor_grams(scenario)
    k_r, k_a = kruskal_rank(spectra, _SAME_SPECTRA), kruskal_rank(steering, _SAME_STEERING)
    if k_r + 2 * k_a >= 2 * count + 2:
        return None
    equal, alike = _parallel(spectra, _SAME_SPECTRA), _parallel(steering, _SAME_STEERING)
    problem = f"Kruskal's condition fails: {k_r} + 2 × {k_a} is less than 2K + 2 = {2 * count + 2}."
    harms: Harm = "all"
    overlap = _most_at_one_frequency(scenario)
    if len(alike):
        problem += f" The array responds alike to {name_sources(np.unique(alike))}."
        consequence = "Every method merges them, and cannot say which part of the spectrum is whose."
    elif len(equal):
        problem += f" After sampling, the spectra of {name_sources(np.unique(equal))} have one shape: " + (
            "each fills all of fs."
            if scenario.sources[equal[0, 0]].occupied_hz >= scenario.receiver.sample_rate_hz
            else "their bands are equal, and their carriers "
            + ("sum to or " if scenario.real_samples else "")
            + "differ by a multiple of fs."
        )
        consequence = (
            "Any mixture of their steering vectors fits the tensor as well, so the paper's method returns "
            "mixtures: wrong carriers and angles. ml and locked fit the array's own response, and can still "
            "part them."
        )
        harms = "assuming" if k_a == count or overlap < k_a else "all"
    elif overlap < k_a:
        harms = "assuming"
        consequence = (
            "The paper's decomposition may not be unique, so it may mix or miss sources. ml and locked work "
            "bin by bin, and need only fewer sources than channels in each. Here the most in a bin is "
            f"{overlap}, and there are {channels} channels."
        )
    else:
        problem += f" After sampling, {overlap} sources share one frequency, on {channels} channels."
        consequence = (
            "The paper's decomposition may not be unique, and ml and locked need fewer sources than channels "
            "in each aliased bin. Every method may mix or miss sources, though it may yet work with K given."
        )
    remedies = _remedies(scenario, np.unique(equal[:, 0]).tolist(), np.unique(alike[:, 0]).tolist())
    return Fault(problem, consequence, remedies, "Add antennas, or move or remove sources.", harms)


def _most_at_one_frequency(scenario: Scenario) -> int:
    """The most sources, and mirror images, that share a frequency after sampling."""
    present = (spectral_segments(scenario).densities > 0).sum(axis=1)
    return int((present + scenario.real_samples * present[::-1]).max())


def kruskal_rank(gram: FloatArray | ComplexArray, zero: float) -> int:
    """The largest k for which every k columns are independent, given the Gram matrix of unit columns.

    Past a few hundred subsets of one size, the columns are taken to be in general position.
    """
    count = len(gram)
    rank = int((np.linalg.eigvalsh(gram) > zero).sum())
    if rank == count:
        return count
    for size in range(2, rank + 1):
        if size > 2 and math.comb(count, size) > _MAX_SUBSETS:
            break
        subsets = np.array(list(itertools.combinations(range(count), size)))
        if np.linalg.eigvalsh(gram[subsets[:, :, None], subsets[:, None, :]]).min() <= zero:
            return size - 1
    return rank


def _factor_grams(scenario: Scenario) -> tuple[FloatArray, ComplexArray]:
    """Gram matrices of the unit autocorrelations (by Parseval, of the spectra) and steering vectors."""
    receiver, segments = scenario.receiver, spectral_segments(scenario)
    carriers = np.array([source.carrier_hz for source in scenario.sources])
    steering = steering_matrix(
        receiver, carriers, np.radians([source.doa_deg for source in scenario.sources])
    )
    densities = segments.densities
    if scenario.real_samples:
        densities = densities + densities[::-1]
        mirrored = (carriers - receiver.tuned_hz) / receiver.sample_rate_hz % 1 > 0.5
        steering = np.where(mirrored, steering.conj(), steering)
    spectra = densities * np.sqrt(segments.widths)[:, None]
    spectra /= np.linalg.norm(spectra, axis=0)
    return spectra.T @ spectra, steering.conj().T @ steering / receiver.n_channels


def _parallel(gram: FloatArray | ComplexArray, zero: float) -> np.ndarray:
    """Rows (later, earlier) of the columns that are multiples of each other."""
    return np.argwhere(np.tril(1 - np.abs(gram) <= zero, -1))


def _remedies(scenario: Scenario, equal: list[int], alike: list[int]) -> Remedies:
    if alike and not detrended_delays(scenario.receiver)[1].any():
        fault = delays_tell_the_carrier(scenario)
        yield from fault.remedies if fault else ()
    for first_text, first in turned_apart(scenario, alike) if alike else [("", scenario)]:
        for second_text, second in _spectra_apart(first, equal) if equal else [("", first)]:
            text = f"{first_text} {second_text}".strip()
            if text:
                yield text, second
    yield from _more_antennas(scenario)


def _spectra_apart(scenario: Scenario, indices: list[int]) -> Remedies:
    sources, rate = scenario.sources, scenario.receiver.sample_rate_hz
    widest = max(sources[index].occupied_hz for index in indices)
    if widest >= rate:
        better = rounded(1.25 * widest, math.ceil)
        yield f"Raise fs to {format_si(better)}.", with_receiver(scenario, sample_rate_hz=better)
    middle = sum(scenario.receiver.band_hz) / 2
    for share in (0.5, 0.3):
        carriers = {}
        for turn, index in enumerate(indices, start=1):
            carrier = sources[index].carrier_hz
            shift = share * rate * turn / (len(indices) + (len(indices) > 1))
            digits = max(3, math.ceil(math.log10(carrier / shift)) + 2)
            carriers[index] = rounded(
                abs(carrier + math.copysign(shift, middle - carrier)) or shift, round, digits
            )
        changes = join_words(f"source {i + 1} to {format_si(f, digits=15)}" for i, f in carriers.items())
        yield f"Move {changes}.", with_sources(scenario, "carrier_hz", carriers)
    widths = {i: rounded(min(sources[i].bandwidth_hz, rate) * 0.7**turn) for turn, i in enumerate(indices, 1)}
    changes = join_words(f"source {index + 1} to {format_si(width)}" for index, width in widths.items())
    yield f"Narrow {changes}.", with_sources(scenario, "bandwidth_hz", widths)


def _more_antennas(scenario: Scenario) -> Remedies:
    receiver, count = scenario.receiver, len(scenario.sources)
    for channels in (count + 1, 2 * count):
        if receiver.n_channels < channels <= MAX_CHANNELS:
            delays = np.resize(receiver.delays_s, channels)
            positions = receiver.positions_m and resized(receiver.positions_m, channels)
            if receiver.positions_m and not positions:
                return
            plain = dict.fromkeys(("antenna_slots", "gains_db", "phases_deg"))
            yield (
                f"Use {channels} evenly spaced antennas, repeating the delays.",
                with_receiver(scenario, delays_s=delays, positions_m=positions, **plain),
            )
