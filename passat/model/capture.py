"""Samples together with the receiver that took them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .checks import require_kind
from .errors import InputError
from .receiver import Receiver
from .scenario import MIN_SAMPLES

_CHECKED_AT_ONCE = 1 << 14


@dataclass(frozen=True, eq=False, init=False)
class Capture:
    """Samples of shape (channels, time), complex or real, and their receiver.

    The samples are held as a read-only view, not copied, so a memory-mapped array stays on disk.

    Attributes:
        samples: shape (channels, time).
        receiver: the receiver that took them.

    Raises:
        InputError: the samples are too few, are not finite numbers, or do not have a row for each channel.

    Examples:
        >>> scene = passat.preset("starter")
        >>> passat.Capture(np.ones((8, 100), complex), scene.receiver).n_samples
        100
    """

    samples: NDArray[Any]
    receiver: Receiver

    def __init__(self, samples: ArrayLike, receiver: Receiver) -> None:
        require_kind(receiver, "receiver", Receiver)
        view = checked_samples(samples, receiver.n_channels).view()
        require_enough_samples(view.shape[1])
        view.flags.writeable = False
        object.__setattr__(self, "samples", view)
        object.__setattr__(self, "receiver", receiver)

    @property
    def n_samples(self) -> int:
        return int(self.samples.shape[1])


def require_enough_samples(count: int) -> None:
    if count < MIN_SAMPLES:
        raise InputError(f"each channel has {count} samples; at least {MIN_SAMPLES} are needed", "samples")


def checked_samples(samples: ArrayLike, n_channels: int, first_index: int = 0) -> NDArray[Any]:
    """`samples` as a finite, numeric (channels, time) array. `first_index` places a block in a stream."""
    try:
        array = np.asarray(samples)
    except ValueError:
        raise InputError("the channels differ in length", "samples") from None
    if array.dtype.kind not in "iufc":
        raise InputError(f"should be numbers, not {array.dtype}", "samples")
    if array.ndim != 2 or array.shape[0] != n_channels:
        hint = "; transpose them" if array.ndim == 2 and array.shape[1] == n_channels else ""
        raise InputError(
            f"the receiver has {n_channels} channels, so the shape should be ({n_channels}, time), "
            f"not {array.shape}{hint}",
            "samples",
        )
    for start in range(0, array.shape[1], _CHECKED_AT_ONCE):
        finite = np.isfinite(array[:, start : start + _CHECKED_AT_ONCE])
        if not finite.all():
            index, channel = np.argwhere(~finite.T)[0]
            raise InputError(
                f"channel {channel} holds NaN or infinity at sample {first_index + start + index} "
                "(both counted from 0); choose channels or a time span without it",
                "samples",
            )
    return array
