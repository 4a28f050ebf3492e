"""The paper's second step: the CP decomposition of the correlation tensor, by alternating least squares.

For the denoised tensor T of shape (2L + 1, N, N), ALS takes each factor in turn to minimise

    ‖T - Σ_k r_k ∘ a_k ∘ b_k‖² + μ (‖R‖² + ‖A‖² + ‖B‖²),

where R is (2L + 1, K), and A and B are (N, K). Both a_k and b_k* estimate source k's steering vector. With
the rank K known, μ is negligible. Otherwise K starts too high, and μ drives the spare components to zero.

F. Wang, J. Fang, H. Duan and H. Li, "Phased Array-Based Sub-Nyquist Sampling for Joint Wideband Spectrum
Sensing and Direction-of-Arrival Estimation". docs/method.md lists our corrections.
"""

from dataclasses import dataclass

import numpy as np

from ...model.arrays import ComplexArray, FloatArray
from ..ml.binned_covariance import BinnedCovariance
from ..ml.initialisation import algebraic_columns
from ..preprocessing import Screened
from .tensor import default_lags, lag_tensor

_MAX_SWEEPS = 200
_RIDGE_RANK = 10


@dataclass(frozen=True, eq=False)
class Decomposition:
    """tensor[l, m, n] ≈ Σ_k correlations[l, k] columns[m, k] columns[n, k]*, for lags l = -L..L.

    The noise has been taken out of lag 0. Each column has a mean square of one and starts at phase zero.
    """

    tensor: ComplexArray
    correlations: ComplexArray
    columns: ComplexArray
    converged: bool


def decompose_tensor(screened: Screened, n_sources: int | None, max_lag: int | None) -> Decomposition:
    """CP of the denoised tensor. An unknown rank is found by ridge-regularised ALS and pruning."""
    lines, channels = screened.counts.sum(), screened.receiver.n_channels
    # Beyond half the number of bins, lags only repeat themselves.
    max_lag = min(max_lag or default_lags(lines), len(screened.counts) // (1 if screened.real else 2) - 1)
    raw, data = lag_tensor(screened, max_lag), BinnedCovariance.pooled([screened])
    white = (
        np.exp(2j * np.pi * np.outer(np.arange(-max_lag, max_lag + 1), screened.positions)) @ screened.counts
    )
    values = np.linalg.eigvalsh(raw[max_lag])

    def denoised(rank: int) -> ComplexArray:
        noise = max(values[: max(channels - rank, 1)].mean(), 0)
        return raw - noise * (white / lines)[:, None, None] * np.eye(channels)

    rank = _ridge_rank(denoised(channels // 2), values, lines) if n_sources is None else n_sources
    tensor = denoised(rank)
    if rank == 0:
        return Decomposition(
            tensor, np.zeros((len(tensor), 0), complex), np.zeros((channels, 0), complex), True
        )
    start = algebraic_columns(data, min(rank, channels - 1))[0][0].T
    extra = np.random.default_rng(0).standard_normal((channels, 2 * (rank - start.shape[1]))).view(complex)
    start = np.hstack([start, extra])
    (_, left, right), converged = _als(tensor, [_correlations(tensor, start), start, start.conj()], 1e-12)
    # Both antenna factors estimate the same column, each with a scale and phase of its own.
    left, right = (factor / (np.linalg.norm(factor, axis=0) + 1e-300) for factor in (left, right.conj()))
    columns = left + right * np.exp(1j * np.angle((right.conj() * left).sum(axis=0))) + 1e-150
    columns *= np.sqrt(channels) / np.linalg.norm(columns, axis=0) * np.exp(-1j * np.angle(columns[0]))
    return Decomposition(tensor, _correlations(tensor, columns), columns, converged)


def _als(tensor: ComplexArray, start: list[ComplexArray], ridge: float) -> tuple[list[ComplexArray], bool]:
    from tensorly.decomposition import parafac  # slow to import, and only this method needs it

    rank, sweeps = start[0].shape[1], []
    _, factors = parafac(
        tensor,
        rank,
        init=(np.ones(rank), start),
        n_iter_max=_MAX_SWEEPS,
        tol=1e-7,
        l2_reg=ridge,
        callback=lambda _, error: sweeps.append(error),  # called for the start too
    )
    return factors, len(sweeps) <= _MAX_SWEEPS


def _correlations(tensor: ComplexArray, columns: ComplexArray) -> ComplexArray:
    products = (columns[:, None, :] * columns.conj()).reshape(-1, columns.shape[1])
    return np.asarray(np.linalg.lstsq(products, tensor.reshape(len(tensor), -1).T, rcond=1e-9)[0].T)


def _ridge_rank(tensor: ComplexArray, values: FloatArray, lines: float) -> int:
    """The components that survive the paper's ridge, which is set just above the tensor's sampling noise."""
    lags, channels, _ = tensor.shape
    rank = min(channels, _RIDGE_RANK)
    # Sampling noise is largest where two strong sources beat, or the strongest with the noise.
    level = 1.5 * np.sqrt(values[-1] * values[-2] / lines) * (np.sqrt(lags) + 2 * np.sqrt(channels))
    vectors = np.linalg.eigh(tensor[lags // 2])[1][:, -rank:]
    mixing = np.linalg.qr(np.random.default_rng(0).standard_normal((rank, 2 * rank)).view(complex))[0]
    start = vectors @ mixing
    scale = np.abs(tensor).max()
    # A ridge μ on three factors removes components weaker than 2 μ^(3/4).
    ridge = (level / scale / 2) ** (4 / 3)
    factors, _ = _als(tensor / scale, [_correlations(tensor / scale, start), start, start.conj()], ridge)
    norms = [np.linalg.norm(factor, axis=0) for factor in factors]
    kept = np.prod(norms, axis=0) * scale > level / 4
    columns = factors[1][:, kept] / norms[1][kept]
    twins = np.triu(np.abs(columns.conj().T @ columns) > 0.98, 1).any(axis=0)
    return int(min((~twins).sum(), channels - 1))
