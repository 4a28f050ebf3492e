"""What the methods share: the covariance's eigenvalues, the count that they give, and the final report.

For K narrowband sources with steering vectors A (N, K) in white noise, R = A S Aᴴ + σ²I. The K leading
eigenvectors of R span A, and its other eigenvalues are σ².
"""

from dataclasses import dataclass
from math import log10
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ...model.arrays import ComplexArray, FloatArray
from ...model.geometry import steering_matrix
from ...model.results import CountEvidence, Estimate, EstimateWarning, SourceEstimate
from ...model.wording import name_sources
from ..covariance import Statistics
from ..rap_music import mdl_ranks

_LEAST_SHARE = 0.5  # of a steering vector's power that lies in the signal subspace, if it is a source's
_FLOOR = 1e-20  # of the largest eigenvalue, so that decibels stay finite


@dataclass(frozen=True, eq=False)
class Eigen:
    """A capture's covariance with the calibration undone, in units of `statistics.scale` squared.

    Attributes:
        bins: the part of R in each frequency bin, (bins, N, N).
        values, vectors: of R, rising.
    """

    statistics: Statistics
    bins: ComplexArray
    values: FloatArray
    vectors: ComplexArray

    @classmethod
    def of(cls, statistics: Statistics) -> Self:
        response = statistics.receiver.channel_response
        bins = statistics.sums / (np.outer(response, response.conj()) * statistics.n_samples)
        values, vectors = np.linalg.eigh(bins.sum(axis=0))
        return cls(statistics, bins, np.maximum(values, _FLOOR * values[-1]), vectors)

    @property
    def rank(self) -> int:
        return mdl_count(self.values, self.statistics.n_samples)

    def count(self, n_sources: int | None, most: int) -> int:
        """The number of sources if it is given, or else the rank, up to what a method can resolve."""
        return min(self.rank, most) if n_sources is None else n_sources

    def signal(self, count: int) -> ComplexArray:
        return self.vectors[:, max(len(self.values) - count, 0) :]

    def noise_power(self, count: int) -> float:
        return float(self.values[: max(len(self.values) - count, 1)].mean())

    def spectra(self, steering: ComplexArray) -> FloatArray:
        """Each source's power in each bin, (bins, K): the diagonal of A⁺ (R − σ²I) A⁺ᴴ."""
        weights = np.linalg.pinv(steering)
        noise = self.noise_power(len(weights)) * self.statistics.counts / self.statistics.n_samples
        powers = np.einsum("bkn,kn->bk", weights @ self.bins, weights.conj()).real
        return powers - np.outer(noise, (np.abs(weights) ** 2).sum(axis=1))

    def decibels(self, power: float) -> float:
        return 10 * log10(max(power, _FLOOR * self.values[-1])) + 20 * log10(self.statistics.scale)


def mdl_count(values: FloatArray, snapshots: int) -> int:
    """The number of sources by minimum description length (Wax and Kailath), from rising eigenvalues."""
    return int(mdl_ranks(values[None], np.array([float(snapshots)]))[0])


def report(
    eigen: Eigen, carriers_hz: ArrayLike, doas_rad: ArrayLike, cautions: tuple[EstimateWarning, ...] = ()
) -> Estimate:
    """A method's answer, with powers by least squares. Sources that the covariance denies are doubtful."""
    receiver, rank = eigen.statistics.receiver, eigen.rank
    carriers, doas = np.asarray(carriers_hz, dtype=float), np.asarray(doas_rad, dtype=float)
    order = np.argsort(carriers)
    carriers, doas, count = carriers[order], doas[order], len(carriers)
    steering = steering_matrix(receiver, carriers, doas)
    powers = eigen.spectra(steering).sum(axis=0)
    shares = (np.abs(eigen.signal(rank).conj().T @ steering) ** 2).sum(axis=0) / receiver.n_channels
    doubtful = (shares < _LEAST_SHARE) | (powers <= 0)

    warnings = list(cautions) if count else []
    if doubtful.any():
        which = np.flatnonzero(doubtful)
        text = f"The covariance shows no plane wave at the carrier and angle of {name_sources(which)}."
        warnings.append(EstimateWarning("doubtful_source", text, tuple(which.tolist())))
    if rank > count:
        text = f"The eigenvalues suggest {rank} sources. Some are left out, or a wide one counts as several."
        warnings.append(EstimateWarning("more_sources", text))
    elif rank < count:
        text = f"The eigenvalues suggest only {rank} of these sources. The rest are faint, alike or absent."
        warnings.append(EstimateWarning("not_separable", text))
    elif not count:
        warnings.append(EstimateWarning("no_sources", "No eigenvalue stands above the noise."))

    sources = tuple(
        SourceEstimate(carrier, doa, power_db=eigen.decibels(power), doubtful=doubt)
        for carrier, doa, power, doubt in zip(
            carriers.tolist(), (np.degrees(doas) % 360).tolist(), powers, doubtful.tolist(), strict=True
        )
    )
    noise = eigen.noise_power(count)
    return Estimate(
        sources,
        tuple(warnings),
        noise_power_db=eigen.decibels(noise),
        evidence=CountEvidence((), None, np.nan, tuple((10 * np.log10(eigen.values[::-1] / noise)).tolist())),
        aliased=bool(receiver.sample_rate_hz < np.ptp(receiver.band_hz)),
    )
