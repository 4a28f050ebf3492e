"""From a file to a result in one pass, holding only a block of samples at a time."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from .estimation.calibration import calibrate
from .estimation.covariance import Accumulator, Statistics, summarise
from .estimation.estimate import estimate
from .estimation.methods import Method, find_estimator
from .estimation.readings.search import POOR, better_readings, may_be_misread
from .io import wave_speed
from .io.captures import GivenReceiver, OpenCapture, open_capture
from .io.recording import Samples
from .io.storage.disk import Paths
from .model.capture import Capture
from .model.errors import InputError, Remedy
from .model.receiver import Receiver
from .model.results import Estimate, EstimateWarning
from .model.source import Source
from .reports.readings import reading_warnings
from .survey.results import Survey
from .survey.tracking import Follower

Progress = Callable[[int], object]

_LEAVE_OUT = Remedy("To leave a channel out, choose the others ({}).", ("channels",))
_MISREAD = Remedy(
    "The file may also be misread: see {}, {}, {}, {}, {} and the order of {}.",
    ("swap_iq", "iq", "layout", "sample_rate_hz", "tuned_hz", "channels"),
)
_REMEDIES = {"dead_channel": _LEAVE_OUT, "clipped_channel": _LEAVE_OUT, **dict.fromkeys(POOR, _MISREAD)}


def blocks_of(opened: OpenCapture, progress: Progress | None = None) -> Iterator[Samples]:
    """An open recording's samples. `progress` is told the length of each block."""
    for block in opened.recording.blocks():
        yield block
        if progress:
            progress(block.shape[1])


def accumulate(opened: OpenCapture, progress: Progress | None = None) -> Statistics:
    """Stream an open recording. `progress` is told the length of each block."""
    accumulator = Accumulator(opened.receiver)
    for block in blocks_of(opened, progress):
        accumulator.add(block)
    return accumulator.statistics()


def estimate_opened(
    opened: OpenCapture,
    n_sources: int | None,
    method: Method,
    max_lag: int | None = None,
    progress: Progress | None = None,
) -> Estimate:
    """The estimate of an open recording. Notes on how the file was read lead its warnings."""
    return estimate_read(opened, read_for(method, opened, progress), n_sources, method, max_lag)


def read_for(method: Method, opened: OpenCapture, progress: Progress | None = None) -> Capture | Statistics:
    """The statistics of an open recording, or its samples if the method needs them."""
    if find_estimator(method).takes == "statistics":
        return accumulate(opened, progress)
    return Capture(opened.recording.load(opened.options.max_bytes), opened.receiver)


def estimate_read(
    opened: OpenCapture,
    data: Capture | Statistics,
    n_sources: int | None,
    method: Method,
    max_lag: int | None = None,
) -> Estimate:
    """As `estimate_opened`, from the `data` that `read_for` gave."""
    result = estimate(data, n_sources, method, max_lag=max_lag)
    named = _other_readings(opened, data, result)
    warnings = (
        warning if named and warning.code in POOR else _with_remedy(warning, opened.options.channels)
        for warning in result.warnings
    )
    return replace(result, warnings=(*opened.recording.notes, *named, *warnings))


def _other_readings(
    opened: OpenCapture, data: Capture | Statistics, result: Estimate
) -> list[EstimateWarning]:
    # An ordinary recording was delayed and decimated as it was read, which no later change can undo.
    decimated = opened.options.nyquist or opened.options.recording_rate_hz
    explained = any(note.code in (wave_speed.ASSUMED, wave_speed.DOUBTFUL) for note in opened.recording.notes)
    if decimated or explained or not may_be_misread(result, opened.receiver):
        return []
    return list(reading_warnings(better_readings(summarise(data), result), opened))


def _with_remedy(warning: EstimateWarning, channels: tuple[int, ...] | None) -> EstimateWarning:
    """The estimator knows nothing of files, or that its channels may be a choice from one."""
    if channels and warning.code in ("dead_channel", "clipped_channel", "dc_offset"):
        chosen = f"The count runs over the chosen channels, {', '.join(map(str, channels))}."
        warning = replace(warning, message=f"{warning.message} {chosen}")
    return warning.with_remedy(_REMEDIES.get(warning.code))


