"""SigMF in each of its wrappings: a pair of files, a collection of pairs, or an archive of either."""

import hashlib
import tempfile
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np

from ..model.capture import Capture
from ..model.errors import InputError
from .archives import Members, archive_members, folder_members, inside
from .blobs import Blob
from .disk import replacing, write_text
from .documents import to_document
from .matrices import paired, require_few_channels
from .options import Unsettled
from .recording import Point, Recording, Request, cut_short
from .sigmf_metadata import PASSAT_FIELDS, CollectionFile, Global, Metadata, parse_metadata
from .sigmf_pairs import COLLECTION, DATA, META, read_pair
from .stored import floating

_EXTENSIONS = [
    {"name": "spatial", "version": "1.1.0", "optional": True},
    {"name": "passat", "version": "1.0.0", "optional": True},
]
_WRITTEN_AT_ONCE = 1 << 16


def read_sigmf(blob: Blob, request: Request) -> Recording:
    """Either file of a pair, or a collection file."""
    members, path = folder_members(blob.path.parent), PurePosixPath(blob.name)
    if path.suffix.lower() == COLLECTION:
        return _collection(members, path, request)
    meta = members.find(path.with_suffix(META)) if path.suffix.lower() != META else path
    if meta is None:
        raise Unsettled(f"{path.name} needs its metadata, {path.stem}{META}, beside it", "datatype")
    recording, info = read_pair(members, meta, request)
    if info.collection and recording.n_channels == 1:
        name = inside(info.collection.removesuffix(COLLECTION) + COLLECTION)
        if whole := members.find(name):
            note = f"{path.name} is one channel of {name}, which was read whole."
            return _collection(members, whole, request).noting("file_collection_read", note)
    return _joined([(recording, info)], None, request)


def is_dataset(blob: Blob) -> bool:
    """Whether metadata beside this file names it as its non-conforming dataset."""
    members = folder_members(blob.path.parent)
    meta = members.find(PurePosixPath(blob.path.stem + META))
    return meta is not None and parse_metadata(members.open(meta), Metadata).globals.dataset == blob.name


def read_archive(blob: Blob, request: Request) -> Recording:
    members = archive_members(blob, request.scratch)
    paths = sorted(members.listing(PurePosixPath()))
    collections, metas = (
        [path for path in paths if path.suffix.lower() == end] for end in (COLLECTION, META)
    )
    if wanted := request.options.variable:
        chosen = [path for path in (*collections, *metas) if wanted in (str(path), path.name, path.stem)]
    else:
        chosen = collections or metas
    if not collections + metas:
        raise InputError(f"{blob.name} holds no SigMF recording")
    if len(chosen) == 1 and chosen[0] in collections:
        return _collection(members, chosen[0], request)
    if len(chosen) == 1:
        return _joined([read_pair(members, chosen[0], request)], None, request)
    if not wanted and not collections:
        infos = [parse_metadata(members.open(path), Metadata).globals for path in metas]
        if len({info.channel_index for info in infos} - {None}) == len(metas):
            return _joined([read_pair(members, path, request) for path in metas], None, request)
    problem = "has no single recording of that name" if wanted else "holds several recordings"
    raise Unsettled(f"{blob.name} {problem}", "variable", map(str, (*collections, *metas)))


def _collection(members: Members, path: PurePosixPath, request: Request) -> Recording:
    collection = parse_metadata(members.open(path), CollectionFile).collection
    streams, edited, seen = [], [], set()
    for stream in collection.streams:
        wanted = path.parent / inside(stream.name.removesuffix(META).removesuffix(DATA) + META)
        meta = members.find(wanted, anywhere=True)
        if meta is None or meta in seen:
            raise InputError(f"{path.name} lists {wanted.name}{' twice' if meta else ', which is missing'}")
        seen.add(meta)
        streams.append(read_pair(members, meta, request))
        blob = members.open(meta)
        if stream.hash and hashlib.sha512(blob.head(blob.size)).hexdigest() != stream.hash.lower():
            edited.append(meta.name)
    recording, info = streams[0]
    streams[0] = replace(recording, stated={**collection.passat_fields(), **recording.stated}), info
    recording = _joined(streams, collection.points, request)
    if edited:
        message = (
            f"{', '.join(edited[:8])} changed after the collection was made: its hash no longer matches."
        )
        recording = recording.noting("file_metadata_changed", message)
    return recording


