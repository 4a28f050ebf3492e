"""Where a source is, on which carrier, and whether it is on, at any time."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .arrays import BoolArray, FloatArray
from .checks import require_kind
from .errors import InputError
from .receiver import Receiver
from .source import Source

# A time within rounding error of a switch counts as after it, so that hops of whole samples are equally long.
_ROUNDING = 1e-9


class TrueTrack(NamedTuple):
    """A source's state at some times. Each array has their shape."""

    carrier_hz: FloatArray
    doa_deg: FloatArray
    on: BoolArray


def true_track(source: Source, times_s: ArrayLike, receiver: Receiver | None = None) -> TrueTrack:
    """The source's carrier and angle at the given times, and whether it is on.

    A source that moves past the array's axis comes back on its other side, which a line array sees as a
    reflection at 0° or 180°. Around a receiver with `positions_m` it goes on, through 360°.

    Args:
        source: the source.
        times_s: counted from the first sample.
        receiver: the one that sees it. By default a line, unless the source starts beyond 180°.

    Returns:
        The arrays `carrier_hz`, `doa_deg` and `on`.

    Raises:
        InputError: `source` is not a `Source`, or the times are not finite numbers.

    Examples:
        >>> mover = passat.Source(carrier_hz=3e8, bandwidth_hz=2e6, doa_deg=60, doa_rate_deg_s=10)
        >>> passat.true_track(mover, [0, 1.5]).doa_deg.tolist()
        [60.0, 75.0]
    """
    require_kind(source, "source", Source)
    times = np.asarray(times_s)
    if times.dtype.kind not in "iuf" or not np.isfinite(times).all():
        raise InputError("should be finite real numbers", "times_s")
    times = times.astype(float)
    azimuth = azimuth_deg(source, times) % 360
    if receiver is not None:
        require_kind(receiver, "receiver", Receiver)
    all_round = source.doa_deg > 180 if receiver is None else bool(receiver.positions_m)
    return TrueTrack(
        source.carrier_hz + carrier_shift(source, times)[0],
        azimuth if all_round else np.minimum(azimuth, 360 - azimuth),
        is_on(source, times),
    )


def azimuth_deg(source: Source, times_s: FloatArray) -> FloatArray:
    return source.doa_deg + source.doa_rate_deg_s * times_s


def carrier_shift(source: Source, times_s: FloatArray) -> tuple[FloatArray, FloatArray]:
    """How far the carrier lies from `carrier_hz`, and the phase that this has gained, in turns."""
    hop_hz = np.zeros_like(times_s)
    if source.hop_s:
        offsets = np.array([source.carrier_hz, *source.hops_hz]) - source.carrier_hz
        hop_hz = offsets[(np.floor(times_s / source.hop_s + _ROUNDING) % len(offsets)).astype(int)]
    swept_s = _within(times_s, source.sweep_period_s)
    return hop_hz + source.sweep_hz_s * swept_s, hop_hz * times_s + source.sweep_hz_s * swept_s**2 / 2


def is_on(source: Source, times_s: FloatArray) -> BoolArray:
    if source.burst_s is None:
        return np.ones(times_s.shape, dtype=bool)
    since_s = times_s - source.burst_start_s
    started = since_s / source.burst_s > -_ROUNDING
    return started & (_within(since_s, source.burst_period_s) / source.burst_s < 1 - _ROUNDING)


def _within(times_s: FloatArray, period_s: float | None) -> FloatArray:
    return times_s - period_s * np.floor(times_s / period_s + _ROUNDING) if period_s else times_s
