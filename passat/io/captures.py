"""Recordings in and out, whatever their format."""

import os
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..model.capture import Capture, checked_samples, require_enough_samples
from ..model.checks import require_kind
from ..model.errors import InputError
from ..model.receiver import Receiver
from ..model.units import format_si
from .documents import RECEIVER_SUFFIX, load_document, receiver_fields
from .options import MissingOptionError, ReadOptions, refuse_options
from .receivers import assemble, channel_count, reversed_array
from .recording import Recording, Request, Samples, as_complex
from .storage.blobs import Scratch
from .storage.disk import PathLike, Paths
from .subsampling import subsampled
from .wave_speed import wave_speed_notes

GivenReceiver = Receiver | Mapping[str, Any] | PathLike | None


@dataclass(frozen=True)
class OpenCapture:
    """The chosen samples, still on disk, with their receiver."""

    recording: Recording
    receiver: Receiver
    options: ReadOptions


def _split(choices: Mapping[str, Any]) -> tuple[ReadOptions, dict[str, Any]]:
    """Keyword arguments, sorted into options for reading and single fields of the receiver."""
    chosen = {name: value for name, value in choices.items() if value is not None}
    explicit = {name: chosen.pop(name) for name in Receiver.model_fields if name in chosen}
    return ReadOptions(**chosen), explicit


def _given_fields(receiver: GivenReceiver) -> dict[str, Any]:
    if receiver is None:
        return {}
    if isinstance(receiver, Receiver):
        return receiver.model_dump(exclude={"wave_speed_m_s"} - receiver.model_fields_set)
    if isinstance(receiver, Mapping):
        return receiver_fields(dict(receiver))
    return load_document(receiver, receiver_fields)


def _receiver_beside(named: Paths) -> Path | None:
    """The receiver file that `save_capture` writes beside a .npy file."""
    path = named[0] if isinstance(named, list | tuple) and len(named) == 1 else named
    if not isinstance(path, str | os.PathLike) or Path(path).suffix.lower() != ".npy":
        return None
    beside = Path(path).with_suffix(RECEIVER_SUFFIX)
    return beside if os.path.isfile(beside) else None


@contextmanager
def open_recording(path: Paths, options: ReadOptions, n_channels: int | None = None) -> Iterator[Recording]:
    """A file's own channels, before any choice of channels or time."""
    from .files import read_files

    with Scratch(options.max_bytes) as scratch:
        recording = read_files(path, Request(options, n_channels, scratch))
        if recording.is_complex and options.iq == "real":
            refuse_options(options, ["iq"], "does not apply to samples that are stored as complex numbers")
        for channel in options.channels or ():
            if channel >= recording.n_channels or (options.channels or ()).count(channel) > 1:
                last = recording.n_channels - 1
                raise MissingOptionError(
                    f"the file's channels are 0 to {last}, and each may be chosen once", "channels"
                )
        yield recording


@contextmanager
def open_capture(path: Paths, receiver: GivenReceiver = None, **choices: Any) -> Iterator[OpenCapture]:
    """As `load_capture`, but the samples stay on disk to be read block by block."""
    options, explicit = _split(choices)
    if receiver is None and "delays_s" not in explicit:
        receiver = _receiver_beside(path)
    given = _given_fields(receiver)
    with open_recording(path, options, channel_count({**given, **explicit})) as recording:
        rate_hz = options.recording_rate_hz
        if options.nyquist or rate_hz:
            stated = dict(recording.stated)
            rate_hz = rate_hz or stated.get("sample_rate_hz")
            if not isinstance(rate_hz, int | float):
                raise MissingOptionError(
                    "the file does not state the rate at which it was recorded", "recording_rate_hz"
                )
            stated.pop("sample_rate_hz", None)
            recording = replace(recording, stated=stated)
        whole, notes = assemble(recording, given, explicit, options.channels)
        if "wave_speed_m_s" not in explicit:
            stated_speed = given.get("wave_speed_m_s") or recording.stated.get("wave_speed_m_s")
            notes[:0] = wave_speed_notes(whole, stated_speed == whole.wave_speed_m_s)
        recording = replace(recording, notes=(*recording.notes, *notes))
        recording = _selected(recording, options, rate_hz or whole.sample_rate_hz, checked=True)
        if rate_hz:
            recording, whole = subsampled(recording, rate_hz, whole)
        require_enough_samples(recording.n_samples)
        yield OpenCapture(recording, reversed_array(whole) if options.reverse else whole, options)


