"""ESPRIT between a direct and a delayed channel on every antenna of a uniform line.

The delayed channels see the direct ones' steering vectors times exp(−j 2π f Δ), however slowly both are
sampled. With Δ at most 1 / W, for a band W wide, that factor gives the carrier. The shift from one antenna to
the next gives exp(j 2π f d cos θ / c), and so the angle. Sources must differ in f cos θ.

A. A. Kumar, S. G. Razul and C.-M. S. See, "Spectrum blind reconstruction and direction of arrival estimation
of multi-band signals at sub-Nyquist sampling rates", doi:10.1007/s11045-016-0455-7.
"""

import numpy as np

from ...model.receiver import Receiver
from ...model.results import Estimate
from ...model.units import format_si
from ..covariance import Statistics
from .eigen import Eigen, report
from .esprit import carriers_in_band, joint_esprit
from .layout import TOLERANCE, Line, read_line, refusal, spacing_cautions

_METHOD = "dual_path_esprit"
_NEEDS = "a uniform line with two channels on each antenna, one direct and one delayed"


def dual_path_line(receiver: Receiver) -> Line:
    line = read_line(receiver, _METHOD, _NEEDS)
    if line.channels.shape[1] != 2:
        raise refusal(_METHOD, _NEEDS, f"this receiver has {line.channels.shape[1]} on each")
    if not line.uniform:
        raise refusal(_METHOD, _NEEDS, "these antennas are unevenly spaced")
    if not line.alike:
        raise refusal(_METHOD, _NEEDS, "here the two delays differ from antenna to antenna")
    delay_s, longest_s = np.ptp(line.delays_s[0]), 1 / np.ptp(receiver.band_hz)
    if not TOLERANCE < delay_s / longest_s < 1 + TOLERANCE:
        needs = f"{_NEEDS} by up to {format_si(longest_s, 's', 3)} (1 / the band's width)"
        raise refusal(_METHOD, needs, f"here the delay is {format_si(delay_s, 's', 3)}")
    return line


def dual_path_capacity(receiver: Receiver) -> int:
    return len(dual_path_line(receiver).channels)


def dual_path_esprit(statistics: Statistics, n_sources: int | None) -> Estimate:
    eigen, line = Eigen.of(statistics), dual_path_line(statistics.receiver)
    rows = line.channels
    (in_time, in_space), _ = joint_esprit(
        eigen.signal(eigen.count(n_sources, len(rows))), [(rows[:, 0], rows[:, 1]), (rows[:-1], rows[1:])]
    )
    carriers = carriers_in_band(line.receiver, -in_time / (2 * np.pi), np.ptp(line.delays_s[0]))
    return report(eigen, carriers, line.doas(carriers, in_space), spacing_cautions(line.spacing))
