"""Waves too faint for a search of their bin, found from the bins beside them.

A search tries every point, so its threshold is high, and a weak band shows with holes that part it into
several emissions. One known point can be tested against a far lower threshold. So each wave is followed from
bin to bin for as long as it passes that test, as Canny's detector follows an edge.
"""

from dataclasses import replace

import numpy as np
from scipy.special import fdtri

from ..estimation.rap_music import ArrayResponse
from ..model.arrays import ComplexArray, FloatArray
from .cells import NOISE_FLOOR, Cells, sides_in_band
from .front_end import FrontEnd
from .grouping import covariances_of, least_of_each

_FALSE_ALARM = 0.01  # that noise widens an emission by a bin; it never begins one


def with_faint_cells(front: FrontEnd, cells: Cells, covariances: ComplexArray, lines: FloatArray) -> Cells:
    """The cells that `find_cells` gave for these arguments, and those that continue them."""
    bins, sides, parts = (
        _Bins(front.array, cells, covariances, lines),
        sides_in_band(front, len(lines)),
        [cells],
    )
    for step in (1, -1):
        seeds = cells
        while len(seeds.bin):
            ahead = seeds.bin + step
            seeds = replace(seeds, bin=ahead % len(lines))
            inside = sides[seeds.bin, seeds.mirrored.astype(int)]
            if front.array.real:  # These bins make no circle: beyond either end lies the mirror image.
                inside &= seeds.bin == ahead
            seeds, found = bins.admit(seeds[inside])
            parts.append(found)
    joined = Cells.joined(parts)
    return joined[np.lexsort((joined.bin, joined.window))]


class _Bins:
    """Each bin's covariance, and the projector away from the waves that are known in it."""

    def __init__(
        self, array: ArrayResponse, cells: Cells, covariances: ComplexArray, lines: FloatArray
    ) -> None:
        self._array, self._covariances, self._lines = array, covariances, lines
        self._floors = NOISE_FLOOR * np.einsum("wbnn->wb", covariances).real.max(axis=1)
        self._projectors = np.zeros_like(covariances) + np.eye(array.n_channels)
        known = array.steering(cells.points, cells.mirrored)[:, :, None] * cells.weights[:, None]
        np.subtract.at(self._projectors, (cells.window, cells.bin), known)

    def admit(self, seeds: Cells) -> tuple[Cells, Cells]:
        """The seeds that show in their bins, at most one in each, and their cells. Those are then known."""
        at = seeds.window, seeds.bin
        covariances, projectors, lines = self._covariances[at], self._projectors[at], self._lines[seeds.bin]
        steering = self._array.steering(seeds.points, seeds.mirrored)
        unknown = (projectors @ steering[..., None])[..., 0]
        sizes = np.vecdot(unknown, unknown).real + 1e-300
        weights = unknown.conj() / sizes[:, None]
        projectors -= unknown[:, :, None] * weights[:, None]
        spare = np.einsum("cnn->c", projectors).real.round()
        noise = np.einsum("cmn,cnm->c", projectors, covariances).real / np.maximum(spare, 1)
        noise = np.maximum(noise, self._floors[seeds.window])
        with_beam = covariances @ weights.conj()[..., None]
        snrs = (weights[:, None] @ with_beam)[:, 0, 0].real * sizes / noise - 1

        # A seed that the known waves mostly explain is one of them.
        shown = (sizes > self._array.n_channels / 2) & (spare > 0)
        shown[shown] = snrs[shown] > fdtri(2 * lines[shown], 2 * (lines * spare)[shown], 1 - _FALSE_ALARM) - 1
        kept = np.flatnonzero(shown)[least_of_each((at[0] * len(self._lines) + at[1])[shown], -snrs[shown])]
        seeds, projectors, noise, snrs = seeds[kept], projectors[kept], noise[kept], snrs[kept]
        self._projectors[seeds.window, seeds.bin] = projectors

        # One step of Fisher scoring gives each cell a point of its own.
        turns = np.where(seeds.mirrored, 1j, -1j)[:, None, None] * self._array.manifold.basis
        slopes, passed = (turns * steering[kept, None]) @ projectors.mT, noise / sizes[kept]
        gains = (2 * lines[kept] * snrs / (1 + snrs) / noise)[:, None, None]
        information = gains * (snrs * passed)[:, None, None] * (slopes.conj() @ slopes.mT).real
        steps = covariances_of(information) @ (gains * (slopes.conj() @ with_beam[kept]).real)
        return seeds, replace(
            seeds,
            points=seeds.points + steps[..., 0],
            information=information,
            levels=snrs * passed,
            noise=passed,
            weights=weights[kept],
            faint=np.ones(len(kept), dtype=bool),
        )