def estimate_file(
    path: Paths,
    receiver: GivenReceiver = None,
    n_sources: int | None = None,
    method: Method = "locked",
    *,
    max_lag: int | None = None,
    **choices: Any,
) -> Estimate:
    """Estimate from a recording of any length, reading it a block at a time.

    Args:
        path: the file, or a folder or a list of files with one for each channel, as for `load_capture`.
        receiver: a `Receiver`, its file, or a dict of the fields that the recording itself lacks.
        n_sources: how many to report; None counts them.
        method: a method's name, or your own function `(capture, n_sources)`, as for `estimate`. A function
            needs the samples in memory, so `max_bytes` limits it.
        max_lag: the paper's L. The other methods use no lags.
        **choices: how to read the file, as for `load_capture`.

    Returns:
        What `estimate` would return, with notes on how the file was read among its warnings. Where the
        fit is poor and another order of channels, rate or tuning fits well, `better_reading` names it.

    Raises:
        InputError: the file is unreadable, damaged or too large, or leaves a doubt. Its `remedy` names the
            keywords that settle it.

    Examples:
        >>> scene = passat.preset("narrowband")
        >>> files = passat.save_capture(passat.simulate(scene), "capture.npz")
        >>> len(passat.estimate_file("capture.npz").sources)
        2
    """
    with open_capture(path, receiver, **choices) as opened:
        return estimate_opened(opened, n_sources, method, max_lag)


def follower_of(opened: OpenCapture, window_s: float | None) -> Follower:
    """Its times count from the start of the recording, whichever span was chosen."""
    return Follower(opened.receiver, opened.recording.n_samples, window_s, opened.options.start_s)


def track_opened(
    opened: OpenCapture, window_s: float | None = None, progress: Progress | None = None
) -> Survey:
    """The survey of an open recording. Notes on how the file was read lead its warnings."""
    survey = follower_of(opened, window_s).survey(blocks_of(opened, progress))
    warnings = (_with_remedy(warning, opened.options.channels) for warning in survey.warnings)
    return replace(survey, warnings=(*opened.recording.notes, *warnings))


def track_file(
    path: Paths, receiver: GivenReceiver = None, window_s: float | None = None, **choices: Any
) -> Survey:
    """Track the sources in a recording of any length, reading it a block at a time.

    Args:
        path: the file, or a folder or a list of files with one for each channel, as for `load_capture`.
        receiver: a `Receiver`, its file, or a dict of the fields that the recording itself lacks.
        window_s: the length of a window, as for `track`.
        **choices: how to read the file, as for `load_capture`.

    Returns:
        What `track` would return, with notes on how the file was read among its warnings. Times count from
        the start of the recording, even with `start_s`.

    Raises:
        InputError: the file is unreadable or damaged, or leaves a doubt; or as for `track`.

    Examples:
        >>> files = passat.save_capture(passat.simulate(passat.preset("starter")), "capture.npz")
        >>> len(passat.track_file("capture.npz").tracks)
        3
    """
    with open_capture(path, receiver, **choices) as opened:
        return track_opened(opened, window_s)


@dataclass(frozen=True)
class Reference:
    """A recording of one known source, streamed into its statistics."""

    name: str
    statistics: Statistics
    source: Source
    notes: tuple[EstimateWarning, ...]


@dataclass(frozen=True)
class Calibration:
    """The receiver as measured, beside the `nominal` one that the references were read with."""

    receiver: Receiver
    nominal: Receiver
    notes: tuple[EstimateWarning, ...]


def read_reference(
    name: str, opened: OpenCapture, carrier_hz: float, doa_deg: float, progress: Progress | None = None
) -> Reference:
    # Calibration finds the band for itself, so any width will do.
    source = Source(carrier_hz=carrier_hz, doa_deg=doa_deg, bandwidth_hz=opened.receiver.sample_rate_hz)
    notes = tuple(replace(note, message=f"{name}: {note.message}") for note in opened.recording.notes)
    return Reference(name, accumulate(opened, progress), source, notes)


def calibrate_references(references: Sequence[Reference]) -> Calibration:
    """`calibrate`, naming the file in place of its position when one is at fault."""
    try:
        receiver = calibrate([(reference.statistics, reference.source) for reference in references])
    except InputError as error:
        index = error.field.rpartition(".")[2]
        culprit = references[int(index)].name if index.isdigit() else "the references"
        raise InputError(f"{culprit}: {error.reason}") from None
    nominal, notes = references[0].statistics.receiver, [note for one in references for note in one.notes]
    if receiver.delays_s == nominal.delays_s:
        message = (
            "The delays were kept as stated. Measuring them takes references at well-separated carriers."
        )
        notes.append(EstimateWarning("delays_not_measured", message))
    return Calibration(receiver, nominal, tuple(notes))
