"""One pass over the samples into the small statistics that every later stage works from."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import groupby, islice
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..model.arrays import ComplexArray, FloatArray
from ..model.capture import Capture, checked_samples, require_enough_samples
from ..model.checks import require_kind
from ..model.receiver import Receiver
from .binned_sums import VALUES_IN_CACHE, binned_sums, binning
from .excerpt import NO_EXCERPT, Excerpt
from .packing import packed_field

_LINES_PER_BIN = 32
_MOST_SUMS = 1 << 20  # 8 MB. Above 32 channels that means wider bins, which blur the edges of a band
_WATCHED_VALUES = 2048  # of each channel in a block, at least, are looked at for clipping
_WATCHED_RUN = 32  # samples in a row, since memory is slow to fetch them one by one


@dataclass(frozen=True, eq=False)
class Statistics:
    """The array's covariance in equal frequency bins of [0, fs). Its size does not grow with the capture.

    Attributes:
        sums: Σ X Xᴴ over the unitary DFT lines X in each bin, (bins, channels, channels), for samples
            divided by `scale`. They are given packed or not, held `packed`, and unpacked at each reading.
        counts: the lines in each bin.
        positions: their mean frequency, as a fraction of fs.
        dc_sum, dc_count: the part of `sums[0]` and `counts[0]` that lies at exactly zero frequency.
        railed: the share of each channel's values that sit at its extremes.
        excerpt: a few of the samples themselves, which show what changes in time.
    """

    receiver: Receiver
    n_samples: int
    real: bool
    scale: float
    sums: NDArray[Any]
    counts: FloatArray
    positions: FloatArray
    dc_sum: ComplexArray
    dc_count: int
    railed: FloatArray
    excerpt: Excerpt
    packed: FloatArray = field(init=False, repr=False)


Statistics.sums = packed_field("packed")


class Accumulator:
    """Builds the statistics that `estimate` needs from samples that arrive in blocks, in a few megabytes.

    How the samples are cut makes no difference.

    Args:
        receiver: the one that takes the samples.

    Examples:
        >>> capture = passat.simulate(passat.preset("starter"))
        >>> accumulator = passat.Accumulator(capture.receiver)
        >>> for block in np.split(capture.samples, 4, axis=1):
        ...     accumulator.add(block)
        >>> len(passat.estimate(accumulator.statistics()).sources)
        3
    """

    def __init__(self, receiver: Receiver) -> None:
        require_kind(receiver, "receiver", Receiver)
        self._receiver = receiver
        self._pending: list[NDArray[Any]] = []
        self._done: Statistics | None = None
        self._excerpt = NO_EXCERPT

    def add(self, samples: ArrayLike) -> None:
        """Take the next (channels, time) block, which the caller may then reuse."""
        seen = self._waiting + (self._done.n_samples if self._done else 0)
        self._take(checked_samples(samples, self._receiver.n_channels, seen), borrow=False)

    def statistics(self) -> Statistics:
        """The statistics of everything added so far. More may be added afterwards."""
        if self._done is None:
            require_enough_samples(self._waiting)
        elif not self._waiting:
            return replace(self._done, sums=self._done.packed, excerpt=self._excerpt)
        return self._with_pending()

    @property
    def _waiting(self) -> int:
        return sum(piece.shape[1] for piece in self._pending)

    def _joined(self) -> NDArray[Any]:
        return self._pending[0] if len(self._pending) == 1 else np.concatenate(self._pending, axis=1)

    def _with_pending(self) -> Statistics:
        bins = _fine_bins(self._receiver, math.inf if self._done else self._waiting)
        (block,) = _of_blocks(self._receiver, self._joined()[None], bins, [self._excerpt])
        return _continued(self._done, block) if self._done else block

    def _take(self, samples: NDArray[Any], borrow: bool) -> None:
        self._excerpt, length = self._excerpt.followed_by(samples, borrow), _block_length(self._receiver)
        while samples.shape[1] >= (room := length - self._waiting):
            self._pending.append(samples[:, :room])
            self._done, self._pending, samples = self._with_pending(), [], samples[:, room:]
        if samples.shape[1]:
            self._pending.append(samples if borrow else samples.copy())
        if len(self._pending) > 64:
            self._pending = [self._joined()]


def summarise(capture: Capture | Statistics, borrow: bool = True) -> Statistics:
    """The statistics of a whole capture. If they `borrow` their excerpt, they keep all its samples alive."""
    if isinstance(capture, Statistics):
        return capture
    require_kind(capture, "capture", Capture)
    accumulator = Accumulator(capture.receiver)
    accumulator._take(capture.samples, borrow)
    return accumulator.statistics()


def summarise_all(captures: Iterable[Capture]) -> Iterator[Statistics]:
    """`summarise` for each capture. Short ones cost more in Python than in arithmetic, so they share it."""
    for (receiver, length), alike in groupby(captures, lambda one: (one.receiver, one.n_samples)):
        together = VALUES_IN_CACHE // (receiver.n_channels * length)
        if not together or length >= _block_length(receiver):
            yield from (summarise(one, borrow=False) for one in alike)
            continue
        while len(blocks := np.array([one.samples for one in islice(alike, together)])):
            excerpts = [NO_EXCERPT.followed_by(block, borrow=True) for block in blocks]
            yield from _of_blocks(receiver, blocks, _fine_bins(receiver, length), excerpts)


def _fine_bins(receiver: Receiver, n_samples: float) -> int:
    """A power of two that keeps the statistics to a few megabytes, and two lines or more in a bin."""
    return 1 << int(math.log2(min(max(_MOST_SUMS / receiver.n_channels**2, 32), 1024, n_samples / 2)))


def _block_length(receiver: Receiver) -> int:
    return _fine_bins(receiver, math.inf) * _LINES_PER_BIN


def _of_blocks(
    receiver: Receiver, blocks: NDArray[Any], bins: int, excerpts: list[Excerpt]
) -> list[Statistics]:
    """The statistics of each of some blocks (blocks, channels, time), with its excerpt."""
    length = blocks.shape[2]
    reals = [not (block.dtype.kind == "c" and (block[0, -1].imag or block.imag.any())) for block in blocks]
    if 0 < sum(reals) < len(reals):
        pairs = zip(blocks, excerpts, strict=True)
        return [_of_blocks(receiver, block[None], bins, [excerpt])[0] for block, excerpt in pairs]
    blocks, (_, counts, positions) = blocks.real if reals[0] else blocks, binning(length, bins)
    packed, dc_sums, scales = binned_sums(blocks, bins)
    return [
        Statistics(receiver, length, reals[0], scale, sums, counts, positions, dc_sum, 1, railed, excerpt)
        for scale, sums, dc_sum, railed, excerpt in zip(
            scales.tolist(), packed, dc_sums, _railed(blocks), excerpts, strict=True
        )
    ]


def _railed(blocks: NDArray[Any]) -> FloatArray:
    """The share of each channel's values that sit at its extremes."""
    watched, parts, length = blocks, 1 + (blocks.dtype.kind == "c"), blocks.shape[2]
    if (step := parts * length // (2 * _WATCHED_VALUES) | 1) > 1:
        runs = blocks[..., : length - length % _WATCHED_RUN].reshape(*blocks.shape[:2], -1, _WATCHED_RUN)
        watched = runs[:, :, ::step].reshape(*blocks.shape[:2], -1)
    shares = _share_at_extremes(watched, of=watched)
    # Values repeat after a coarse ADC too, and the watched ones may then stop a level short of the rails.
    return _share_at_extremes(watched, of=blocks) if step > 1 and shares.any() else shares


def _share_at_extremes(samples: NDArray[Any], of: NDArray[Any]) -> FloatArray:
    values, others = (np.ascontiguousarray(each).view(each.real.dtype) for each in (samples, of))
    at_ends = (values == others.max(axis=2, keepdims=True)) | (values == others.min(axis=2, keepdims=True))
    return (at_ends.view(np.uint8).sum(axis=2, dtype=np.uint16) - 2.0) / values.shape[2]


def _continued(earlier: Statistics, block: Statistics) -> Statistics:
    """Both together, with the excerpt of the new block, whose sums are overwritten."""
    scale, n_samples = max(earlier.scale, block.scale), earlier.n_samples + block.n_samples
    old, new = (earlier.scale / scale) ** 2, (block.scale / scale) ** 2
    packed, counts = block.packed, earlier.counts + block.counts
    if new != 1:
        packed *= new
    packed += earlier.packed if old == 1 else old * earlier.packed
    return Statistics(
        receiver=block.receiver,
        n_samples=n_samples,
        real=earlier.real and block.real,
        scale=scale,
        sums=packed,
        counts=counts,
        positions=(earlier.positions * earlier.counts + block.positions * block.counts) / counts,
        dc_sum=old * earlier.dc_sum + new * block.dc_sum,
        dc_count=earlier.dc_count + block.dc_count,
        railed=(earlier.railed * earlier.n_samples + block.railed * block.n_samples) / n_samples,
        excerpt=block.excerpt,
    )
