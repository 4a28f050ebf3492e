"""Runs of adjacent bins. Aliased frequency is a circle, so a run may pass the last bin."""

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..model.arrays import BoolArray, FloatArray, IntArray


def along(values: NDArray[Any], run: range) -> NDArray[Any]:
    """The values in a run, which may start below zero or pass the end."""
    start = run.start % len(values)
    stop = start + len(run)
    return (values if stop <= len(values) else np.concatenate([values] * (stop // len(values) + 1)))[
        start:stop
    ]


def running_sums(values: NDArray[Any]) -> NDArray[Any]:
    """The sums of the first 0, 1, 2, … values."""
    running = np.zeros(len(values) + 1, values.dtype)
    np.add.accumulate(values, out=running[1:])
    return running


def best_straight_run(values: FloatArray) -> range:
    """The run with the largest sum."""
    return range(*_greatest_rise(running_sums(values))[:2])


def best_run(values: FloatArray) -> range:
    """The run round the circle with the largest sum. It may pass the end."""
    running = running_sums(values)
    (start, stop, gain), (gap_start, gap_stop, saving) = _greatest_rise(running), _greatest_rise(-running)
    # A gap at either end leaves a straight run, which was weighed already.
    if gap_start > 0 and gap_stop < len(values) and saving > 0 and running.item(-1) + saving > gain:
        return range(gap_stop, gap_start + len(values))
    return range(start, stop)


def _greatest_rise(running: FloatArray) -> tuple[int, int, float]:
    start, stop = int(running.argmin()), int(running.argmax())
    if start >= stop:
        stop = int((running[1:] - np.fmin.accumulate(running[:-1])).argmax()) + 1
        start = int(running[:stop].argmin())
    return start, stop, running.item(stop) - running.item(start)


def run_mask(run: range, bins: int, margin: int = 0) -> BoolArray:
    """Which bins lie in a run, or within `margin` of it."""
    mask, start = np.zeros(bins, dtype=bool), (run.start - margin) % bins
    stop = start + len(run) + 2 * margin
    mask[start:stop] = mask[: max(stop - bins, 0)] = True
    return mask


def hull(chosen: BoolArray) -> BoolArray:
    """The shortest run that holds all the chosen bins."""
    return run_mask(best_run(np.where(chosen, len(chosen), -1.0)), len(chosen))


@lru_cache(maxsize=16)
def dyadic_runs(bins: int) -> tuple[IntArray, IntArray]:
    """The starts and ends of the whole circle, then of half-overlapping runs of 1, 2, 4, … bins."""
    widths = (1 << power for power in range(bins.bit_length() - 1))
    runs = [(start, start + width) for width in widths for start in range(0, bins, max(width // 2, 1))]
    starts, ends = np.array([(0, bins), *runs]).T.copy()
    return starts, ends


@lru_cache(maxsize=16)
def dyadic_windows(bins: int) -> FloatArray:
    """`dyadic_runs` as rows of zeros and ones."""
    starts, ends = dyadic_runs(bins)
    return ((np.arange(bins) - starts[:, None]) % bins < (ends - starts)[:, None]).astype(float)
