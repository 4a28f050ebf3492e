"""From a bare matrix to channels: which way it lies, and where its I and Q are."""

from typing import get_args

import numpy as np

from ...model.errors import InputError
from ...model.scenario import MIN_SAMPLES
from ..options import MAX_FILE_CHANNELS, Layout, MissingOptionError, ReadOptions
from ..recording import Recording, Samples, as_complex
from ..storage.arrays import Stored

_FEW_CHANNELS, _MANY_SAMPLES = 64, 256


def shape_in_words(shape: tuple[int, ...]) -> str:
    return " × ".join(f"{length:,}" for length in shape)


def channels_are_rows(rows: int, columns: int, n_channels: int | None, options: ReadOptions) -> bool:
    """The orientation, told by the receiver's channel count, or else by a plainly long and thin shape."""
    if options.layout:
        return options.layout == "channels-by-time"
    if (rows == n_channels) != (columns == n_channels):
        return rows == n_channels
    short, long = sorted((rows, columns))
    doubled = n_channels is not None and 2 * n_channels <= short <= 2 * n_channels + 1 < long
    if short < MIN_SAMPLES or doubled or (short <= _FEW_CHANNELS and long >= _MANY_SAMPLES):
        return rows < columns
    problem = f"either side of this {shape_in_words((rows, columns))} matrix could be the channels"
    if n_channels not in (None, rows) and not options.channels:
        problem += f", though neither matches the receiver's {n_channels}"
    raise MissingOptionError(problem, "layout", get_args(Layout))


def from_matrix(array: Stored, n_channels: int | None, options: ReadOptions) -> Recording:
    """A matrix as a recording. A third axis of length two holds I and Q."""
    axes, shape = array.long_axes or [0], array.shape
    if array.size == 0:
        raise InputError("the array holds no samples")
    parts = None
    if len(axes) == 3 and not array.is_complex:
        twos = [axis for axis in axes if shape[axis] == 2]
        if len(twos) == 1 or axes[-1] in twos:
            parts = twos[-1]
            axes.remove(parts)
    if len(axes) > 2:
        raise InputError(f"the array is {shape_in_words(shape)}; it should be a matrix of channels and time")
    rows_first = len(axes) == 1 or channels_are_rows(shape[axes[0]], shape[axes[1]], n_channels, options)
    time = axes[-1] if rows_first else axes[0]
    count = array.size // shape[time] // (1 if parts is None else 2)
    require_few_channels(count)

    def read(start: int, stop: int) -> Samples:
        block = array.take(time, start, stop)
        if parts is not None:
            block = as_complex(*np.split(block, 2, axis=parts))
        return np.moveaxis(block, time, -1).reshape(count, -1)

    return Recording(count, shape[time], array.is_complex or parts is not None, read)


def require_few_channels(count: int) -> None:
    if count > MAX_FILE_CHANNELS:
        raise InputError(f"that would be {count:,} channels; a file may have at most {MAX_FILE_CHANNELS:,}")
