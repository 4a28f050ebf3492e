"""One pass over the samples into the small statistics that every later stage works from."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import groupby, islice
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import fft

from ..model.arrays import ComplexArray, FloatArray, IntArray
from ..model.capture import Capture, checked_samples, require_enough_samples
from ..model.checks import require_kind
from ..model.receiver import Receiver
from .excerpt import NO_EXCERPT, Excerpt

_LINES_PER_BIN = 32
_FADED_SAMPLES = 8
_WATCHED_VALUES = 2048  # of each channel in a block, at least, are looked at for clipping
_VALUES_AT_ONCE = 1 << 16  # short captures are transformed together, as many as fit the processor's cache


@dataclass(frozen=True, eq=False)
class Statistics:
    """The array's covariance in equal frequency bins of [0, fs). Its size does not grow with the capture.

    Attributes:
        sums: Σ X Xᴴ over the unitary DFT lines X in each bin, (bins, channels, channels), for samples
            divided by `scale`.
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
    sums: ComplexArray
    counts: FloatArray
    positions: FloatArray
    dc_sum: ComplexArray
    dc_count: int
    railed: FloatArray
    excerpt: Excerpt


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
        self._bins = _fine_bins(receiver.n_channels, np.inf)
        self._pending: list[NDArray[Any]] = []
        self._done: Statistics | None = None

    def add(self, samples: ArrayLike) -> None:
        """Take the next (channels, time) block, which the caller may then reuse."""
        seen = self._waiting + (self._done.n_samples if self._done else 0)
        self._take(checked_samples(samples, self._receiver.n_channels, seen))

    def statistics(self) -> Statistics:
        """The statistics of everything added so far. More may be added afterwards."""
        if self._done is None:
            require_enough_samples(self._waiting)
            bins = _fine_bins(self._receiver.n_channels, self._waiting)
            return self._block(bins)
        if not self._waiting:
            return self._done
        return _merge(self._done, self._block(self._bins))

    @property
    def _waiting(self) -> int:
        return sum(piece.shape[1] for piece in self._pending)

    def _joined(self) -> NDArray[Any]:
        return self._pending[0] if len(self._pending) == 1 else np.concatenate(self._pending, axis=1)

    def _block(self, bins: int) -> Statistics:
        return _transform(
            [self._joined()], self._receiver, bins, self._done.excerpt if self._done else NO_EXCERPT
        )[0]

    def _take(self, samples: NDArray[Any]) -> None:
        length = self._bins * _LINES_PER_BIN
        while samples.shape[1] >= (room := length - self._waiting):
            self._pending.append(samples[:, :room])
            block = self._block(self._bins)
            self._done = _merge(self._done, block) if self._done else block
            self._pending, samples = [], samples[:, room:]
        if samples.shape[1]:
            self._pending.append(samples.copy())
        if len(self._pending) > 64:
            self._pending = [self._joined()]


def summarise(capture: Capture | Statistics) -> Statistics:
    """The statistics of a whole capture."""
    if isinstance(capture, Statistics):
        return capture
    require_kind(capture, "capture", Capture)
    accumulator = Accumulator(capture.receiver)
    accumulator._take(capture.samples)
    return accumulator.statistics()


def summarise_all(captures: Iterable[Capture]) -> Iterator[Statistics]:
    """`summarise` for each capture. Short ones cost more in Python than in arithmetic, so they share it."""
    for (receiver, length), alike in groupby(captures, lambda one: (one.receiver, one.n_samples)):
        together = _VALUES_AT_ONCE // (receiver.n_channels * length)
        if not together or length >= _fine_bins(receiver.n_channels, np.inf) * _LINES_PER_BIN:
            yield from map(summarise, alike)
            continue
        while some := [one.samples for one in islice(alike, together)]:
            yield from _transform(some, receiver, _fine_bins(receiver.n_channels, length))


def _fine_bins(n_channels: int, n_samples: float) -> int:
    """A power of two that keeps the statistics to a few megabytes, and two lines or more in a bin."""
    return 1 << int(math.log2(min(max(2**18 / n_channels**2, 32), 1024, n_samples / 2)))