def _joined(
    streams: list[tuple[Recording, Global]], shared_points: tuple[Point | None, ...] | None, request: Request
) -> Recording:
    """The streams as the channels of one recording, ordered by `spatial:channel_index` where all have one."""
    indexed = len({info.channel_index for _, info in streams} - {None}) == len(streams)
    if indexed:
        streams = sorted(streams, key=lambda stream: stream[1].channel_index or 0)
    parts = [recording for recording, _ in streams]
    require_few_channels(sum(part.n_channels for part in parts))
    if len({part.is_complex for part in parts}) > 1:
        raise InputError("the collection mixes real and complex recordings")
    stated: dict[str, object] = {}
    positions: list[Point | None] = []
    for part, info in streams:
        for name, value in part.stated.items():
            if stated.setdefault(name, value) is not value and stated[name] != value:
                raise InputError(f"the collection's recordings differ in {name}, so they are not one array")
        points = part.positions_m or shared_points or ()
        own = part.positions_m is not None and len(points) == part.n_channels
        first = 0 if own else (info.channel_index or 0) if indexed else len(positions)
        positions += (*points[first:], *[None] * part.n_channels)[: part.n_channels]
    notes = tuple(dict.fromkeys(note for part in parts for note in part.notes))
    shortest, longest = min(part.n_samples for part in parts), max(part.n_samples for part in parts)
    if shortest < longest:
        problem = f"one of the collection's recordings has {shortest:,} samples and another {longest:,}"
        notes += cut_short(problem, request.options)

    def verify() -> None:
        for part in parts:
            part.verify()

    recording = Recording(
        len(positions),
        shortest,
        parts[0].is_complex,
        lambda start, stop: np.concatenate([part.read(start, stop) for part in parts]),
        stated=stated,
        positions_m=tuple(positions),
        phase_offsets_deg=tuple(offset for part in parts for offset in part.phase_offsets_deg or ()),
        notes=notes,
        verify=verify,
    )
    return paired(recording, request)


def write_pair(capture: Capture, path: Path) -> None:
    """Interleaved channels at the samples' own precision. `path` may name either file."""
    with replacing(path.with_suffix(DATA)) as draft:
        write_text(path.with_suffix(META), _write_dataset(capture, draft).dumps() + "\n")


def write_archive(capture: Capture, path: Path, name: str) -> None:
    with tempfile.TemporaryDirectory(prefix="passat-") as folder, path.open("wb") as file:
        _write_dataset(capture, Path(folder) / f"samples{DATA}").archive(name, fileobj=file)


def _write_dataset(capture: Capture, path: Path) -> Any:
    import jsonschema
    import sigmf

    receiver, samples = capture.receiver, capture.samples
    single = floating(samples[:, :1]).real.itemsize == 4
    kind = "c" if np.iscomplexobj(samples) else "r"
    dtype = {"c": ("<c16", "<c8"), "r": ("<f8", "<f4")}[kind][single]
    with path.open("wb") as file:
        for start in range(0, capture.n_samples, _WRITTEN_AT_ONCE):
            file.write(samples[:, start : start + _WRITTEN_AT_ONCE].T.astype(dtype).tobytes())
    fields = to_document(receiver)
    info = {
        "core:datatype": f"{kind}f{32 if single else 64}_le",
        "core:sample_rate": receiver.sample_rate_hz,
        "core:num_channels": receiver.n_channels,
        "core:recorder": "PASSAT",
        "core:extensions": _EXTENSIONS,
        "spatial:num_elements": receiver.n_channels,
        "spatial:channel_index": 0,
        **{f"passat:{name}": fields[name] for name in PASSAT_FIELDS if fields[name] is not None},
    }
    geometry = [{"point": [0.0, float(y), 0.0]} for y in receiver.slots * receiver.spacing_m]
    recording = sigmf.SigMFFile(data_file=path, global_info=info)
    recording.add_capture(0, {"core:frequency": receiver.tuned_hz, "spatial:element_geometry": geometry})
    try:
        recording.validate()
    except jsonschema.ValidationError as error:
        raise InputError(f"SigMF cannot describe this receiver ({error.message}); save it as .npz") from None
    return recording
