"""Stretches of bytes on disk, and a bounded place to unpack more of them."""

import lzma
import struct
import tarfile
import tempfile
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO, Self

from ...model.errors import InputError, Remedy
from .disk import explained, require_size

CHUNK_BYTES = 1 << 20
_DAMAGE = (
    *(EOFError, OSError, ValueError, KeyError, OverflowError, RuntimeError, NotImplementedError, TypeError),
    *(struct.error, zlib.error, lzma.LZMAError, tarfile.TarError, zipfile.BadZipFile),
)


@dataclass(frozen=True)
class Blob:
    """`size` bytes of a file, from `offset`. They are read, never mapped, so they do not stay in memory."""

    name: str
    path: Path
    size: int
    offset: int = 0

    @classmethod
    def of(cls, path: Path) -> Self:
        with explained(path):
            size = path.stat().st_size
            if not path.is_file():
                raise InputError(f"{path.name or path} is not an ordinary file")
        return cls(path.name, path, size)

    def part(self, start: int, size: int) -> Self:
        if not 0 <= start <= start + size <= self.size:
            raise InputError(f"{self.name} ends too early: it is truncated or damaged")
        return replace(self, offset=self.offset + start, size=size)

    def read(self, start: int, size: int) -> bytes:
        part = self.part(start, size)
        with explained(Path(self.name)), self.path.open("rb") as file:
            file.seek(part.offset)
            content = file.read(size)
        if len(content) < size:
            raise InputError(f"{self.name} ends too early: it is truncated or damaged")
        return content

    def head(self, size: int) -> bytes:
        return self.read(0, min(size, self.size))

    def chunks(self, start: int = 0) -> Iterator[bytes]:
        for first in range(start, self.size, CHUNK_BYTES):
            yield self.read(first, min(CHUNK_BYTES, self.size - first))


class Scratch(ExitStack):
    """What must last as long as a recording is open: file handles, and up to `limit` unpacked bytes.

    Everything is unpacked into one temporary file, so a member's name never becomes a path.
    """

    def __init__(self, limit: int) -> None:
        super().__init__()
        self._limit = limit
        self._used = 0
        self._path: Path | None = None

    def require_room(self, name: str, size: int) -> None:
        advice = Remedy("save it uncompressed, or raise {}", ("max_bytes",))
        require_size(f"unpacking {name}", self._used + size, self._limit, advice)

    def unpack(self, name: str, size: int, chunks: Iterable[bytes]) -> Blob:
        """Store a member. Its declared `size` is checked first, and then enforced."""
        self.require_room(name, size)
        if self._path is None:
            self._path = Path(self.enter_context(tempfile.TemporaryDirectory(prefix="passat-"))) / "unpacked"
        blob = Blob(name, self._path, size, self._used)
        with self._path.open("ab") as file:
            for chunk in chunks:
                self._used += len(chunk)
                if self._used > blob.offset + size:
                    raise InputError(f"{name} unpacks to more than it declares: it is damaged")
                with explained(Path(name), "unpack"):
                    file.write(chunk)
        return blob.part(0, self._used - blob.offset)


def chunks_of(file: IO[bytes]) -> Iterator[bytes]:
    with file:
        yield from iter(lambda: file.read(CHUNK_BYTES), b"")


@contextmanager
def damage_explained(name: str) -> Iterator[None]:
    """Turn the many ways in which a library fails on a broken file into `InputError`."""
    try:
        yield
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(f"{name} is truncated or damaged ({str(error)[:150]})") from None
