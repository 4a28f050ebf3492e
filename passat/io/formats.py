"""Which reader a file needs, and which writer a name asks for."""

from collections.abc import Callable
from pathlib import Path

from ..model.capture import Capture
from ..model.errors import InputError
from . import hdf5, matlab, numpy_files, raw, wav
from .csv.samples import read_csv
from .documents import save
from .recording import Recording, Request
from .sigmf import containers, writing
from .sigmf.recording import COLLECTION, DATA, META
from .storage.archives import COMPRESSIONS
from .storage.blobs import Blob
from .storage.disk import replacing
from .storage.text import decode

Reader = Callable[[Blob, Request], Recording]

_BY_EXTENSION: dict[str, Reader] = {
    **dict.fromkeys((META, DATA, COLLECTION), containers.read_sigmf),
    **dict.fromkeys((".sigmf", ".tar", ".tgz", ".gz", ".xz", ".bz2", ".zip"), containers.read_archive),
    **dict.fromkeys((".csv", ".tsv", ".txt"), read_csv),
    **dict.fromkeys((".h5", ".hdf5"), hdf5.read_hdf5),
    **dict.fromkeys((".wav", ".wave", ".rf64"), wav.read_wav),
    ".npy": numpy_files.read_npy,
    ".npz": numpy_files.read_npz,
    ".mat": matlab.read_mat,
}
_BY_MARK: dict[bytes, Reader] = {
    b"\x93NUMPY": numpy_files.read_npy,
    b"MATLAB ": matlab.read_mat,
    b"\x89HDF\r\n": hdf5.read_hdf5,
    **dict.fromkeys(wav.MARKS, wav.read_wav),
}
_NOT_RECORDINGS = {
    ".json": "describes a scenario or a receiver, and holds no samples",
    **dict.fromkeys((".xls", ".xlsx", ".ods"), "is a spreadsheet; save it as CSV"),
    **dict.fromkeys((".pkl", ".pickle"), "is a pickle, which is never opened here; save the samples as .npy"),
}
WRITTEN = (".sigmf", META, DATA, ".npz", ".mat", ".npy")


def read_file(path: Path, request: Request) -> Recording:
    if path.name and not path.exists():
        # SigMF's tools name a recording without its extension.
        named = (path.with_name(path.name + ending) for ending in (COLLECTION, META, ".sigmf"))
        path = next(filter(Path.is_file, named), path)
    if path.is_dir():
        path = _recording_in(path)
    blob = Blob.of(path)
    if blob.size == 0:
        raise InputError(f"{blob.name} is empty")
    reader = _reader(blob, request)
    if request.options.datatype and reader is not raw.read_raw:
        raise InputError(f"is only for raw files, and {blob.name} describes its own samples", "datatype")
    return reader(blob, request)


def _recording_in(folder: Path) -> Path:
    names = [path.name for path in folder.iterdir() if path.suffix.lower() in (COLLECTION, META)]
    if len(found := recordings_among(names)) != 1:
        raise InputError(f"{folder.name or folder} is a folder; name the recording's file")
    return folder / found[0]


def _reader(blob: Blob, request: Request) -> Reader:
    extension, head = blob.path.suffix.lower(), blob.head(4096)
    if extension in _NOT_RECORDINGS:
        raise InputError(f"{blob.name} {_NOT_RECORDINGS[extension]}")
    inner = Path(blob.path.stem).suffix.lower()
    if (
        head.startswith(tuple(COMPRESSIONS))
        and inner in (*_BY_EXTENSION, ".bin")
        and inner not in (".sigmf", ".tar")
    ):
        raise InputError(f"{blob.name} is compressed; unpack it first")
    told_raw = bool(request.options.datatype)
    if extension == DATA and told_raw:
        return raw.read_raw
    marked = next((reader for mark, reader in _BY_MARK.items() if head.startswith(mark)), None)
    if extension != DATA and marked and not (told_raw and request.options.header_bytes):
        return marked
    if head.startswith(b"PK\3\4") and extension not in (DATA, ".zip", ".sigmf"):
        return numpy_files.read_npz
    if extension in _BY_EXTENSION:
        return _BY_EXTENSION[extension]
    if told_raw:
        return raw.read_raw
    if containers.is_dataset(blob):
        return containers.read_sigmf
    if extension[1:] in raw.ALIASES:
        return raw.read_raw
    if head[257:262] == b"ustar" or head.startswith(tuple(COMPRESSIONS)):
        return containers.read_archive
    return read_csv if _is_text(head) else raw.read_raw


def _is_text(head: bytes) -> bool:
    try:
        text = decode(head)
    except InputError:
        return False
    return sum(character in "0123456789.,;+- \t\n" for character in text) > len(text) / 2


def recordings_among(names: list[str]) -> list[str]:
    """Of files that arrive together, those that are not mere parts of another."""
    for ending in (COLLECTION, META):
        if wholes := [name for name in names if name.lower().endswith(ending)]:
            return wholes
    return names


def require_writable(path: Path) -> None:
    if path.suffix.lower() not in WRITTEN:
        raise InputError(f"cannot write {path.name}: its name should end in one of {', '.join(WRITTEN)}")


def write_file(capture: Capture, path: Path) -> list[Path]:
    """Write in the format that the extension names, and return the files made."""
    require_writable(path)
    extension = path.suffix.lower()
    if extension in (META, DATA):
        writing.write_pair(capture, path)
        return [path.with_suffix(META), path.with_suffix(DATA)]
    with replacing(path) as draft:
        if extension == ".sigmf":
            writing.write_archive(capture, draft, path.stem)
        else:
            writers = {".npz": numpy_files.write_npz, ".npy": numpy_files.write_npy, ".mat": matlab.write_mat}
            writers[extension](capture, draft)
    if extension != ".npy":
        return [path]
    save(capture.receiver, path.with_suffix(".receiver.json"))
    return [path, path.with_suffix(".receiver.json")]
