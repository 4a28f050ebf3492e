"""Which reader a file needs, and which writer a name asks for."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from ..model.capture import Capture
from ..model.errors import InputError
from . import hdf5, kraken, matlab, numpy_files, raw, wav
from .csv.samples import read_csv
from .documents import RECEIVER_SUFFIX, save
from .options import ReadOptions
from .recording import Recording, Request
from .sigmf import containers, writing
from .sigmf.recording import COLLECTION, DATA, META
from .storage.archives import COMPRESSIONS
from .storage.blobs import Blob
from .storage.disk import replacing
from .storage.text import decode


@dataclass(frozen=True)
class Format:
    """`kind` names it in a sentence. `options` are those of `FORMAT_OPTIONS` that its reader heeds."""

    kind: str
    read: Callable[[Blob, Request], Recording]
    options: tuple[str, ...] = ()


SIGMF = Format("a SigMF recording", containers.read_sigmf, ("segment",))
ARCHIVE = Format("a SigMF archive", containers.read_archive, ("segment", "variable"))
RAW = Format("a raw file", raw.read_raw, ("datatype", "file_channels", "header_bytes", "layout"))
KRAKEN = Format("a file of KrakenSDR frames", kraken.read_kraken, ("segment",))
_CSV = Format("a table of text", read_csv, ("layout", "decimal"))
_WAV = Format("a WAV file", wav.read_wav)
_NPY = Format("a single NumPy array", numpy_files.read_npy, ("layout",))
_NPZ = Format("a NumPy archive", numpy_files.read_npz, ("variable", "layout"))
_MAT = Format("a MATLAB file", matlab.read_mat, ("variable", "layout"))
_HDF5 = Format("an HDF5 file", hdf5.read_hdf5, ("variable", "layout"))

_BY_EXTENSION = {
    **dict.fromkeys((META, DATA, COLLECTION), SIGMF),
    **dict.fromkeys((".sigmf", ".tar", ".tgz", ".gz", ".xz", ".bz2", ".zip"), ARCHIVE),
    **dict.fromkeys((".csv", ".tsv", ".txt", ".lvm"), _CSV),
    **dict.fromkeys((".h5", ".hdf5", ".hdf", ".nc"), _HDF5),
    **dict.fromkeys((".wav", ".wave", ".rf64"), _WAV),
    ".npy": _NPY,
    ".npz": _NPZ,
    ".mat": _MAT,
}
_BY_MARK = {
    b"\x93NUMPY": _NPY,
    b"MATLAB ": _MAT,
    b"\x89HDF\r\n": _HDF5,
    kraken.MARK: KRAKEN,
    **dict.fromkeys(wav.MARKS, _WAV),
}
NOT_RECORDINGS = {
    ".json": "describes a scenario or a receiver, and holds no samples",
    **dict.fromkeys((".xls", ".xlsx", ".ods"), "is a spreadsheet; save it as CSV"),
    **dict.fromkeys((".pkl", ".pickle"), "is a pickle, which is never opened here; save the samples as .npy"),
}
WRITTEN = (".sigmf", META, DATA, ".npz", ".mat", ".npy")


def format_of(blob: Blob, options: ReadOptions) -> Format:
    """By the file's first bytes, its extension, or else its look."""
    if blob.size == 0:
        raise InputError(f"{blob.name} is empty")
    extension, head = blob.path.suffix.lower(), blob.head(4096)
    if extension in NOT_RECORDINGS:
        raise InputError(f"{blob.name} {NOT_RECORDINGS[extension]}")
    inner = Path(blob.path.stem).suffix.lower()
    if (
        head.startswith(tuple(COMPRESSIONS))
        and inner in (*_BY_EXTENSION, ".bin")
        and inner not in (".sigmf", ".tar")
    ):
        raise InputError(f"{blob.name} is compressed; unpack it first")
    told_raw = bool(options.datatype)
    if extension == DATA and told_raw:
        return RAW
    marked = next((form for mark, form in _BY_MARK.items() if head.startswith(mark)), None)
    if extension != DATA and marked and not (told_raw and options.header_bytes):
        return marked
    if head.startswith(b"PK\3\4") and extension not in (DATA, ".zip", ".sigmf"):
        return _NPZ
    if extension in _BY_EXTENSION:
        return _BY_EXTENSION[extension]
    if told_raw:
        return RAW
    if containers.is_dataset(blob):
        return SIGMF
    if extension[1:] in raw.ALIASES:
        return RAW
    if head[257:262] == b"ustar" or head.startswith(tuple(COMPRESSIONS)):
        return ARCHIVE
    return _CSV if _is_text(head) else RAW


def _is_text(head: bytes) -> bool:
    try:
        text = decode(head)
    except InputError:
        return False
    return sum(character in "0123456789.,;+- \t\n" for character in text) > len(text) / 2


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
    save(capture.receiver, path.with_suffix(RECEIVER_SUFFIX))
    return [path, path.with_suffix(RECEIVER_SUFFIX)]
