"""Boxes in time and frequency, as a SigMF metadata file without a dataset."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from ...model.errors import InputError
from ...model.receiver import Receiver


class Annotation(NamedTuple):
    """`extra` holds fields of the `passat` extension, without their prefix."""

    start_s: float
    end_s: float
    low_hz: float
    high_hz: float
    label: str
    extra: Mapping[str, object]


def annotations_text(annotations: Iterable[Annotation], receiver: Receiver, is_complex: bool) -> str:
    """Samples are counted at the receiver's rate. Frequencies are true ones, not folded by the sampling."""
    import jsonschema
    import sigmf

    rate = receiver.sample_rate_hz
    info = {
        "core:datatype": "cf32_le" if is_complex else "rf32_le",
        "core:sample_rate": rate,
        "core:num_channels": receiver.n_channels,
        "core:metadata_only": True,
        "core:version": sigmf.__specification__,
        "core:extensions": [{"name": "passat", "version": "1.0.0", "optional": True}],
    }
    boxes = [
        {
            "core:sample_start": round(each.start_s * rate),
            "core:sample_count": max(round(each.end_s * rate) - round(each.start_s * rate), 1),
            "core:freq_lower_edge": each.low_hz,
            "core:freq_upper_edge": each.high_hz,
            "core:label": each.label,
            "core:generator": "PASSAT",
            **{f"passat:{name}": value for name, value in each.extra.items()},
        }
        for each in sorted(annotations, key=lambda each: each.start_s)
    ]
    captures = [{"core:sample_start": 0, "core:frequency": receiver.tuned_hz}]
    recording = sigmf.SigMFFile({"global": info, "captures": captures, "annotations": boxes})
    try:
        recording.validate()
    except jsonschema.ValidationError as error:
        raise InputError(f"SigMF cannot describe these tracks ({error.message}); use CSV") from None
    return recording.dumps() + "\n"