@lru_cache(maxsize=8)
def _binning(length: int, bins: int) -> tuple[IntArray, FloatArray, FloatArray]:
    """Each bin's lines, padded with line 0 to one width; how many they are; their mean frequency."""
    edges = -(-np.arange(bins + 1) * length // bins)
    counts = np.diff(edges)
    lines = edges[:-1, None] + np.arange(counts.max())
    lines[lines >= edges[1:, None]] = 0
    return lines, counts.astype(float), (edges[:-1] + edges[1:] - 1) / (2 * length)


def _dft_lines(samples: NDArray[Any], gains: FloatArray) -> NDArray[np.complex64]:
    """The unitary DFT of samples (captures, channels, length), each capture times its gain.

    A few samples at each end fade towards the mean. Cut off sharply, each source would leak into the bins
    of the others, and nulling it there costs far more than those samples are worth. Single precision halves
    the time, and its rounding lies 130 dB down.
    """
    length = samples.shape[-1]
    faded = min(_FADED_SAMPLES, length // 40)
    ramp = np.sin(np.pi / 2 * (np.arange(faded) + 0.5) / max(faded, 1))
    rows = np.zeros(samples.shape, dtype=np.complex64)
    source, target = (
        (samples, rows.real) if samples.dtype.kind != "c" else (samples.view(float), rows.view(np.float32))
    )
    np.multiply(source, gains[:, None, None] / math.sqrt(length - faded), out=target, casting="same_kind")
    mean = rows.mean(axis=-1, keepdims=True)
    for end, fade in ((rows[..., :faded], ramp), (rows[..., length - faded :], ramp[::-1])):
        end[...] = mean + (end - mean) * fade
    return fft.fft(rows, overwrite_x=True)


def _binned_sums(lines: NDArray[np.complex64], bins: int) -> tuple[ComplexArray, ComplexArray]:
    """Σ X Xᴴ in each bin, and for line 0 alone, of DFT lines (captures, channels, length). Clears line 0."""
    captures, channels, length = lines.shape
    dc_sum = lines[:, :, None, 0].astype(complex) * lines[:, None, :, 0].conj()
    lines[..., 0] = 0
    sums = np.empty((captures, bins, channels, channels), dtype=complex)
    members, step = _binning(length, bins)[0], max(bins * _VALUES_AT_ONCE // (4 * lines.size), 1)
    for some in (slice(first, first + step) for first in range(0, bins, step)):
        if length % bins:
            taken = np.take(lines, members[some], axis=2)
        else:
            taken = lines.reshape(captures, channels, bins, -1)[:, :, some]
        grouped = taken.swapaxes(1, 2).astype(complex, order="C")
        np.matmul(grouped, grouped.conj().swapaxes(2, 3), out=sums[:, some])
    sums[:, 0] += dc_sum
    return sums, dc_sum


def _transform(
    blocks: list[NDArray[Any]], receiver: Receiver, bins: int, earlier: Excerpt = NO_EXCERPT
) -> list[Statistics]:
    """The statistics of each of some blocks of one shape. Their excerpts carry on from an `earlier` one."""
    rows = blocks[0][None] if len(blocks) == 1 else np.array(blocks)
    length = rows.shape[-1]
    reals = [not (np.iscomplexobj(block) and (block[:, -1].imag.any() or block.imag.any())) for block in rows]
    if 0 < sum(reals) < len(blocks):
        return [_transform([block], receiver, bins)[0] for block in blocks]
    real = reals[0]
    rows, kind = (rows.real, np.dtype(float)) if real else (rows, np.dtype(complex))
    if rows.dtype != kind or rows.strides[-1] != kind.itemsize:
        rows = rows.astype(kind, order="C")
    values = rows.view(float)
    highest, lowest = values.max(axis=2, keepdims=True), values.min(axis=2, keepdims=True)
    watched = values[..., :: max(length // _WATCHED_VALUES, 1) | 1]
    railed = (((watched == highest) | (watched == lowest)).sum(axis=2) - 2) / watched.shape[2]
    # A power of two rescales exactly, and keeps squares of very large or small samples in range.
    peaks = np.maximum(np.maximum(highest, -lowest).max(axis=(1, 2)), 2.0**-1000)
    scales = 2.0 ** np.minimum(np.frexp(peaks)[1], 1000)
    excerpts = [earlier.followed_by(block) for block in rows]
    sums, dc_sums = _binned_sums(_dft_lines(rows, 1 / scales), bins)
    _, counts, positions = _binning(length, bins)
    return [
        Statistics(receiver, length, real, scale, own, counts, positions, dc_sum, 1, rails, excerpt)
        for scale, own, dc_sum, rails, excerpt in zip(
            scales.tolist(), sums, dc_sums, railed, excerpts, strict=True
        )
    ]


def _merge(first: Statistics, second: Statistics) -> Statistics:
    scale, excerpt = max(first.scale, second.scale), second.excerpt
    if first.scale < scale:
        first, second = second, first
    weight = (second.scale / scale) ** 2
    counts, n_samples = first.counts + second.counts, first.n_samples + second.n_samples
    return Statistics(
        receiver=first.receiver,
        n_samples=n_samples,
        real=first.real and second.real,
        scale=scale,
        sums=first.sums + weight * second.sums,
        counts=counts,
        positions=(first.positions * first.counts + second.positions * second.counts) / counts,
        dc_sum=first.dc_sum + weight * second.dc_sum,
        dc_count=first.dc_count + second.dc_count,
        railed=(first.railed * first.n_samples + second.railed * second.n_samples) / n_samples,
        excerpt=excerpt,
    )
