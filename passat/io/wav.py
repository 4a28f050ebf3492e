"""Multichannel WAV: integer or floating point, plain or extensible, RIFF, RIFX or RF64.

SciPy's reader would take the whole file into memory, and passes over some kinds of truncation.
"""

import struct
from dataclasses import replace

import numpy as np

from ..model.errors import InputError
from .channels.iq import paired
from .channels.matrices import require_few_channels
from .raw import SampleType, interleaved, whole_samples
from .recording import Recording, Request, cut_short
from .storage.blobs import Blob, damage_explained
from .storage.disk import size_in_words

MARKS = (b"RIFF", b"RIFX", b"RF64", b"BW64")
_INTEGER, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_PARTS = {
    (_INTEGER, 1): "u1",
    (_INTEGER, 2): "i2",
    (_INTEGER, 3): "i4",
    (_INTEGER, 4): "i4",
    (_FLOAT, 4): "f4",
    (_FLOAT, 8): "f8",
}
_MAX_CHUNKS = 1000
# What programs that write to a pipe, and so cannot go back, leave in place of the length.
_UNKNOWN_LENGTHS = (0, 0xFFFFFFFF, 0x7FFFFFFF, 0x7FFFF000, 0x80000000)


def read_wav(blob: Blob, request: Request) -> Recording:
    if blob.head(4) not in MARKS or blob.head(12)[8:] != b"WAVE":
        raise InputError(f"{blob.name} is not a WAV file")
    order = ">" if blob.head(4) == b"RIFX" else "<"
    with damage_explained(blob.name):
        description, start, declared = _chunks(blob, order)
        coding, n_channels, rate_hz, _, frame = struct.unpack_from(f"{order}HHIIH", description)
        if coding == _EXTENSIBLE:
            (coding,) = struct.unpack_from(f"{order}I", description, 24)
    require_few_channels(n_channels)
    width, spare = divmod(frame, n_channels or frame + 1)
    if spare or (coding, width) not in _PARTS:
        raise InputError(f"{blob.name} is compressed or damaged; save it as PCM or floating-point WAV")
    held = blob.size - start
    n_bytes = held if declared in _UNKNOWN_LENGTHS else declared
    if n_bytes > held:
        problem = f"{blob.name} holds {size_in_words(held)} of the {size_in_words(n_bytes)} that it declares"
        n_samples, notes = held // frame, tuple(cut_short(problem, request.options))
    else:
        n_samples, notes = whole_samples(blob.name, n_bytes, frame, request)
    kind = SampleType(np.dtype(order + _PARTS[coding, width]), False, width)
    recording = interleaved(blob.read, [(start, n_samples)], kind, n_channels)
    return paired(
        replace(recording, stated={"sample_rate_hz": rate_hz} if rate_hz else {}, notes=notes), request
    )


def _chunks(blob: Blob, order: str) -> tuple[bytes, int, int]:
    """The format chunk, and the first byte and declared length of the samples."""
    position, description, long_length = 12, b"", None
    for _ in range(_MAX_CHUNKS):
        name, length = struct.unpack(f"{order}4sI", blob.read(position, 8))
        position += 8
        if name == b"data":
            return description, position, long_length or length
        if name == b"fmt ":
            description = blob.read(position, min(length, 40))
        elif name == b"ds64":
            (long_length,) = struct.unpack("<Q", blob.read(position + 8, 8))
        position += length + length % 2
    raise InputError(f"{blob.name} holds no samples")
