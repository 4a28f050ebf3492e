"""ESPRIT along the two arms of an L, whose sensors all sample alike.

Behind a modulated wideband converter, each fold of the band has a gain that all sensors share, so the
steering vectors keep the true carrier. One step d along an arm multiplies them by exp(j 2π d·k), where

    k = (f / c) (cos θ, sin θ).

The two arms give both parts of k: its length is the carrier, and its direction the angle. Sources must all
differ in one of the parts. No delays are needed, and plain undersampling serves as well as the converter.

S. Stein, O. Yair, D. Cohen and Y. C. Eldar, "Joint spectrum sensing and direction of arrival recovery from
sub-Nyquist samples", IEEE SPAWC, 2015.
"""

import numpy as np

from ...model.arrays import ComplexArray
from ...model.receiver import Receiver
from ...model.results import Estimate
from ..covariance import Statistics
from .eigen import Eigen, report
from .esprit import Shift, held_in_band, joint_esprit
from .layout import TOLERANCE, positions, refusal, spacing_cautions

_METHOD = "l_shaped_esprit"
_NEEDS = "an L of two evenly spaced arms at right angles, with one channel on each antenna and equal delays"


def l_arms(receiver: Receiver) -> list[tuple[complex, Shift]]:
    """For each arm, its step in wavelengths at the top of the band, and the channels that it joins."""
    if not receiver.planar:
        raise refusal(_METHOD, _NEEDS, "these antennas lie on one line")
    points = positions(receiver)
    gaps = points - points[:, None]
    if (np.abs(gaps) < TOLERANCE).sum() > len(points):
        raise refusal(_METHOD, _NEEDS, "here some channels share an antenna")
    # The antenna furthest from the others ends an arm, and the one furthest from that arm ends the other.
    tip = np.abs(points - points.mean()).argmax()
    for neighbour in np.argsort(np.abs(gaps[tip]))[1:3]:
        axis = gaps[tip, neighbour] / abs(gaps[tip, neighbour])
        turned = gaps[tip] / axis
        other_tip = np.abs(turned.imag).argmax()
        members = [
            np.abs(offsets) < 10 * TOLERANCE
            for offsets in (turned.imag, turned.real - turned.real[other_tip])
        ]
        if (members[0] | members[1]).all() and members[1].sum() > 1:
            break
    else:
        raise refusal(_METHOD, _NEEDS, "these antennas form no L")
    arms = []
    for member, along in zip(members, (turned.real, turned.imag), strict=True):
        arm = np.flatnonzero(member)[np.argsort(along[member])]
        steps: ComplexArray = np.diff(points[arm])
        if np.abs(steps - steps.mean()).max() > 10 * TOLERANCE:
            raise refusal(_METHOD, _NEEDS, "here an arm is unevenly spaced")
        arms.append((complex(steps.mean()), (arm[:-1], arm[1:])))
    if np.ptp(receiver.delays_s) * receiver.band_hz[1] > TOLERANCE:
        raise refusal(_METHOD, _NEEDS, "here the delays differ")
    return arms


def l_shaped_capacity(receiver: Receiver) -> int:
    return min(len(start) for _, (start, _) in l_arms(receiver))


def l_shaped_esprit(statistics: Statistics, n_sources: int | None) -> Estimate:
    eigen, receiver = Eigen.of(statistics), statistics.receiver
    arms = l_arms(receiver)
    signal = eigen.signal(eigen.count(n_sources, l_shaped_capacity(receiver)))
    phases, _ = joint_esprit(signal, [shift for _, shift in arms])
    steps = np.array([step for step, _ in arms])
    waves = (1 / steps.conj()) @ phases / (2 * np.pi)
    carriers = held_in_band(receiver, np.abs(waves) * receiver.band_hz[1])
    return report(eigen, carriers, np.angle(waves), spacing_cautions(np.abs(steps).max()))
