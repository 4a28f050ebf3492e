"""SigMF in each of its wrappings: a pair of files, a collection of pairs, or an archive of either."""

import hashlib
from contextlib import suppress
from dataclasses import replace
from pathlib import PurePosixPath

import numpy as np

from ...model.errors import InputError
from ..channels.iq import paired
from ..channels.matrices import require_few_channels
from ..options import MissingOptionError
from ..recording import Point, Recording, Request, cut_short
from ..storage.archives import Members, archive_members, folder_members, inside
from ..storage.blobs import Blob
from .metadata import CollectionFile, Global, Metadata, Stream, parse_metadata
from .recording import COLLECTION, DATA, META, read_pair


def read_sigmf(blob: Blob, request: Request) -> Recording:
    """Either file of a pair, or a collection file."""
    members, path = folder_members(blob.path.parent), PurePosixPath(blob.name)
    if path.suffix.lower() == COLLECTION:
        return _collection(members, path, request)
    meta = members.find(path.with_suffix(META)) if path.suffix.lower() != META else path
    if meta is None:
        raise MissingOptionError(f"{path.name} needs its metadata, {path.stem}{META}, beside it", "datatype")
    recording, info = read_pair(members, meta, request)
    wanted = request.n_channels or info.n_elements or 2
    if recording.n_channels < wanted and (whole := _collection_of(members, meta, info)):
        note = f"{path.name} is part of {whole}, which was read whole."
        return _collection(members, whole, request).noting("file_collection_read", note)
    return _joined([(recording, info)], None, request)


def _collection_of(members: Members, meta: PurePosixPath, info: Global) -> PurePosixPath | None:
    """The collection that a recording names, or else the only one beside it that lists it."""
    if info.collection:
        return members.find(inside(info.collection.removesuffix(COLLECTION) + COLLECTION))
    listing = []
    for path in members.listing(meta.parent):
        if path.suffix.lower() == COLLECTION:
            with suppress(InputError):
                streams = parse_metadata(members.open(path), CollectionFile).collection.streams
                if any(members.find(_meta_of(stream)) == meta for stream in streams):
                    listing.append(path)
    return listing[0] if len(listing) == 1 else None


def _meta_of(stream: Stream) -> PurePosixPath:
    return inside(stream.name.removesuffix(META).removesuffix(DATA) + META)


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
    raise MissingOptionError(f"{blob.name} {problem}", "variable", map(str, (*collections, *metas)))


def _collection(members: Members, path: PurePosixPath, request: Request) -> Recording:
    collection = parse_metadata(members.open(path), CollectionFile).collection
    streams, edited, seen = [], [], set()
    for stream in collection.streams:
        wanted = path.parent / _meta_of(stream)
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
