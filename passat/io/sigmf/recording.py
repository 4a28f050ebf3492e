"""One SigMF recording: a metadata file and its dataset.

The `sigmf` package decodes the datatypes and writes our files. Its own `read_samples` is not used, as it
rounds every type to single precision and reads the headers between capture segments as samples.
"""

import hashlib
import itertools
from dataclasses import replace
from pathlib import PurePosixPath
from typing import Any

from ...model.errors import InputError
from ..options import MissingOptionError
from ..raw import interleaved, sample_type, whole_samples
from ..recording import Point, Recording, Request, cut_short
from ..storage.archives import Members, inside
from ..storage.blobs import Blob
from ..storage.text import quoted
from .metadata import Global, Metadata, Segment, parse_metadata

META, DATA, COLLECTION = ".sigmf-meta", ".sigmf-data", ".sigmf-collection"
_HARMLESS_EXTENSIONS = ("spatial", "passat", "antenna", "capture_details", "signal", "traceability")


class _Checksum:
    """Hashes a dataset as it is streamed, so that checking it needs no second pass."""

    def __init__(self, blob: Blob, expected: str) -> None:
        self._blob, self._expected = blob, expected.strip().lower()
        self._hash, self._done = hashlib.sha512(), 0

    def read(self, start: int, size: int) -> bytes:
        content = self._blob.read(start, size)
        if start <= self._done < start + size:
            self._hash.update(memoryview(content)[self._done - start :])
            self._done = start + size
        return content

    def verify(self) -> None:
        for chunk in self._blob.chunks(self._done):
            self._hash.update(chunk)
        self._done = self._blob.size
        if self._hash.hexdigest() != self._expected:
            problem = f"{self._blob.name} fails the checksum in its metadata, so it is truncated or altered"
            raise MissingOptionError(problem, "allow_damaged")


def read_pair(members: Members, path: PurePosixPath, request: Request) -> tuple[Recording, Global]:
    """The recording whose metadata is at `path`. Its `positions_m` may be those of a whole collection."""
    metadata = parse_metadata(members.open(path), Metadata)
    info, options = metadata.globals, request.options
    kind = sample_type(info.datatype)
    if kind is None:
        raise InputError(f"{path.name}: {quoted(info.datatype)} is not a SigMF datatype")
    data = _dataset(members, path, info)
    segments = metadata.captures or (Segment.model_validate({}),)
    # Some writers count from the dataset's first sample, and some from `core:offset`.
    origin = info.offset if segments[0].start >= info.offset else 0
    starts = [0, *(segment.start - origin for segment in segments[1:])]
    if starts != sorted(starts):
        raise InputError(f"{path.name}: the captures are not in the order of their core:sample_start")
    frame, headers = (
        kind.n_bytes * info.n_channels,
        list(itertools.accumulate(s.header_bytes for s in segments)),
    )
    n_bytes = max(data.size - headers[-1] - info.trailing_bytes, 0)
    count, notes = whole_samples(data.name, n_bytes, frame, request)
    if starts[-1] > count:
        notes = cut_short(f"{data.name} ends before its last capture segment starts", options)
    chosen = _chosen(segments, options.segment)
    edges = [min(start, count) for start in (*starts, count)]
    runs = [(headers[index] + edges[index] * frame, edges[index + 1] - edges[index]) for index in chosen]
    checksum = _Checksum(data, info.sha512) if info.sha512 and not options.allow_damaged else None
    recording = interleaved(checksum.read if checksum else data.read, runs, kind, info.n_channels)
    frequency, offsets, points = _settings(segments, chosen, info)
    stated = {"sample_rate_hz": info.sample_rate, "tuned_hz": frequency, **info.passat_fields()}
    recording = replace(
        recording,
        stated={name: value for name, value in stated.items() if value is not None},
        positions_m=points,
        phase_offsets_deg=offsets,
        notes=notes,
        verify=checksum.verify if checksum else recording.verify,
    )
    for code, message in _cautions(metadata, chosen, origin + count, request):
        recording = recording.noting(code, message)
    if frequency and not kind.is_complex:
        message = (
            "The samples are real, and core:frequency was taken as the frequency that a mixer moved to zero."
        )
        recording = recording.noting("file_tuning_assumed", message)
    return recording, info


def _dataset(members: Members, path: PurePosixPath, info: Global) -> Blob:
    wanted = path.parent / inside(info.dataset) if info.dataset else path.with_suffix(DATA)
    found = members.find(wanted)
    if found is None:
        cause = "is metadata only" if info.metadata_only else f"needs its samples, {wanted.name}, beside it"
        raise InputError(f"{path.name} {cause}")
    return members.open(found)


def _chosen(segments: tuple[Segment, ...], wanted: int | None) -> list[int]:
    everything = list(range(len(segments)))
    if wanted is None:
        return [index for index in everything if segments[index].calibration is None] or everything
    if wanted >= len(segments):
        raise MissingOptionError(
            f"there is no capture segment {wanted}", "segment", map(str, everything[:100])
        )
    return [wanted]


def _settings(
    segments: tuple[Segment, ...], chosen: list[int], info: Global
) -> tuple[float | None, tuple[float, ...], tuple[Point | None, ...] | None]:
    """The tuning, phase offsets and geometry, which the chosen segments must share."""
    settings: list[Any] = []
    frequency, points = info.frequency, info.points
    for segment in segments:
        frequency = frequency if segment.frequency is None else segment.frequency
        points, offset = segment.points or points, segment.phase_offset
        offsets = offset if isinstance(offset, tuple) else (offset,) * info.n_channels
        if len(offsets) != info.n_channels:
            raise InputError(f"spatial:phase_offset has {len(offsets)} values for {info.n_channels} channels")
        settings.append((frequency, offsets, points))
    first = settings[chosen[0]]
    for place, name in enumerate(("core:frequency", "spatial:phase_offset", "spatial:element_geometry")):
        if any(settings[index][place] != first[place] for index in chosen):
            problem = f"{name} changes between the recording's {len(segments)} capture segments"
            raise MissingOptionError(problem, "segment", map(str, chosen[:100]))
    return first


def _cautions(metadata: Metadata, chosen: list[int], end: int, request: Request) -> list[tuple[str, str]]:
    info, cautions = metadata.globals, []
    segments = [metadata.captures[index] for index in chosen] if metadata.captures else []
    if request.options.segment is None and len(segments) < len(metadata.captures):
        cautions.append(("file_part_skipped", "Capture segments marked as calibration were left out."))
    if len({s.global_index - s.start for s in segments if s.global_index is not None}) > 1:
        cautions.append(
            ("file_gaps", "Samples were lost between capture segments, which were joined anyway.")
        )
    if any(item.start + (item.count or 0) > end for item in metadata.annotations or ()):
        cautions.append(
            ("file_truncated", "The samples end before the last annotation: they may be truncated.")
        )
    if info.sha512 and request.options.allow_damaged:
        cautions.append(("file_unchecked", "The file's checksum was not checked."))
    for extension in info.extensions if isinstance(info.extensions, list) else ():
        needed = isinstance(extension, dict) and extension.get("optional") is False
        if needed and extension.get("name") not in _HARMLESS_EXTENSIONS:
            message = (
                f"The file requires the SigMF extension {quoted(extension.get('name'))}, which was ignored."
            )
            cautions.append(("file_extension_ignored", message))
    return cautions
