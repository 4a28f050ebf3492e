"""From a file to a result in one pass, holding only a block of samples at a time."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from .estimation.estimate import estimate
from .estimation.statistics import Accumulator, Statistics
from .io.captures import GivenReceiver, OpenCapture, open_capture
from .io.disk import PathLike
from .model.result import Estimate, Method

Progress = Callable[[int], object]


def accumulate(opened: OpenCapture, progress: Progress | None = None) -> Statistics:
    """Stream an open recording. `progress` is told the length of each block."""
    accumulator = Accumulator(opened.receiver)
    for block in opened.recording.blocks():
        accumulator.add(block)
        if progress:
            progress(block.shape[1])
    return accumulator.statistics()


def estimate_opened(
    opened: OpenCapture,
    n_sources: int | None,
    method: Method,
    max_lag: int | None = None,
    progress: Progress | None = None,
) -> Estimate:
    """The estimate of an open recording. Notes on how the file was read lead its warnings."""
    result = estimate(accumulate(opened, progress), n_sources, method, max_lag=max_lag)
    return replace(result, warnings=(*opened.recording.notes, *result.warnings))


def estimate_file(
    path: PathLike,
    receiver: GivenReceiver = None,
    n_sources: int | None = None,
    method: Method = "locked",
    *,
    max_lag: int | None = None,
    **choices: Any,
) -> Estimate:
    """`estimate(load_capture(path, receiver, **choices), ...)`, for a file of any length."""
    with open_capture(path, receiver, **choices) as opened:
        return estimate_opened(opened, n_sources, method, max_lag)
