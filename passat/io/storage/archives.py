"""Folders, tar files and zip files as one thing: members to be had by name, and nothing beyond them."""

import bz2
import gzip
import io
import lzma
import re
import tarfile
import zipfile
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path, PurePosixPath
from typing import Any

from ...model.errors import InputError
from .blobs import Blob, Scratch, chunks_of, damage_explained
from .disk import explained
from .text import quoted

MAX_MEMBERS = 10_000
_MAX_TAR_READ = 1 << 21
COMPRESSIONS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"\xfd7zXZ": lzma.open,
    b"BZh": bz2.open,
}


@dataclass(frozen=True)
class Members:
    """`listing(folder)` maps the paths of the files at hand near that folder to a way of opening each."""

    listing: Callable[[PurePosixPath], Mapping[PurePosixPath, Callable[[], Blob]]]

    def find(self, path: PurePosixPath, anywhere: bool = False) -> PurePosixPath | None:
        """The member of this name, in any case; or, if `anywhere`, the only one so named in any folder."""
        paths = self.listing(path.parent)
        if path in paths:
            return path
        matches = [other for other in paths if str(other).lower() == str(path).lower()]
        if anywhere and not matches:
            matches = [other for other in paths if other.name.lower() == path.name.lower()]
        return matches[0] if len(matches) == 1 else None

    def open(self, path: PurePosixPath) -> Blob:
        return self.listing(path.parent)[path]()


def inside(name: object) -> PurePosixPath:
    """A name taken from a file, refused if it could lead out of its archive or folder."""
    if not isinstance(name, str) or not name.isprintable() or not 0 < len(name) < 1000:
        raise InputError(f"{quoted(name)} is not a file name")
    path = PurePosixPath(name.replace("\\", "/"))
    if path.is_absolute() or ".." in path.parts or re.match(r"[A-Za-z]:", name):
        raise InputError(f"the name {quoted(name)} leads outside its archive or folder, so it is refused")
    return path


def folder_members(root: Path) -> Members:
    @cache
    def listing(folder: PurePosixPath) -> dict[PurePosixPath, Callable[[], Blob]]:
        with explained(root / folder):
            if not (root / folder).is_dir() or not (root / folder).resolve().is_relative_to(root.resolve()):
                return {}
            return {folder / path.name: partial(Blob.of, path) for path in (root / folder).iterdir()}

    return Members(listing)


def archive_members(blob: Blob, scratch: Scratch) -> Members:
    """The ordinary files in a zip or a tar file. Those of a plain tar file are read where they lie."""
    with damage_explained(blob.name):
        found = _zip_files(blob, scratch) if blob.head(2) == b"PK" else _tar_files(blob, scratch)
    # macOS adds a twin of every file, holding its attributes.
    files = {path: opener for path, opener in found.items() if not path.name.startswith("._")}
    return Members(lambda folder: files)


def open_zip(blob: Blob, scratch: Scratch) -> zipfile.ZipFile:
    with damage_explained(blob.name):
        archive = scratch.enter_context(zipfile.ZipFile(blob.path))
    _require_few(len(archive.infolist()))
    # Python unpacks the other methods without any bound on a single step's output.
    if any(
        member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
        for member in archive.infolist()
    ):
        raise InputError(f"{blob.name} uses an unusual compression; zip it again with the default, deflate")
    return archive


def unzipped(archive: zipfile.ZipFile, member: zipfile.ZipInfo, scratch: Scratch) -> Blob:
    name = PurePosixPath(member.filename).name
    with damage_explained(name):
        return scratch.unpack(name, member.file_size, chunks_of(archive.open(member)))


def _zip_files(blob: Blob, scratch: Scratch) -> dict[PurePosixPath, Callable[[], Blob]]:
    archive = open_zip(blob, scratch)
    members = (member for member in archive.infolist() if not member.is_dir())
    return {inside(member.filename): cache(partial(unzipped, archive, member, scratch)) for member in members}


class _SmallReads(io.BufferedReader):
    """tarfile reads a header of any declared length in one piece; this refuses to."""

    def read(self, size: int | None = -1) -> bytes:
        if size is None or not 0 <= size <= _MAX_TAR_READ:
            raise ValueError("one of its headers is absurdly long")
        return super().read(size)


def _tar_files(blob: Blob, scratch: Scratch) -> dict[PurePosixPath, Callable[[], Blob]]:
    decompress = next(
        (opener for mark, opener in COMPRESSIONS.items() if blob.head(8).startswith(mark)), None
    )
    files: dict[PurePosixPath, Callable[[], Blob]] = {}
    raw = decompress(blob.path) if decompress else io.FileIO(blob.path)
    with _SmallReads(raw) as stream, tarfile.open(fileobj=stream, mode="r:") as archive:
        for count, member in enumerate(archive, 1):
            _require_few(count)
            path = inside(member.name)
            if member.issym() or member.islnk():
                raise InputError(f"{quoted(member.name)} is a link, which could lead outside the archive")
            if not member.isfile():
                scratch.require_room(blob.name, member.size)
                continue
            if decompress or member.issparse():
                content = archive.extractfile(member)
                assert content is not None
                part = scratch.unpack(path.name, member.size, chunks_of(content))
            else:
                part = Blob(
                    path.name, blob.path, member.size, blob.part(member.offset_data, member.size).offset
                )
            files[path] = partial(part.part, 0, part.size)
        # A compressed stream's checksum follows the archive's padding.
        stream.read(_MAX_TAR_READ)
    return files


def _require_few(count: int) -> None:
    if count > MAX_MEMBERS:
        raise InputError(f"an archive may have at most {MAX_MEMBERS:,} members")
