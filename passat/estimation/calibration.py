"""Each channel's gain, phase and actual delay, from captures of known sources."""

from collections.abc import Iterable

import numpy as np

from ..model.arrays import ComplexArray, FloatArray
from ..model.capture import Capture
from ..model.checks import require_kind
from ..model.errors import InputError
from ..model.geometry import greatest_doa_deg, steering_matrix, wrap
from ..model.receiver import Receiver
from ..model.source import Source
from ..model.units import format_si
from .band_edges import find_band
from .covariance import Statistics, summarise
from .preprocessing import screen
from .spectra import Aliased

_DISTINCT = 0.02  # of the band: carriers closer than this say nothing useful of a delay
_WORST_DISAGREEMENT_RAD = 0.5


def calibrate(references: Iterable[tuple[Capture | Statistics, Source]]) -> Receiver:
    """The references' receiver, with `gains_db`, `phases_deg` and `delays_s` as measured.

    Each reference is a capture of one source, whose carrier and angle are known. A delay is a phase that
    grows with the carrier, so delays need two or more carriers; with one, they are kept as stated. Two
    carriers Δf apart find delay errors up to 1 / (2 Δf), and a third between them extends that. Phases and
    delays are relative to the first channel.

    Args:
        references: pairs of a capture, or its statistics, and the one source in it.

    Returns:
        The calibrated receiver, to use for later captures.

    Raises:
        InputError: a reference holds no plain source or more than one, or the references disagree.

    Examples:
        >>> source = passat.Source(carrier_hz=300e6, bandwidth_hz=10e6, doa_deg=80)
        >>> faults = passat.Impairments(phase_error_deg=10)
        >>> scene = passat.preset("starter").replace(sources=[source], impairments=faults)
        >>> len(passat.calibrate([(passat.simulate(scene), source)]).phases_deg)
        8
    """
    pairs = [(summarise(capture), source) for capture, source in references]
    if not pairs:
        raise InputError("at least one reference capture is needed", "references")
    receiver = pairs[0][0].receiver
    measured = []
    for index, (statistics, source) in enumerate(pairs):
        try:
            require_kind(source, "source", Source)
            if source.doa_deg > greatest_doa_deg(receiver):
                raise InputError(f"doa_deg should be at most 180 for a line array (got {source.doa_deg:g})")
            if _hardware(statistics.receiver) != _hardware(receiver):
                raise InputError("was taken with another receiver than the first reference")
            measured.append(_deviation(statistics, source))
        except InputError as error:
            raise InputError(error.reason, f"references.{index}") from None
    deviations, weights = (np.array(values) for values in zip(*measured, strict=True))
    # Faults outside the model soon outweigh noise, so no reference may drown out the others.
    weights = np.minimum(weights, 10 * weights.min())
    weights /= weights.sum()
    carriers = np.array([source.carrier_hz for _, source in pairs])

    turned = np.exp(1j * np.angle(deviations * deviations[:, :1].conj()))
    errors_s = _delay_errors(turned, carriers, weights, _DISTINCT * np.ptp(receiver.band_hz))
    constant = turned * np.exp(2j * np.pi * np.outer(carriers, errors_s))
    phases = np.angle(weights @ constant)
    disagreement = np.angle(constant * np.exp(-1j * phases)).std(axis=1).max()
    if disagreement > _WORST_DISAGREEMENT_RAD:
        raise InputError(
            f"they disagree by {np.degrees(disagreement):.0f}° RMS over the channels; "
            "check each one's carrier and angle, and the order of the channels",
            "references",
        )
    response = receiver.channel_response * np.exp(weights @ np.log(np.abs(deviations)) + 1j * phases)
    gains_db = 20 * np.log10(np.abs(response))
    retuned = any(statistics.receiver.tuned_hz != receiver.tuned_hz for statistics, _ in pairs)
    return receiver.replace(
        tuned_hz=0 if retuned else receiver.tuned_hz,
        delays_s=np.array(receiver.delays_s) + errors_s,
        gains_db=gains_db - gains_db.mean(),
        phases_deg=np.degrees(np.angle(response)),
    )


def _hardware(receiver: Receiver) -> Receiver:
    """A radio reaches several carriers by retuning, so references may differ in that."""
    return receiver.replace(tuned_hz=0, band_hz=(0, 1))


def _deviation(statistics: Statistics, source: Source) -> tuple[ComplexArray, float]:
    """The measured column over the expected one, and the energy of the signal over the noise."""
    screened, receiver = screen(statistics, equalise=False), statistics.receiver
    for warning in screened.warnings:
        if warning.code != "dc_offset":
            raise InputError(warning.message.split(". ")[0])
    sums, counts, channels = screened.sums, screened.counts, receiver.n_channels
    gains = np.sqrt(np.einsum("bnn->n", sums).real / counts.sum())
    sums = sums / np.outer(gains, gains)
    values, vectors = np.linalg.eigh(sums.sum(axis=0) / counts.sum())
    noise = max(float(np.median(values[:-1])), 1e-12)
    levels = (sums @ vectors[:, -1] @ vectors[:, -1].conj()).real / counts - noise
    aliased = Aliased(levels, np.full(len(counts), noise), counts, screened.positions)
    band = find_band(aliased.unfolded(None) if screened.real else aliased)
    reach = band.width / 2 + 2 * (screened.positions[1] - screened.positions[0])
    inside = np.abs(wrap(screened.positions - band.centre, 1.0)) <= reach
    values, vectors = np.linalg.eigh(sums[inside].sum(axis=0) / counts[inside].sum())

    energy = (values[-1] / noise - 1) * counts[inside].sum()
    if values[-1] < 2 * noise or energy < 100 * channels:
        raise InputError("no source stands out plainly from the noise")
    if values[-2] > 2 * noise + 0.3 * values[-1]:
        raise InputError("it holds more than one source, or a band that overlaps its own image")
    expected = float(wrap((source.carrier_hz - receiver.tuned_hz) / receiver.sample_rate_hz, 1.0))
    mirrored = screened.real and expected < 0
    if abs(wrap(band.centre - (-expected if mirrored else expected), 1.0)) > reach:
        raise InputError(
            f"its band does not lie where a carrier of {format_si(source.carrier_hz)} would alias"
        )
    column = np.exp(1j * np.angle(vectors[:, -1])) * gains
    steering = steering_matrix(receiver, [source.carrier_hz], np.radians([source.doa_deg]))[:, 0]
    return (column.conj() if mirrored else column) / steering, float(energy)


def _delay_errors(
    turned: ComplexArray, carriers: FloatArray, weights: FloatArray, distinct_hz: float
) -> FloatArray:
    """Each channel's slope of phase (references, channels) against carrier; of equal fits, the smallest."""
    gaps = np.diff(np.sort(carriers))
    if not (gaps > distinct_hz).any():
        return np.zeros(turned.shape[1])
    offsets, reach_s = carriers - weights @ carriers, 0.5 / gaps[gaps > distinct_hz].min()
    trials_s = np.linspace(-reach_s, reach_s, int(64 * reach_s * np.ptp(carriers)) | 1)
    fits = np.abs(np.exp(2j * np.pi * np.outer(trials_s, offsets)) * weights @ turned)
    errors_s = trials_s[(fits - 0.02 * np.abs(trials_s[:, None]) / reach_s).argmax(axis=0)]
    left = turned * np.exp(2j * np.pi * np.outer(offsets, errors_s))
    phases = np.angle(left * (weights @ left).conj())
    return errors_s - (weights * offsets) @ phases / (2 * np.pi * weights @ offsets**2)