def _selected(recording: Recording, options: ReadOptions, rate_hz: float | None, checked: bool) -> Recording:
    if channels := list(options.channels or ()):
        recording = recording.mapped(lambda block: block[channels], n_channels=len(channels))
    if options.swap_iq:
        if not recording.is_complex:
            raise InputError("these samples are real, so they have no I and Q to swap", "swap_iq")
        recording = recording.mapped(lambda block: as_complex(block.imag, block.real))
    if checked:
        recording = recording.finite(channels)
    if not options.start_s and not options.duration_s:
        return recording
    if not rate_hz:
        raise MissingOptionError("a time span needs the sample rate", "sample_rate_hz")
    first = round(options.start_s * rate_hz)
    left, length = recording.n_samples - first, format_si(recording.n_samples / rate_hz, "s")
    if left <= 0:
        raise MissingOptionError(f"the recording lasts only {length}", "start_s")
    wanted = max(round(options.duration_s * rate_hz), 1) if options.duration_s else left
    if wanted > left + 1:
        recording = recording.noting(
            "file_span_shortened", f"The time span ends with the recording, at {length}."
        )
    return recording.span(first, min(wanted, left))


def _warn(recording: Recording) -> None:
    for note in recording.notes:
        warnings.warn(note.message, stacklevel=3)


def load_capture(path: Paths, receiver: GivenReceiver = None, **choices: Any) -> Capture:
    """Read a recording in any known format into memory.

    A doubt that could change the result raises `InputError`. A lesser one is a Python warning.

    Args:
        path: the file; or a folder or a list of files, one for each channel. Numbered files are taken in
            natural order, rx2 before rx10, and a warning states the order.
        receiver: a `Receiver`, its file, or a dict of the fields that the recording itself lacks.
        **choices: any of `passat.io.options.ReadOptions`, such as `variable="run.iq"` or `channels="0-7"`,
            and any single field of the receiver, which then overrides every other source of it.

    Returns:
        The samples and their receiver.

    Raises:
        InputError: the file is unreadable, damaged or too large, or leaves a doubt. Its `remedy` names the
            keywords that settle it.

    Examples:
        >>> scene = passat.preset("narrowband")
        >>> files = passat.save_capture(passat.simulate(scene), "capture.npz")
        >>> passat.load_capture("capture.npz").receiver == scene.receiver
        True
    """
    with open_capture(path, receiver, **choices) as opened:
        samples = opened.recording.load(opened.options.max_bytes)
    _warn(opened.recording)
    return Capture(samples, opened.receiver)


def load_samples(path: Paths, **choices: Any) -> Samples:
    """A recording's samples alone, with shape (channels, time). No receiver is needed.

    Args:
        path: the file, or a folder or a list of files, as for `load_capture`.
        **choices: how to read the file, as for `load_capture`.

    Returns:
        Real or complex samples, as the file holds them. Those of an ordinary recording are not decimated.

    Raises:
        InputError: the file is unreadable, damaged or too large, or leaves a doubt. Its `remedy` names the
            keywords that settle it.

    Examples:
        >>> np.save("samples.npy", np.ones((4, 100), complex))
        >>> passat.load_samples("samples.npy").shape
        (4, 100)
    """
    options, explicit = _split(choices)
    refuse_options(options, ["reverse"], "does not apply to samples without a receiver")
    with open_recording(path, options, channel_count(explicit)) as recording:
        stated_hz = explicit.get("sample_rate_hz") or recording.stated.get("sample_rate_hz")
        rate_hz = options.recording_rate_hz or stated_hz
        recording = _selected(recording, options, rate_hz, checked=False)
        samples = recording.load(options.max_bytes)
    _warn(recording)
    return samples


def save_capture(capture: Capture, path: PathLike) -> list[Path]:
    """Write samples and receiver, without loss, and return the files made.

    The extension chooses: .sigmf (one archive), .sigmf-meta (a pair), .npz, .mat, or .npy with the
    receiver in a JSON file beside it.

    Args:
        capture: the samples and their receiver.
        path: the file.

    Returns:
        The paths written.

    Raises:
        InputError: the extension is unknown, or the file cannot be written.

    Examples:
        >>> scene = passat.preset("narrowband")
        >>> files = passat.save_capture(passat.simulate(scene), "capture.npz")
        >>> [file.name for file in files]
        ['capture.npz']
    """
    require_kind(capture, "capture", Capture)
    from .formats import write_file

    return write_file(capture, Path(path))


def subsample(samples: ArrayLike, rate_hz: float, receiver: Receiver) -> Capture:
    """The capture that `receiver` would have made of an ordinary array recording at `rate_hz`.

    `samples` has shape (channels, time) and may be real or complex. Complex samples centred on some
    frequency need that as the receiver's `tuned_hz`.

    Args:
        samples: the recording.
        rate_hz: its sample rate.
        receiver: whose delays and sample rate are applied.

    Returns:
        The delayed and decimated samples, with their receiver.

    Raises:
        InputError: the samples or their rate do not suit the receiver.

    Examples:
        >>> scene = passat.preset("starter")
        >>> wide = np.random.default_rng(0).standard_normal((8, 4000))
        >>> passat.subsample(wide, 1.12e9, scene.receiver).receiver.sample_rate_hz
        28000000.0
    """
    require_kind(receiver, "receiver", Receiver)
    source = Recording.of(checked_samples(samples, receiver.n_channels))
    recording, reached = subsampled(source, float(rate_hz), receiver)
    _warn(recording)
    return Capture(np.concatenate(list(recording.blocks()), axis=1), reached)
