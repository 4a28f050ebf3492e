"""What an estimator returns."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any, Literal, Self

import numpy as np

from .arrays import FloatArray
from .errors import Naming, Remedy
from .tables import NOT_GIVEN, PrintsAsTable, Table
from .units import format_si, si_scale

CARRIER_NAMES = {"edges": "midpoint of edges", "power": "centre of power"}
SOURCE_HEADER = ("Source", "Carrier", "Angle", "Bandwidth", "Edges", "Power", "Notes")


@dataclass(frozen=True, eq=False)
class Spectrum:
    """A power spectral density at its true, rising frequencies. Its integral is the source's power.

    Attributes:
        frequencies_hz: rising, and not folded by the sampling.
        power_per_hz: the density in one channel at each frequency, linear.

    Examples:
        >>> source = passat.Source(carrier_hz=100e6, bandwidth_hz=2e6, doa_deg=60)
        >>> float(passat.true_spectrum(source).frequencies_hz[0])
        99000000.0
    """

    frequencies_hz: FloatArray
    power_per_hz: FloatArray


@dataclass(frozen=True, eq=False)
class SourceEstimate:
    """One recovered source. What its method does not estimate is NaN, or an empty spectrum.

    Attributes:
        carrier_hz: the carrier, not folded by the sampling.
        doa_deg: the angle from the line's axis, or the azimuth if the receiver has `positions_m`.
        carrier_std_hz: the carrier's standard error, widened by any misfit between model and samples.
        doa_std_deg: the angle's standard error, widened likewise.
        bandwidth_hz: the width of the recovered band.
        power_db: in one channel, where 0 dB is a mean square of one.
        spectrum: the recovered power spectrum.
        correlation: between the carrier's error and the angle's, for drawing an error ellipse.
        locked: whether the carrier was refined by the centre of the aliased spectrum.
        doubtful: whether this may be an echo, an artefact or noise, and no source of its own.
        other_doas_deg: angles that the array cannot tell from `doa_deg`.
        band_edges_hz: where the spectrum steps up and down, or else the band that holds 99% of its power.
        carrier_from: whether the carrier is the midpoint of the "edges" or the centre of "power". Where the
            two plainly differ, `carrier_std_hz` covers the difference.

    Examples:
        >>> passat.SourceEstimate(152e6, 60.0).has_errors
        False
    """

    carrier_hz: float
    doa_deg: float
    carrier_std_hz: float = math.nan
    doa_std_deg: float = math.nan
    bandwidth_hz: float = math.nan
    power_db: float = math.nan
    spectrum: Spectrum = field(default=Spectrum(np.empty(0), np.empty(0)), repr=False)
    correlation: float = 0.0
    locked: bool = False
    doubtful: bool = False
    other_doas_deg: tuple[float, ...] = ()
    band_edges_hz: tuple[float, float] | None = None
    carrier_from: Literal["edges", "power"] | None = None

    @property
    def has_errors(self) -> bool:
        """Whether the method gave standard errors."""
        return math.isfinite(self.carrier_std_hz) and math.isfinite(self.doa_std_deg)


@dataclass(frozen=True)
class EstimateWarning:
    """Something to beware of in an estimate.

    Attributes:
        code: a stable name for programs, such as "poor_fit".
        message: plain sentences for people. They end with the remedy, in the library's keywords.
        sources: the positions in `Estimate.sources` that it is about; empty if it is about them all.
        remedy: the options that may mend it, or None.

    Examples:
        >>> passat.EstimateWarning("weak", "Source 1 is weak.", (0,)).code
        'weak'
    """

    code: str
    message: str
    sources: tuple[int, ...] = ()
    remedy: Remedy | None = None

    def with_remedy(self, remedy: Remedy | None) -> Self:
        """This warning with a remedy, which also ends its message."""
        return replace(self, message=f"{self.message} {remedy.worded()}", remedy=remedy) if remedy else self

    def worded(self, naming: Naming) -> str:
        """The message, with the remedy's options named as another interface names them."""
        if self.remedy is None:
            return self.message
        return self.message.removesuffix(self.remedy.worded()) + self.remedy.worded(naming)


def warning_notes(warnings: Iterable[EstimateWarning], naming: Naming | None = None) -> list[str]:
    return [f"Warning ({each.code}): {each.worded(naming) if naming else each.message}" for each in warnings]


@dataclass(frozen=True)
class CountEvidence:
    """Why this many sources.

    Attributes:
        scores: each source's log-likelihood ratio against its absence, in the order of `Estimate.sources`.
        next_score: that of the best candidate left out; None if the count was given and none was sought.
        threshold: the score that noise alone seldom reaches.
        eigenvalues_db: of the array's covariance over the noise power, largest first.
    """

    scores: tuple[float, ...]
    next_score: float | None
    threshold: float
    eigenvalues_db: tuple[float, ...]


@dataclass(frozen=True)
class Echo:
    """A copy of a source's signal that was set aside. `source` is that one's place in `Estimate.sources`."""

    carrier_hz: float
    doa_deg: float
    power_db: float
    source: int


@dataclass(frozen=True)
class ChannelEstimate:
    """One channel as the capture shows it. Of a dead channel, only the level is known.

    Attributes:
        channel: counted from 0.
        level_db: its power, where 0 dB is a mean square of one.
        noise_db: the part of that which is noise.
        gain_error_db: against the mean of the channels.
        phase_error_deg: against the plane waves that fit best, which take up any error that mimics one.
    """

    channel: int
    level_db: float
    noise_db: float = math.nan
    gain_error_db: float = math.nan
    phase_error_deg: float = math.nan


