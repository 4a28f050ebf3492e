"""A capture as SigMF, with its receiver in the `spatial` and `passat` fields."""

import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from ...model.capture import Capture
from ...model.errors import InputError
from ..documents import to_document
from ..storage.arrays import floating
from ..storage.disk import replacing, write_text
from .metadata import PASSAT_FIELDS
from .recording import DATA, META

_EXTENSIONS = [
    {"name": "spatial", "version": "1.1.0", "optional": True},
    {"name": "passat", "version": "1.0.0", "optional": True},
]
_WRITTEN_AT_ONCE = 1 << 16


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
        **{f"passat:{name}": fields[name] for name in PASSAT_FIELDS if fields.get(name) is not None},
    }
    positions = receiver.positions_m or [(0.0, float(y)) for y in receiver.slots * receiver.spacing_m]
    geometry = [{"point": [x, y, 0.0]} for x, y in positions]
    recording = sigmf.SigMFFile(data_file=path, global_info=info)
    recording.add_capture(0, {"core:frequency": receiver.tuned_hz, "spatial:element_geometry": geometry})
    try:
        recording.validate()
    except jsonschema.ValidationError as error:
        raise InputError(f"SigMF cannot describe this receiver ({error.message}); save it as .npz") from None
    return recording
