"""Joint angle and frequency estimation (JAFE) by ESPRIT, on Nyquist-rate samples from a uniform line.

Stack m successive snapshots. A narrow source's column is then [a, φ a, …, φ^(m−1) a] with φ = exp(j 2π f T),
which is shift invariant both in time and along the line. The first shift gives the carrier, and the phase
step of the column that goes with it gives the angle.

A. N. Lemma, A.-J. van der Veen and E. F. Deprettere, "Analysis of joint angle-frequency estimation using
ESPRIT", IEEE Transactions on Signal Processing 51(5), 2003.
"""

import numpy as np

from ...model.arrays import ComplexArray
from ...model.capture import Capture
from ...model.receiver import Receiver
from ...model.results import Estimate
from ...model.units import format_si
from ..covariance import summarise
from .eigen import Eigen, mdl_count, report
from .esprit import carriers_in_band, joint_esprit, shift_phases
from .layout import TOLERANCE, Line, read_line, refusal, spacing_cautions

_METHOD = "jafe_esprit"
_NEEDS = "a uniform line whose antennas are each sampled at the Nyquist rate"
_STACKED = 3  # m: the fewest that tell apart two sources with one steering vector
_SPREAD = 0.05  # of the largest eigenvalue: what stacking adds for one source as wide as 0.15 / T


def jafe_line(receiver: Receiver) -> Line:
    """An antenna may have one fast channel, or slower ones that take its samples in turn."""
    line = read_line(receiver, _METHOD, _NEEDS)
    rate, nyquist = line.channels.shape[1] * receiver.sample_rate_hz, np.ptp(receiver.band_hz)
    if rate < nyquist * (1 - TOLERANCE):
        raise refusal(_METHOD, f"{_NEEDS}, {format_si(nyquist)}", f"here each has {format_si(rate)}")
    if not line.uniform:
        raise refusal(_METHOD, _NEEDS, "these antennas are unevenly spaced")
    if np.any(np.abs(np.diff(line.delays_s) * rate - 1) > TOLERANCE):
        raise refusal(_METHOD, _NEEDS, "here an antenna's channels do not sample at even intervals")
    return line


def jafe_capacity(receiver: Receiver) -> int:
    return (_STACKED - 1) * (len(jafe_line(receiver).channels) - 1)


def jafe_esprit(capture: Capture, n_sources: int | None) -> Estimate:
    receiver, eigen, line = capture.receiver, Eigen.of(summarise(capture)), jafe_line(capture.receiver)
    antennas, turns = line.channels.shape
    calibrated = capture.samples / (receiver.channel_response[:, None] * eigen.statistics.scale)
    # The longer a channel's delay, the earlier the instant that it samples.
    streams = calibrated[line.channels[:, ::-1]].swapaxes(1, 2).reshape(antennas, -1)
    interval_s = 1 / (turns * receiver.sample_rate_hz)
    # A mixer after the delays turns all of one sample's channels alike, so it is undone before stacking.
    if receiver.tuned_hz:
        cycles = receiver.tuned_hz / receiver.sample_rate_hz % 1 * np.arange(capture.n_samples)
        streams *= np.repeat(np.exp(2j * np.pi * cycles), turns)
    values, vectors = np.linalg.eigh(_stacked_covariance(streams))

    if n_sources is None:
        strong = min(mdl_count(values, streams.shape[1]), int((values > _SPREAD * values[-1]).sum()))
        n_sources = min(max(eigen.rank, strong), jafe_capacity(receiver))
    rows = np.arange(len(values)).reshape(_STACKED, antennas)
    in_time, in_space = (rows[:-1], rows[1:]), (rows[:, :-1], rows[:, 1:])
    # Unequal delays spoil the shift along the line until the carriers are known and they can be undone.
    shifts = [in_time, in_space] if line.alike else [in_time]
    phases, columns = joint_esprit(vectors[:, len(values) - n_sources :], shifts)

    carriers = carriers_in_band(receiver, phases[0] / (2 * np.pi), interval_s)
    undelayed = columns[rows] * np.exp(2j * np.pi * np.outer(line.delays_s[:, 0], carriers))
    steps = shift_phases(undelayed.reshape(columns.shape), in_space)
    return report(eigen, carriers, line.doas(carriers, steps), spacing_cautions(line.spacing))


def _stacked_covariance(streams: ComplexArray) -> ComplexArray:
    length = streams.shape[1] - _STACKED + 1
    late = [streams[:, lag : lag + length] for lag in range(_STACKED)]
    conjugates = [each.conj().T for each in late]
    return np.block([[row @ column for column in conjugates] for row in late]) / length
