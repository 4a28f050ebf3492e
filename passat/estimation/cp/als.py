"""The paper's steps: the lag-correlation tensor, CP by ALS, and two stages of phase differences.

Wang, Fang, Duan and Li, "Phased Array-Based Sub-Nyquist Sampling for Joint Wideband Spectrum Sensing and
Direction-of-Arrival Estimation", with the corrections listed in docs/method.md.
"""

from dataclasses import dataclass

import numpy as np

from ...model.arrays import ComplexArray, FloatArray
from ...model.errors import InputError
from ...model.geometry import wrap
from ...model.receiver import Receiver
from ..ml.initialisation import algebraic_columns
from ..ml.likelihood import Data
from ..preprocessing import Screened

MAX_LAG = 256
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


def default_lags(n_samples: float) -> int:
    return int(np.clip(n_samples // 30, 3, 32))


def lag_tensor(screened: Screened, max_lag: int) -> ComplexArray:
    """R(l) = E[x(t + l) x(t)ᴴ] for l = -L..L, as the inverse transform of the binned covariances."""
    lags = np.arange(-max_lag, max_lag + 1)
    turns = np.exp(2j * np.pi * np.outer(lags, screened.positions)) / screened.counts.sum()
    return np.tensordot(turns, screened.sums, 1)


def decompose_tensor(screened: Screened, n_sources: int | None, max_lag: int | None) -> Decomposition:
    """CP of the denoised tensor. An unknown rank is found by ridge-regularised ALS and pruning."""
    lines, channels = screened.counts.sum(), screened.receiver.n_channels
    # Beyond half the number of bins, lags only repeat themselves.
    max_lag = min(max_lag or default_lags(lines), len(screened.counts) // (1 if screened.real else 2) - 1)
    raw, data = lag_tensor(screened, max_lag), Data.pooled([screened])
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

    rank = start[0].shape[1]
    (_, factors), errors = parafac(
        tensor,
        rank,
        init=(np.ones(rank), start),
        n_iter_max=_MAX_SWEEPS,
        tol=1e-7,
        l2_reg=ridge,
        return_errors=True,
    )
    return factors, len(errors) < _MAX_SWEEPS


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


def phase_differences(column: ComplexArray) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The phase lag η of each channel, and its first and second differences, each in [-π, π]."""
    phases = -np.angle(column)
    first = wrap(np.diff(phases), 2 * np.pi)
    return phases, first, wrap(np.diff(first), 2 * np.pi)


def require_even_slots(receiver: Receiver) -> None:
    gaps = np.diff(receiver.slots)
    if receiver.n_channels < 3 or not np.allclose(gaps, gaps[0], rtol=1e-6, atol=0):
        raise InputError(
            'the method "paper" needs three or more evenly spaced, working antennas; use "ml" or "locked"',
            "method",
        )


def usable_bends(receiver: Receiver) -> tuple[FloatArray, bool]:
    """The second differences of the delays to use, zero for the others, and whether they meet A4."""
    bends = np.diff(receiver.delays_s, 2)
    sizes = np.abs(bends) * (np.abs(bends) > 1e-9 * np.abs(receiver.delays_s).max())
    cycles = sizes * (receiver.band_hz[1] - receiver.band_hz[0])
    usable = (cycles > 0) & (cycles < 1)
    if usable.any() or not sizes.any():
        return bends * usable, bool(usable.any())
    return bends * (sizes == sizes[sizes > 0].min()), False


def carrier_and_angle(receiver: Receiver, column: ComplexArray) -> tuple[float, float]:
    """The carrier in hertz and the angle in radians of one CP column, by two-stage differences."""
    (low, high), bends = receiver.band_hz, usable_bends(receiver)[0]
    _, first, second = phase_differences(column)
    carrier = (low + high) / 2
    if bends.any():
        # Unwrapping about the middle of the band undoes the sign of a bend, and serves any band.
        turns = wrap(second / (2 * np.pi) - bends * carrier, 1.0)
        carrier += float(bends @ turns / (bends @ bends))
    carrier = float(np.clip(carrier, max(low, 1e-6 * (high - low)), high))
    steps = first - 2 * np.pi * carrier * np.diff(receiver.delays_s)
    xi = np.angle(np.exp(1j * steps).sum())
    gap_m = (receiver.slots[1] - receiver.slots[0]) * receiver.spacing_m
    return carrier, float(
        np.arccos(np.clip(xi * receiver.wave_speed_m_s / (2 * np.pi * carrier * gap_m), -1, 1))
    )


def lag_spectrum(correlation: ComplexArray) -> tuple[float, FloatArray, FloatArray]:
    """The centre of a source's aliased band, and its levels at offsets from there, in fractions of fs.

    Parzen's lag window has a non-negative transform, so truncating the lags cannot ring below zero.
    """
    max_lag = len(correlation) // 2
    lags = np.arange(-max_lag, max_lag + 1)
    reach = np.abs(lags) / (max_lag + 1)
    window = np.where(reach < 0.5, 1 - 6 * reach**2 + 6 * reach**3, 2 * (1 - reach) ** 3)
    centre = float(np.angle(correlation[max_lag + 1] + correlation[max_lag - 1].conj()) / (2 * np.pi))
    offsets = np.linspace(-0.5, 0.5, max(8 * max_lag, 128) + 1)
    levels = (np.exp(-2j * np.pi * np.outer(centre + offsets, lags)) @ (correlation * window)).real
    return centre, offsets, np.maximum(levels, 1e-9 * max(levels.max(), 1e-20))
