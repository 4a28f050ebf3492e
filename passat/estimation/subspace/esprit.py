"""ESPRIT with several shifts at once.

If moving from some rows of A to others multiplies column k by φ_k, then the signal subspace E = A T⁻¹ obeys

    E[to] = E[from] Ψ,    Ψ = T diag(φ) T⁻¹.

Every shift's Ψ has the same eigenvectors T, which pairs their eigenvalues source by source.

R. Roy and T. Kailath, "ESPRIT: estimation of signal parameters via rotational invariance techniques", 1989.
"""

from collections.abc import Sequence

import numpy as np

from ...model.arrays import ComplexArray, FloatArray, IntArray
from ...model.geometry import wrap
from ...model.receiver import Receiver

Shift = tuple[IntArray, IntArray]
"""The rows before a shift, and the same rows after it."""

_MIXES = 7


def joint_esprit(signal: ComplexArray, shifts: Sequence[Shift]) -> tuple[FloatArray, ComplexArray]:
    """The phase that each shift adds to each source, (shifts, K), and the columns of A up to their scales.

    Two sources may share one shift's factor, or look alike to the rows that it moves. So T comes from a mix
    of the Ψs, each weighted by how well its rows determine it: of a fixed few mixes, the one whose
    eigenvalues lie furthest apart. The phases are then read from the columns E T.
    """
    count = signal.shape[1]
    if not count:
        return np.empty((len(shifts), 0)), signal
    rotations = []
    for start, end in shifts:
        rotation, _, _, singular = np.linalg.lstsq(signal[start.ravel()], signal[end.ravel()])
        rotations.append(singular[-1] * rotation)
    turns = np.exp(2j * np.pi * np.outer(np.arange(_MIXES), np.arange(len(shifts))) / _MIXES)
    values, vectors = np.linalg.eig(np.tensordot(turns, np.array(rotations), 1))
    gaps = np.abs(values[:, :, None] - values[:, None, :]) + np.diag(np.full(count, np.inf))
    columns = signal @ vectors[gaps.min(axis=(1, 2)).argmax()]
    return np.array([shift_phases(columns, shift) for shift in shifts]), columns


def shift_phases(columns: ComplexArray, shift: Shift) -> FloatArray:
    return np.angle((columns[shift[0].ravel()].conj() * columns[shift[1].ravel()]).sum(axis=0))


def carriers_in_band(receiver: Receiver, turns: FloatArray, interval_s: float) -> FloatArray:
    """The carriers that advance by these turns, give or take whole ones, in an interval of 1 / W or less."""
    middle = sum(receiver.band_hz) / 2
    return held_in_band(receiver, middle + wrap(turns - middle * interval_s, 1.0) / interval_s)


def held_in_band(receiver: Receiver, carriers_hz: FloatArray) -> FloatArray:
    """Within the band, and above zero, where a wave has no direction."""
    low, high = receiver.band_hz
    return np.clip(carriers_hz, max(low, 1e-6 * high), high)
