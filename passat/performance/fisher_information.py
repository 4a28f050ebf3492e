"""The Fisher information on carriers and angles, by the Slepian-Bangs formula in the frequency domain."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from ..model.arrays import BoolArray, ComplexArray, FloatArray
from ..model.geometry import arrival_delays_s, detrended_delays, steering_matrix
from ..model.scenario import Scenario
from ..model.segments import spectral_segments

NEGLIGIBLE = 1e-11
"""Information below this share of what a parameter would carry alone is rounding error."""

_VALUES_AT_ONCE = 1 << 18


@lru_cache(maxsize=4)
def scene_steering(scenario: Scenario) -> ComplexArray:
    """The steering matrix with the channels' known phases, which matter once the real part is taken."""
    carriers = [source.carrier_hz for source in scenario.sources]
    doas = np.radians([source.doa_deg for source in scenario.sources])
    steering = steering_matrix(scenario.receiver, carriers, doas)
    if scenario.receiver.phases_deg:
        steering *= np.exp(1j * np.radians(scenario.receiver.phases_deg))[:, None]
    steering.flags.writeable = False
    return steering


def phase_ramps(scenario: Scenario) -> FloatArray:
    """How each channel's phase grows with each source's two unknowns, shape (2, channels, sources).

    The unknowns are (η, ω) on a line, and (θ, ω) in a plane.
    """
    receiver, sources = scenario.receiver, scenario.sources
    if receiver.planar:
        omegas = 2 * np.pi * np.array([source.carrier_hz for source in sources])
        doas = np.radians([source.doa_deg for source in sources])
        turning = arrival_delays_s(receiver, doas + np.pi / 2) - np.array(receiver.delays_s)[:, None]
        ramps = np.array([omegas * turning, arrival_delays_s(receiver, doas)])
        return ramps - ramps.mean(axis=1, keepdims=True)
    slots = receiver.slots
    ramps = np.array([slots - slots.mean(), detrended_delays(receiver)[1]])
    return ramps[:, :, None].repeat(len(sources), axis=2)


def whittle_information(
    scenario: Scenario, snrs_db: Sequence[float], known_bands: bool = False
) -> tuple[FloatArray, FloatArray]:
    """At each SNR, that on the unknowns of `phase_ramps` with the rest eliminated, and its diagonal alone.

    Each spectrum is unknown at every aliased frequency, as in the paper, or with `known_bands` only where
    it has power.
    """
    count = len(scenario.sources)
    segments = spectral_segments(scenario)
    weights, levels = segments.widths * scenario.n_samples, segments.densities / scenario.noise_power
    steering = scene_steering(scenario)
    vectors = np.concatenate([steering[None], -1j * phase_ramps(scenario) * steering])
    if scenario.real_samples:
        # Each source gains a conjugate image, and the upper half of the spectrum repeats the lower.
        half = len(weights) // 2
        weights, levels = weights[:half], np.hstack([levels, levels[::-1]])[:half] / 2
        vectors = np.concatenate([vectors, vectors.conj()], axis=2)
    gains, vectors = 10 ** (np.subtract(snrs_db, scenario.snr_db) / 10), np.concatenate(vectors, axis=1)
    together = math.ceil(_VALUES_AT_ONCE / (len(weights) * vectors.shape[1] ** 2))
    unknown = (levels > NEGLIGIBLE * levels.max(axis=0)) | (not known_bands)
    parts = [
        _sum_over_segments(vectors, levels, unknown, weights, gains[first : first + together])
        for first in range(0, len(gains), together)
    ]
    information, alone = map(np.concatenate, zip(*parts, strict=True))
    if scenario.real_samples:
        information = information.reshape(-1, 2, 2, count, 2, 2, count).sum(axis=(2, 5))
        alone = alone.reshape(-1, 2, 2, count).sum(axis=2)
    return information.reshape(-1, 2 * count, 2 * count), alone.reshape(-1, 2 * count)


def _sum_over_segments(
    vectors: ComplexArray, levels: FloatArray, unknown: BoolArray, weights: FloatArray, gains: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Slepian-Bangs for `vectors` = [A, ∂A/∂η, ∂A/∂ω] over a noise of one, at `levels` times each gain.

    The noise is eliminated, and so are the levels that are `unknown`.
    """
    channels, count = vectors.shape[0], levels.shape[1]
    if channels > vectors.shape[1]:
        vectors = np.linalg.qr(vectors).R
    # In R's own eigenvectors, R⁻¹ is diagonal and loses no digits at any SNR.
    bases, singular, _ = np.linalg.svd(vectors[:, :count] * np.sqrt(levels)[:, None, :])
    inverse, gains = np.ones((len(gains), *bases.shape[:2])), gains[:, None, None]
    inverse[..., : singular.shape[-1]] /= 1 + gains * singular**2
    white = np.sqrt(inverse)[..., None] * (bases.conj().mT @ vectors)
    gram = white.conj().mT @ white
    aa, da, dd = gram[..., :count, :count], gram[..., count:, :count], gram[..., count:, count:]
    owner = np.arange(2 * count) % count
    scale, aa_rows, da_columns = gains * levels[:, owner], aa[..., owner, :], da[..., owner]

    phases = (da_columns * da_columns.mT + dd * aa_rows[..., owner].conj()).real
    phases *= 2 * scale[..., None] * scale[..., None, :]
    phases_spectra = 2 * scale[..., None] * (da * aa_rows.conj()).real
    twice = np.einsum(
        "sbn,sbnk->sbk", inverse, (white.conj() * white[..., np.arange(3 * count) % count]).real
    )
    kept = np.zeros((len(gains), 2 * count + 1, 2 * count + 1))
    kept[:, :-1, :-1] = np.einsum("b,sbij->sij", weights, phases)
    kept[:, -1, :-1] = kept[:, :-1, -1] = weights @ (2 * scale * twice[..., count:])
    kept[:, -1, -1] = ((inverse**2).sum(axis=2) + channels - len(vectors)) @ weights
    alone = kept.diagonal(0, 1, 2).copy()

    coupling = np.concatenate([phases_spectra, twice[..., None, :count]], axis=2) * unknown[:, None]
    linked = (unknown[:, None] & unknown[..., None]) | np.eye(count, dtype=bool)
    kept -= np.einsum("b,sbij->sij", weights, explained_by(coupling, np.abs(aa) ** 2 * linked))
    on_noise = np.where(kept[:, -1, -1] > NEGLIGIBLE * alone[:, -1], kept[:, -1, -1], np.inf)
    kept -= kept[:, -1, :, None] * (kept[:, -1] / on_noise[:, None])[:, None]
    return kept[:, :-1, :-1], alone[:, :-1]


def explained_by(coupling: FloatArray, nuisance: FloatArray) -> FloatArray:
    """C N⁺ Cᵀ: the information that unknown nuisance parameters take away. Works on stacks of matrices."""
    norms = np.sqrt(nuisance.diagonal(axis1=-2, axis2=-1))[..., None, :]
    values, directions = np.linalg.eigh(nuisance / norms / norms.mT)
    weights = np.where(values > 1e-13, values, np.inf) ** -0.5
    root = (coupling / norms) @ directions * weights[..., None, :]
    return root @ root.mT
