"""Power over true frequency and angle."""

from dataclasses import dataclass
from math import log2, sqrt

import numpy as np

from ..estimation.covariance import Statistics, summarise
from ..model.arrays import FloatArray
from ..model.capture import Capture
from ..model.errors import InputError
from ..model.geometry import wrap
from ..model.receiver import Receiver
from ..model.results import EstimateWarning, Spectrum, warning_notes
from ..model.tables import PrintsAsTable, Table
from ..model.units import format_si
from .axes import FrequencyAxis
from .cells import find_cells
from .directions import map_angles_deg
from .emissions import unfold
from .faint_cells import with_faint_cells
from .front_end import FrontEnd
from .grouping import Contents, group_cells
from .warnings import Powers, crowded_bins, survey_warnings

_MAX_BINS = 512
_MAX_ROWS = 8192
_LINES_PER_CHANNEL = 2


@dataclass(frozen=True, eq=False, repr=False)
class PowerMap(PrintsAsTable):
    """Where in frequency and angle the power lies.

    Attributes:
        frequencies_hz: the centres of equal rows across the band, not folded by the sampling.
        doas_deg: the centres of the columns.
        power: shape (frequencies, angles). Each cell's power in one channel, linear, without the noise.
        pitch_hz: the width of a row.
        receiver: the receiver that took the samples.
        warnings: what to beware of.

    Examples:
        >>> picture = passat.power_map(passat.simulate(passat.preset("starter")))
        >>> round(float(picture.power.sum()))
        3
    """

    frequencies_hz: FloatArray
    doas_deg: FloatArray
    power: FloatArray
    pitch_hz: float
    receiver: Receiver
    warnings: tuple[EstimateWarning, ...]

    @property
    def spectrum(self) -> Spectrum:
        """The band's power spectrum: the sum over angle, as a density."""
        return Spectrum(self.frequencies_hz, self.power.sum(axis=1) / self.pitch_hz)

    def _table(self) -> Table:
        (rows, columns), total = self.power.shape, self.power.sum()
        held = f"{10 * np.log10(total):z.1f} dB in all" if total else "nothing above the noise"
        title = f"Power map of {rows:,} cells of {format_si(self.pitch_hz)} by {columns} angles: {held}"
        return Table(title, (), (), warning_notes(self.warnings))


def power_map(capture: Capture | Statistics) -> PowerMap:
    """Map the power over true frequency and angle. It needs no count, and takes more sources than channels.

    Each aliased bin is searched for the plane waves in it, which must be fewer than the channels. Like waves
    in neighbouring bins settle their fold and their angle together.

    Args:
        capture: the samples, or the statistics that an `Accumulator` made of a stream.

    Returns:
        The map. What cannot be told from noise is zero.

    Raises:
        InputError: `capture` is neither, is too short, or has too few live channels.

    Examples:
        >>> picture = passat.power_map(passat.simulate(passat.preset("crowded")))
        >>> row = np.abs(picture.frequencies_hz - 254.7e6).argmin()
        >>> float(picture.doas_deg[picture.power[row].argmax()])
        97.0
    """
    statistics = summarise(capture)
    front, length, halves = FrontEnd.of(statistics), statistics.n_samples, 1 + statistics.real
    screened, fewest = front.screened, _LINES_PER_CHANNEL * front.n_channels
    if length < 2 * fewest:
        raise InputError(f"a map needs at least {2 * fewest} samples of these channels", "samples")
    n_slots = 1 << int(log2(min(sqrt(length), length / fewest, _MAX_BINS, len(statistics.counts))))
    n_bins = n_slots // halves
    counts = screened.counts.reshape(n_bins, -1)
    fine = screened.sums * np.outer(front.phases, front.phases.conj())
    fine, lines = fine.reshape(*counts.shape, *fine.shape[1:]), counts.sum(axis=1)
    covariances = fine.sum(axis=1) / lines[:, None, None]
    cells, above_noise = find_cells(front, covariances[None], lines)
    cells = with_faint_cells(front, cells, covariances[None], lines)

    # The statistics' finer bins place each cell's power within its own.
    passed = np.einsum("cn,cfnm,cm->cf", cells.weights, fine[cells.bin], cells.weights.conj()).real
    passed -= cells.noise[:, None] * counts[cells.bin]
    positions = screened.positions.reshape(n_bins, -1)[cells.bin]
    contents = Contents.of(cells, passed, positions, n_slots, front.unit_power / length, 0.5)
    full_bins = [crowded_bins(front.n_channels)] if cells.saturated.any() else []
    own, labels = group_cells(front.manifold, cells, contents, n_slots, lines.mean(), steady=True)
    cells, contents = cells[own], contents[own]
    emissions, frequencies_hz = unfold(front.manifold, cells, contents, labels, n_slots, lines[cells.bin])

    axis = FrequencyAxis.across(statistics.receiver, n_slots, _MAX_ROWS)
    rows, inside = axis.rows(frequencies_hz)
    doas_deg = map_angles_deg(statistics.receiver)
    columns = np.abs(wrap(emissions.doa_deg[:, None] - doas_deg, 360)).argmin(axis=1)[labels[inside]]
    power = np.zeros((axis.size, len(doas_deg)))
    np.add.at(power, (rows, columns), contents.power[inside])
    powers = Powers(
        above_noise=above_noise * front.unit_power / n_slots,
        placed=emissions.power.sum(),
        faint=contents.power[cells.faint].sum(),
        unsure=emissions.power[emissions.fold_unsure].sum(),
    )
    warnings = survey_warnings(screened.receiver, statistics.real, powers, "capture")
    return PowerMap(
        axis.centres_hz,
        doas_deg,
        power,
        axis.pitch_hz,
        statistics.receiver,
        (*screened.warnings, *full_bins, *warnings),
    )
