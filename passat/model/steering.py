"""The steering matrix as users meet it: in degrees, checked, and with the channels' known response."""

import numpy as np
from numpy.typing import ArrayLike

from . import geometry
from .arrays import ComplexArray, FloatArray
from .checks import require_kind
from .errors import InputError
from .receiver import Receiver


def steering_matrix(receiver: Receiver, carriers_hz: ArrayLike, doas_deg: ArrayLike) -> ComplexArray:
    """Compute each channel's response to far-field, narrowband sources.

    a[n, k] = g_n exp(-j 2π f_k (Δ_n − (x_n cos θ_k + y_n sin θ_k) / c)), where Δ_n is the delay, and g_n the
    channel's known gain and phase, which is 1 unless the receiver is calibrated. (x_n, y_n) is the antenna's
    position, which on a line of spacing d is (−slot_n · d, 0).

    Args:
        receiver: the antennas and their delays.
        carriers_hz: each source's carrier f.
        doas_deg: each source's angle θ from the line's axis, or its azimuth. It is broadcast against the
            carriers, so a column and a row give a grid.

    Returns:
        Shape (channels, sources), or (channels, *grid).

    Raises:
        InputError: the carriers and angles are not finite real numbers, or their shapes do not match.

    Examples:
        >>> receiver = passat.preset("starter").receiver
        >>> passat.steering_matrix(receiver, [152e6, 300e6], [118, 80]).shape
        (8, 2)
    """
    require_kind(receiver, "receiver", Receiver)
    carriers, doas = _numbers(carriers_hz, "carriers_hz"), _numbers(doas_deg, "doas_deg")
    try:
        carriers, doas = np.broadcast_arrays(carriers, doas)
    except ValueError:
        raise InputError(
            f"has shape {doas.shape}, but carriers_hz has {carriers.shape}", "doas_deg"
        ) from None
    columns = geometry.steering_matrix(receiver, carriers.ravel(), np.radians(doas.ravel()))
    return (receiver.channel_response[:, None] * columns).reshape(receiver.n_channels, *carriers.shape)


def _numbers(values: ArrayLike, name: str) -> FloatArray:
    try:
        array = np.atleast_1d(values)
    except ValueError:
        raise InputError("the rows differ in length", name) from None
    if array.dtype.kind not in "iuf" or not np.isfinite(array).all():
        raise InputError("should be finite real numbers", name)
    return array.astype(float)
