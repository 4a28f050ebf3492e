"""One other way to read the samples, and the statistics that it would have given."""

from dataclasses import dataclass, replace

import numpy as np

from ..covariance import Statistics


@dataclass(frozen=True)
class Reading:
    """What to change in how the samples were read. The defaults change nothing.

    Attributes:
        order: for each of the receiver's channels, the channel as read that belongs there.
        swap_iq: exchange I and Q.
        sample_rate_hz, tuned_hz: in place of the receiver's.
        tuned_std_hz: the standard error of a tuning that was measured. It is known only modulo the rate.
    """

    order: tuple[int, ...] | None = None
    swap_iq: bool = False
    sample_rate_hz: float | None = None
    tuned_hz: float | None = None
    tuned_std_hz: float = 0.0

    def applied(self, statistics: Statistics) -> Statistics:
        """The statistics of the same samples, read this way."""
        fields = {"sample_rate_hz": self.sample_rate_hz, "tuned_hz": self.tuned_hz}
        if changes := {name: value for name, value in fields.items() if value is not None}:
            statistics = replace(statistics, receiver=statistics.receiver.replace(**changes))
        if self.order:
            statistics = _reordered(statistics, list(self.order))
        return _conjugated(statistics) if self.swap_iq else statistics


@dataclass(frozen=True)
class Candidate:
    """A reading that is worth a fit.

    Attributes:
        evidence: the log-likelihood ratio for it, against faults of the hardware in the reading as given.
        cost: the logarithm of how many readings of its kind, and no less simple, had the chance to fit.
        blur: for an order, whose `evidence` leaves out the folds: by how many folds the phase errors of the
            reading as given would move a carrier.
    """

    reading: Reading
    evidence: float
    cost: float
    blur: float = 0.0

    @property
    def log_odds(self) -> float:
        return self.evidence - self.cost


def _reordered(statistics: Statistics, order: list[int]) -> Statistics:
    return replace(
        statistics,
        sums=statistics.packed[:, order][:, :, order],
        dc_sum=statistics.dc_sum[np.ix_(order, order)],
        railed=statistics.railed[order],
        excerpt=replace(statistics.excerpt, segments=statistics.excerpt.segments[order]),
    )


def _conjugated(statistics: Statistics) -> Statistics:
    """Q + jI is j (I + jQ)*, which mirrors the spectrum. The line at zero stays in the first bin."""
    sums, dc_sum = statistics.sums[::-1].conj(), statistics.dc_sum.conj()
    counts = statistics.counts[::-1].copy()
    moments = counts * (1 - statistics.positions[::-1])
    sums[-1] -= dc_sum
    sums[0] += dc_sum
    counts[-1] -= statistics.dc_count
    counts[0] += statistics.dc_count
    moments[-1] -= statistics.dc_count
    return replace(
        statistics,
        sums=sums,
        counts=counts,
        positions=moments / counts,
        dc_sum=dc_sum,
        excerpt=replace(statistics.excerpt, segments=1j * statistics.excerpt.segments.conj()),
    )