@dataclass(frozen=True, eq=False, repr=False)
class Estimate(PrintsAsTable):
    """What an estimator found. It prints as a table.

    Attributes:
        sources: by rising carrier.
        warnings: what to beware of.
        method: the name of the method or function that made it.
        noise_power_db: in one channel; NaN if the method does not estimate it.
        evidence: why there are this many sources; empty if the method gives none.
        aliased: whether the band is wider than the samples hold, so that each carrier has a fold.
        echoes: the strongest few that were set aside, each with its `carrier_hz`, `doa_deg` and `power_db`.
        channels: each one's `level_db`, `noise_db`, `gain_error_db` and `phase_error_deg`.

    Examples:
        >>> passat.Estimate((passat.SourceEstimate(152e6, 60.0),), method="mine")
        Estimate by mine: 1 source
        Source  Carrier  Angle   Bandwidth  Edges  Power  Notes
        1       152 MHz  60.00°  –          –      –
    """

    sources: tuple[SourceEstimate, ...]
    warnings: tuple[EstimateWarning, ...] = ()
    method: str = ""
    noise_power_db: float = math.nan
    evidence: CountEvidence = CountEvidence((), None, math.nan, ())
    aliased: bool = True
    echoes: tuple[Echo, ...] = ()
    channels: tuple[ChannelEstimate, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """The same fields as plain lists, numbers and strings, ready for JSON. NaN becomes None."""
        return {name: _plain(value) for name, value in vars(self).items()}

    def _table(self) -> Table:
        count = len(self.sources)
        title = f"Estimate{f' by {self.method}' if self.method else ''}: {count} source{'s' * (count != 1)}"
        notes = warning_notes(self.warnings)
        return Table(title, SOURCE_HEADER, source_rows(self), notes)


@dataclass(frozen=True, eq=False)
class Locations:
    """Carriers and angles alone, by rising carrier: all that a Monte Carlo trial is scored on."""

    carriers_hz: FloatArray
    doas_deg: FloatArray

    @classmethod
    def of(cls, estimate: Estimate) -> Self:
        sources = estimate.sources
        return cls(np.array([one.carrier_hz for one in sources]), np.array([one.doa_deg for one in sources]))


def source_rows(estimate: Estimate) -> list[tuple[str, ...]]:
    """Each source, with one standard error and only the digits that it warrants."""
    return [
        (str(number), *_source_cells(source, estimate.aliased))
        for number, source in enumerate(estimate.sources, 1)
    ]


def _places(std: float, most: int) -> int:
    """The decimal places that show a standard error to two figures."""
    return min(max(1 - math.floor(math.log10(max(std, 1e-30))), 0), most)


def stray_carrier(carrier_hz: float, edges_hz: tuple[float, float] | None, locked: bool) -> str | None:
    """What tables call a carrier that was not locked, if its error has put it outside its own band."""
    agrees = locked or edges_hz is None or edges_hz[0] <= carrier_hz <= edges_hz[1]
    return None if agrees else "from the phases alone"


def _source_cells(source: SourceEstimate, aliased: bool) -> tuple[str, ...]:
    carrier, angle = format_si(source.carrier_hz, digits=6), f"{source.doa_deg:.2f}°"
    if source.has_errors:
        scale, prefix = si_scale(source.carrier_hz)
        carrier = f"{source.carrier_hz / scale:.{_places(source.carrier_std_hz / scale, 9)}f} {prefix}Hz"
        carrier += f" ± {format_si(source.carrier_std_hz, digits=2)}"
        places = _places(source.doa_std_deg, 4)
        angle = f"{source.doa_deg:.{places}f}° ± {source.doa_std_deg:.{places}f}°"
    notes = ["doubtful"] * source.doubtful + ["fold locked"] * (source.locked and aliased)
    if source.carrier_from:
        stray = stray_carrier(source.carrier_hz, source.band_edges_hz, source.locked)
        notes.append(stray or CARRIER_NAMES[source.carrier_from])
    if source.other_doas_deg:
        notes.append("or at " + ", ".join(f"{other:.1f}°" for other in source.other_doas_deg))
    return (
        carrier,
        angle,
        NOT_GIVEN if math.isnan(source.bandwidth_hz) else format_si(source.bandwidth_hz, digits=3),
        _edges_cell(*source.band_edges_hz) if source.band_edges_hz else NOT_GIVEN,
        NOT_GIVEN if math.isnan(source.power_db) else f"{source.power_db:z.1f} dB",
        "; ".join(notes),
    )


def _edges_cell(low_hz: float, high_hz: float) -> str:
    scale, prefix = si_scale(high_hz)
    places = _places((high_hz - low_hz) / 10 / scale, 9)
    return f"{low_hz / scale:.{places}f}–{high_hz / scale:.{places}f} {prefix}Hz"


def given(value: Any) -> Any:
    """The value, or None for the NaN that stands for what a method does not estimate."""
    return None if isinstance(value, float) and math.isnan(value) else value


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        return given(value.tolist())
    if isinstance(value, tuple | list):
        return [_plain(item) for item in value]
    if hasattr(value, "__dataclass_fields__"):
        return {name: _plain(item) for name, item in vars(value).items()}
    return given(value)
