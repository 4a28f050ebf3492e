"""A stream of samples, cut into batches, and those into runs in which the same channels are alive."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

Samples = NDArray[Any]

_PROBED = 64  # samples at each end of a window show which channels are silent
_SILENT_BELOW = 0.01  # of the median channel's amplitude


def batches(blocks: Iterable[Samples], size: int) -> Iterator[Samples]:
    """The samples in runs of `size`, and then the rest."""
    pending: list[Samples] = []
    waiting = 0
    for block in blocks:
        while block.shape[1] >= (room := size - waiting):
            yield np.hstack([*pending, block[:, :room]]) if pending else block[:, :room]
            pending, waiting, block = [], 0, block[:, room:]
        if block.shape[1]:
            pending.append(block)
            waiting += block.shape[1]
    if pending:
        yield np.hstack(pending)


def steady_runs(samples: Samples, length: int) -> list[tuple[Samples, bool]]:
    """Runs of whole windows with the same silent channels, and whether each can be used.

    The window in which a channel falls silent, or returns, cannot: its noise would pass for sources.
    """
    if not samples.shape[1]:
        return []
    windows = samples.reshape(len(samples), -1, length)
    ends = np.stack([windows[..., :_PROBED], windows[..., -_PROBED:]])
    sizes = np.abs(ends - ends.mean(axis=3, keepdims=True)).mean(axis=3)
    silent = sizes <= _SILENT_BELOW * np.median(sizes, axis=1, keepdims=True)
    usable = (silent[0] == silent[1]).all(axis=0)
    states = np.vstack([silent.all(axis=0), usable])
    cuts = 1 + np.flatnonzero((states[:, 1:] != states[:, :-1]).any(axis=0))
    return list(
        zip(np.split(samples, cuts * length, axis=1), usable[np.append(0, cuts)].tolist(), strict=True)
    )
