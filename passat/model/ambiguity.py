"""Which other carriers and angles look like a given source to the array."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .arrays import FloatArray
from .geometry import phase_step, steering_matrix
from .manifold import manifold_of
from .receiver import Receiver

_MAX_ALIASES = 64


@dataclass(frozen=True)
class Rival:
    """A sidelobe. `likeness` is |aᴴ b| / N: at 1 the array cannot tell it from the source."""

    carrier_hz: float
    doa_deg: float
    likeness: float


def ambiguity_surface(
    receiver: Receiver, carrier_hz: float, doa_deg: float, carriers_hz: ArrayLike, doas_deg: ArrayLike
) -> FloatArray:
    """The likeness |aᴴ b| / N of one source to each point of a grid, shape (angles, carriers)."""
    source = steering_matrix(receiver, [carrier_hz], np.radians([doa_deg]))[:, 0].conj()
    carriers = np.asarray(carriers_hz, dtype=float)
    rows = [source @ steering_matrix(receiver, carriers, [doa]) for doa in np.radians(doas_deg)]
    return np.abs(rows) / receiver.n_channels


def visible_angles_deg(xi: float, endfire_xi: float, period: float, slack: float = 0.0) -> list[float]:
    """The angle of each alias of ξ that is visible, or within `slack` of it, nearest ξ first."""
    turns = min(np.ceil((endfire_xi + slack + abs(xi)) / period), _MAX_ALIASES)
    aliases = [xi] + [xi + sign * turn * period for turn in range(1, int(turns) + 1) for sign in (-1, 1)]
    cosines = [alias / endfire_xi for alias in aliases if abs(alias) <= endfire_xi * (1 + 1e-12) + slack]
    return [float(np.degrees(np.arccos(min(max(cosine, -1), 1)))) for cosine in cosines]


def rivals(receiver: Receiver, carrier_hz: float, doa_deg: float, min_likeness: float = 0.5) -> list[Rival]:
    """The peaks of the ambiguity surface inside the band, other than the source's own, highest first.

    Peaks lower than 0.3 are never listed. Delays on a straight line give a ridge, which is no peak.
    """
    manifold = manifold_of(receiver, False)
    phi = carrier_hz / manifold.span_hz
    xi = float(phase_step(receiver, carrier_hz, np.radians(doa_deg)))
    own = visible_angles_deg(xi, manifold.endfire * phi, manifold.period)
    found = [Rival(carrier_hz, angle, 1.0) for angle in own[1:]]
    offsets, responses = manifold.sidelobes
    for (eta_offset, phi_offset), likeness in zip(offsets, np.abs(responses.mean(axis=1)), strict=True):
        other = phi + phi_offset
        if likeness >= min_likeness and other > 0 and manifold.band[0] <= other <= manifold.band[1]:
            other_xi = float(manifold.xi(xi + manifold.tilt * phi + eta_offset, other))
            angles = visible_angles_deg(other_xi, manifold.endfire * other, manifold.period)
            found += [Rival(float(other * manifold.span_hz), angle, float(likeness)) for angle in angles]
    return found
