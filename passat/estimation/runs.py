"""Runs of adjacent bins. Aliased frequency is a circle, so a run may pass the last bin."""

from functools import lru_cache

import numpy as np

from ..model.arrays import BoolArray, FloatArray, IntArray


def best_straight_run(values: FloatArray) -> tuple[IntArray, float]:
    """The indices of the run with the largest sum, and that sum."""
    running = np.concatenate([[0], values]).cumsum()
    gains = running[1:] - np.minimum.accumulate(running[:-1])
    end = gains.argmax()
    return np.arange(running[: end + 1].argmin(), end + 1), float(gains[end])


def best_run(values: FloatArray) -> IntArray:
    """The run round the circle with the largest sum. Indices may pass the end."""
    run, gain = best_straight_run(values)
    gap, saving = best_straight_run(-values)
    if len(gap) < len(values) and saving > 0 and values.sum() + saving > gain:
        return np.arange(gap[-1] + 1, gap[0] + len(values))
    return run


def run_mask(run: IntArray, bins: int, margin: int = 0) -> BoolArray:
    """Which bins lie in a run, or within `margin` of it."""
    return (np.arange(bins) - run[0] + margin) % bins < len(run) + 2 * margin


def hull(chosen: BoolArray) -> BoolArray:
    """The shortest run that holds all the chosen bins."""
    return run_mask(best_run(np.where(chosen, len(chosen), -1.0)), len(chosen))


@lru_cache(maxsize=16)
def dyadic_runs(bins: int) -> tuple[IntArray, IntArray]:
    """The starts and ends of the whole circle, then of half-overlapping runs of 1, 2, 4, … bins."""
    widths = (1 << power for power in range(bins.bit_length() - 1))
    runs = [(start, start + width) for width in widths for start in range(0, bins, max(width // 2, 1))]
    starts, ends = np.array([(0, bins), *runs]).T
    return starts, ends


@lru_cache(maxsize=16)
def dyadic_windows(bins: int) -> FloatArray:
    """`dyadic_runs` as rows of zeros and ones."""
    starts, ends = dyadic_runs(bins)
    return ((np.arange(bins) - starts[:, None]) % bins < (ends - starts)[:, None]).astype(float)
