"""The direction of a wide source in a room, by votes of the cells of its spectrogram.

In long-term covariances the strongest fold of speech is the lowest, which tells direction worst, and its
echoes bury the others. But speech is sparse in time and frequency, so each cell votes with its phases alone,
from its best fold: SRP-PHAT, below the Nyquist rate.

J. H. DiBiase, "A high-accuracy, low-latency technique for talker localization in reverberant environments
using microphone arrays", 2000.
"""

import numpy as np

from ...model.arrays import BoolArray, FloatArray
from ...model.caching import cached_property
from ...model.geometry import held_in_view_rad, wrap
from .source_number import Selection
from .uncertainty import student_factor

_FRAME = 64  # samples
_MAX_VOTES = 1 << 22  # cells times folds times directions
_PIECES = 32  # of the directions, voted on one at a time to bound the memory
_SUB_BANDS = 4
_CLEAR_PEAK = 0.3  # nats a cell, over the worst direction; many sources at once give far less
_SPARSE = 1.25  # the spread of a line's power over its mean, which is at most one for a steady signal
_EXPLAINED = 1.0  # nats a cell: two thirds of its power. Steady sources share their cells, and get less
_OWN_SHARE = 0.3  # a component that adds this much to a direction's votes is another source
_COHERENCE_FLOOR = 0.03  # of a cell's power is taken to be echo or noise, so that no one cell decides


class PhaseVotes:
    """The phases of the cells (lines, frames) that stand above the noise."""

    def __init__(self, selection: Selection) -> None:
        self.model, self.manifold = selection.model, selection.model.data.manifold
        positions = np.arange(_FRAME // (1 + self.manifold.mirrored)) / _FRAME
        frequencies, inside = self.manifold.unaliased(positions)
        lines = np.flatnonzero(inside.any(axis=1))
        self.positions, self.frequencies, self.inside = positions[lines], frequencies[lines], inside[lines]
        cells = selection.screened.frames(_FRAME)[:, lines].swapaxes(0, 1)
        cells = cells[:, :: cells.shape[1] * inside.size * len(self.manifold.directions()) // _MAX_VOTES + 1]
        self.powers = (np.abs(cells) ** 2).mean(axis=2)
        self.loud = self.powers > 2 * self.model.unloaded[1].noise.min()
        self.phases = np.exp(1j * np.angle(cells))

    def direction(self) -> tuple[float, float] | None:
        """The angle with the most votes and its standard error, in radians; None if none stands out."""
        if self.loud.sum() < _FRAME:
            return None
        coarse = self.manifold.directions()
        totals = self._towards(coarse).sum(axis=(0, 1)) / self.loud.sum()
        if np.ptp(totals) < _CLEAR_PEAK:
            return None
        pitch, peak = coarse[1] - coarse[0], coarse[totals.argmax()]
        fine = held_in_view_rad(self.manifold.receiver, peak + pitch * np.linspace(-2, 2, 41))
        by_line = self._towards(fine).sum(axis=1)
        doa = fine[by_line.sum(axis=0).argmax()]
        # Echoes pull each part of the band its own way, and do not average out as noise would.
        parts = np.array_split(by_line, min(_SUB_BANDS, len(by_line)))
        scatter = np.sqrt(
            np.mean([wrap(fine[part.sum(axis=0).argmax()] - doa, 2 * np.pi) ** 2 for part in parts])
        )
        return float(doa), float(np.hypot(scatter, pitch / 3) * student_factor(len(parts) - 1))

    @cached_property
    def sparse(self) -> bool:
        """Whether the cells vary in time more than those of steady signals."""
        if self.loud.sum() < _FRAME:
            return False
        return bool(np.median(self.powers.std(axis=1) / (self.powers.mean(axis=1) + 1e-300)) > _SPARSE)

    def explains(self, component: int, doa: float) -> bool:
        """Whether a direction accounts for the cells of a component's band, and the component adds little."""
        fit, bins = self.model.fit, (self.positions / self.model.data.bin_width).astype(int)
        points = fit.at(self.positions[None, :, None].repeat(fit.size, axis=2))[0, :, component]
        own = self._votes(points[:, None, None], np.ones((len(bins), 1), dtype=bool))[..., 0]
        ray = self._towards(np.array([doa]))[..., 0]
        weights = fit.spectra[0, bins, component] / self.model.data.traces[0, bins]
        weights /= weights @ self.loud.sum(axis=1) + 1e-300
        votes, added = (weights @ each.sum(axis=1) for each in (ray, np.maximum(own - ray, 0)))
        return bool((self.sparse or votes > _EXPLAINED) and added < _OWN_SHARE * votes)

    def _towards(self, doas: FloatArray) -> FloatArray:
        pieces = np.array_split(doas, min(len(doas), _PIECES))
        points = (self.manifold.point(self.frequencies[..., None], some) for some in pieces)
        return np.concatenate([self._votes(some, self.inside) for some in points], axis=2)

    def _votes(self, points: FloatArray, inside: BoolArray) -> FloatArray:
        """Votes (lines, frames, directions) from the best fold of points (lines, folds, directions, d)."""
        channels = self.phases.shape[2]
        steering = self.manifold.response(points).conj() * inside[..., None, None] / channels
        beams = self.phases @ steering.reshape(len(points), -1, channels).swapaxes(1, 2)
        coherence = (beams.real**2 + beams.imag**2).reshape(*self.loud.shape, *points.shape[1:3]).max(axis=2)
        return -np.log(1 + _COHERENCE_FLOOR - coherence) * self.loud[..., None]
