"""From a bare matrix to channels: which way it lies, and whether its rows are I and Q."""

from typing import get_args

import numpy as np

from ..model.errors import InputError
from ..model.scenario import MIN_SAMPLES
from .options import MAX_FILE_CHANNELS, Layout, Pairing, ReadOptions, Unsettled
from .recording import BLOCK_VALUES, Recording, Request, Samples, as_complex
from .stored import Stored

_FEW_CHANNELS, _MANY_SAMPLES = 64, 256
_PAIRINGS = {"pairs": "I, Q, I, Q and so on", "halves": "all the I and then all the Q"}


def shape_in_words(shape: tuple[int, ...]) -> str:
    return " × ".join(f"{length:,}" for length in shape)


def channels_are_rows(rows: int, columns: int, n_channels: int | None, options: ReadOptions) -> bool:
    """The orientation, told by the receiver's channel count, or else by a plainly long and thin shape."""
    if options.layout:
        return options.layout == "channels-by-time"
    if (rows == n_channels) != (columns == n_channels):
        return rows == n_channels
    short, long = sorted((rows, columns))
    doubled = n_channels is not None and 2 * n_channels <= short <= 2 * n_channels + 1 < long
    if short < MIN_SAMPLES or doubled or (short <= _FEW_CHANNELS and long >= _MANY_SAMPLES):
        return rows < columns
    problem = f"either side of this {shape_in_words((rows, columns))} matrix could be the channels"
    if n_channels not in (None, rows) and not options.channels:
        problem += f", though neither matches the receiver's {n_channels}"
    raise Unsettled(problem, "layout", get_args(Layout))


def from_matrix(array: Stored, n_channels: int | None, options: ReadOptions) -> Recording:
    """A matrix as a recording. A third axis of length two holds I and Q."""
    axes, shape = array.long_axes or [0], array.shape
    if array.size == 0:
        raise InputError("the array holds no samples")
    parts = None
    if len(axes) == 3 and not array.is_complex:
        twos = [axis for axis in axes if shape[axis] == 2]
        if len(twos) == 1 or axes[-1] in twos:
            parts = twos[-1]
            axes.remove(parts)
    if len(axes) > 2:
        raise InputError(f"the array is {shape_in_words(shape)}; it should be a matrix of channels and time")
    rows_first = len(axes) == 1 or channels_are_rows(shape[axes[0]], shape[axes[1]], n_channels, options)
    time = axes[-1] if rows_first else axes[0]
    count = array.size // shape[time] // (1 if parts is None else 2)
    require_few_channels(count)

    def read(start: int, stop: int) -> Samples:
        block = array.take(time, start, stop)
        if parts is not None:
            block = as_complex(*np.split(block, 2, axis=parts))
        return np.moveaxis(block, time, -1).reshape(count, -1)

    return Recording(count, shape[time], array.is_complex or parts is not None, read)


def require_few_channels(count: int) -> None:
    if count > MAX_FILE_CHANNELS:
        raise InputError(f"that would be {count:,} channels; a file may have at most {MAX_FILE_CHANNELS:,}")


def paired(recording: Recording, request: Request) -> Recording:
    """Join real rows into complex channels, where told to or where the samples leave no doubt."""
    options, count = request.options, recording.n_channels
    pairing = options.iq
    if pairing is None:
        chosen = len(options.channels or ())
        if recording.is_complex or count != 2 * (request.n_channels or 0) or 2 * chosen == count:
            return recording
        pairing = _evident_pairing(recording)
        recording = recording.noting(
            "file_iq_inferred",
            f"The file's {count} real columns were read as {_PAIRINGS[pairing]}, as their correlations show.",
        )
    if pairing == "real":
        return recording
    if recording.is_complex or count % 2:
        raise InputError(f"only an even number of real columns can be read as {_PAIRINGS[pairing]}", "iq")
    kept = slice(0, None, 2) if pairing == "pairs" else slice(count // 2)
    return recording.mapped(
        lambda block: _joined(block, pairing),
        n_channels=count // 2,
        is_complex=True,
        positions_m=recording.positions_m and recording.positions_m[kept],
        phase_offsets_deg=recording.phase_offsets_deg and recording.phase_offsets_deg[kept],
    )


def _joined(block: Samples, pairing: str) -> Samples:
    return as_complex(block[::2], block[1::2]) if pairing == "pairs" else as_complex(*np.split(block, 2))


def _evident_pairing(recording: Recording) -> Pairing:
    """Rightly paired, radio samples are circular: E[z zᵀ] vanishes, while E[z zᴴ] does not."""
    count = recording.n_channels
    block = recording.read(0, min(recording.n_samples, BLOCK_VALUES // count)).astype(float)
    block = block[:, np.isfinite(block).all(axis=0)]
    block = block / (np.abs(block).max(initial=0) or 1)
    block -= block.sum(axis=1, keepdims=True) / max(block.shape[1], 1)

    def impropriety(pairing: str) -> float:
        z = _joined(block, pairing)
        shared = np.linalg.norm(np.triu(z @ z.conj().T, 1))
        return float(np.linalg.norm(np.triu(z @ z.T)) / shared) if shared else np.inf

    pairs, halves = impropriety("pairs"), impropriety("halves")
    if min(pairs, halves) < min(0.5, max(pairs, halves) / 2):
        return "pairs" if pairs < halves else "halves"
    raise Unsettled(
        f"the file has {count} real channels and the receiver has {count // 2}: they may be I and Q in turn "
        "(pairs), all the I and then all the Q (halves), or more antennas than the receiver describes",
        ("iq", "channels"),
        get_args(Pairing),
    )
