"""Tracks, as `track` returns them."""

from dataclasses import dataclass, field
from typing import Self

import numpy as np

from ..model.arrays import FloatArray
from ..model.receiver import Receiver
from ..model.results import EstimateWarning, warning_notes
from ..model.tables import PrintsAsTable, Table
from ..model.units import format_si
from .folds import PointStore
from .spectrogram import Spectrogram

TRACK_HEADER = ("Track", "Start", "End", "Carrier", "Angle", "Bandwidth", "Power", "Notes")
_ROWS_SHOWN = 24
_CHANGE_SIGMAS = 5


@dataclass(frozen=True, eq=False, repr=False)
class Track(PrintsAsTable):
    """One emission, followed for as long as it lasts. Each hop and each burst is a track of its own.

    Each array has a value for every window in which it was seen.

    Attributes:
        times_s: the middle of the part of each window in which it was on.
        carrier_hz: the centre of its power, not folded by the sampling.
        doa_deg: the angle from the line's axis, or the azimuth, which wraps at 360°.
        carrier_std_hz: the carrier's standard error, given the fold.
        doa_std_deg: the angle's standard error, given the fold.
        power_db: in one channel while it was on, where 0 dB is a mean square of one.
        bandwidth_hz: the width of a flat band with the same spread of power.
        start_s: when it came on.
        end_s: when it went off.
        fold_unsure: whether the carrier may be off by a multiple of fs, and the angle with it.

    Examples:
        >>> tracks = passat.track(passat.simulate(passat.preset("changing"))).tracks
        >>> mover = max(tracks, key=lambda one: one.end_s - one.start_s)
        >>> mover.doa_deg[[0, -1]].round().tolist()
        [55.0, 107.0]
    """

    times_s: FloatArray
    carrier_hz: FloatArray
    doa_deg: FloatArray
    carrier_std_hz: FloatArray
    doa_std_deg: FloatArray
    power_db: FloatArray
    bandwidth_hz: FloatArray
    start_s: float
    end_s: float
    fold_unsure: bool

    @classmethod
    def of(cls, points: PointStore) -> Self:
        """All its points take the fold of the last, which pools them."""
        seen = points.shifted()
        return cls(
            times_s=seen.time_s,
            carrier_hz=seen.carrier_hz,
            doa_deg=seen.doa_deg,
            carrier_std_hz=seen.carrier_std_hz,
            doa_std_deg=seen.doa_std_deg,
            power_db=seen.power_db,
            bandwidth_hz=seen.bandwidth_hz,
            start_s=float(seen.start_s[0]),
            end_s=float(seen.end_s[-1]),
            fold_unsure=bool(seen.fold_unsure[-1]),
        )

    def cells(self) -> tuple[str, ...]:
        """Its row of the table, without its number."""
        width_hz = float(np.median(self.bandwidth_hz))
        carriers = _course(self.times_s, self.carrier_hz, self.carrier_std_hz, width_hz / 4)
        doas = _course(self.times_s, np.unwrap(self.doa_deg, period=360), self.doa_std_deg, 0.1)
        return (
            format_si(self.start_s, "s"),
            format_si(self.end_s, "s"),
            " → ".join(format_si(each, digits=5) for each in carriers),
            " → ".join(f"{round(each, 1) % 360:.1f}°" for each in doas),
            format_si(width_hz, digits=2),
            f"{np.median(self.power_db):z.1f} dB",
            "fold unsure" if self.fold_unsure else "",
        )

    def _table(self) -> Table:
        return Table(f"Track of {len(self.times_s):,} points", TRACK_HEADER[1:], [self.cells()])


def _course(times_s: FloatArray, values: FloatArray, errors: FloatArray, least: float) -> list[float]:
    """The first and last values if they plainly drift by more than `least`, or else a weighted mean."""
    weights = (errors + 1e-3 * errors.max() + 1e-12) ** -2.0
    elapsed = times_s - np.average(times_s, weights=weights)
    drifts = (weights @ (elapsed * values)) ** 2 > _CHANGE_SIGMAS**2 * (weights @ elapsed**2)
    return (
        [values[0], values[-1]]
        if drifts and abs(values[-1] - values[0]) > least
        else [np.average(values, weights=weights)]
    )


@dataclass(frozen=True, eq=False, repr=False)
class Survey(PrintsAsTable):
    """What a capture holds, window by window. It prints as a table of its tracks.

    Attributes:
        tracks: in the order in which they began.
        spectrogram: power and direction over time and true frequency, and the aliased power beside it.
        window_s: the length of the windows.
        start_s: the time of the first sample.
        end_s: the time at which the samples end.
        receiver: the receiver that took them.
        real_samples: whether they were real.
        warnings: what to beware of.

    Examples:
        >>> survey = passat.track(passat.simulate(passat.preset("changing")))
        >>> survey.spectrogram.power.shape
        (64, 640)
    """

    tracks: tuple[Track, ...]
    spectrogram: Spectrogram = field(repr=False)
    window_s: float
    start_s: float
    end_s: float
    receiver: Receiver
    real_samples: bool
    warnings: tuple[EstimateWarning, ...]

    @property
    def title(self) -> str:
        count = f"{len(self.tracks) or 'No'} track{'' if len(self.tracks) == 1 else 's'}"
        length = format_si(self.end_s - self.start_s, "s")
        return f"{count} in {length}, with windows of {format_si(self.window_s, 's')}"

    def rows(self, most: int | None = None) -> list[tuple[str, ...]]:
        """The table's rows, under `TRACK_HEADER`."""
        return [(str(number), *one.cells()) for number, one in enumerate(self.tracks[:most], 1)]

    def _table(self) -> Table:
        rest = [f"… and {len(self.tracks) - _ROWS_SHOWN:,} more."] * (len(self.tracks) > _ROWS_SHOWN)
        notes = warning_notes(self.warnings)
        return Table(self.title, TRACK_HEADER, self.rows(_ROWS_SHOWN), [*rest, *notes])
