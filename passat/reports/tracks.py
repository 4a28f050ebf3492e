"""Tracks as CSV and as SigMF annotations, and their points as JSON lines."""

import json

import numpy as np

from ..io.csv.tables import rows_to_csv
from ..io.sigmf.annotations import Annotation, annotations_text
from ..survey.results import Survey, Track
from ..survey.tracker import Point

_MEASURES = ("carrier_hz", "carrier_std_hz", "doa_deg", "doa_std_deg", "bandwidth_hz", "power_db")


def tracks_csv(survey: Survey) -> str:
    """One row for each point. Tracks are numbered from 1."""
    rows = (
        {
            "track": number,
            "time_s": time_s,
            **{name: getattr(one, name)[index] for name in _MEASURES},
            "fold_unsure": one.fold_unsure,
            "track_start_s": one.start_s,
            "track_end_s": one.end_s,
        }
        for number, one in enumerate(survey.tracks, 1)
        for index, time_s in enumerate(one.times_s)
    )
    header = ("track", "time_s", *_MEASURES, "fold_unsure", "track_start_s", "track_end_s")
    return rows_to_csv(rows) or ",".join(header) + "\r\n"


def point_json(index: int, point: Point) -> str:
    """One line, without its end. `start_s` and `end_s` are the point's own, within its window."""
    names = ("time_s", *_MEASURES, "fold_unsure", "start_s", "end_s")
    return json.dumps({"track": index + 1, **{name: getattr(point, name) for name in names}}, allow_nan=False)


def tracks_sigmf(survey: Survey) -> str:
    """A SigMF metadata file with one annotation for each track."""
    boxes = (_annotation(number, one) for number, one in enumerate(survey.tracks, 1))
    return annotations_text(boxes, survey.receiver, is_complex=not survey.real_samples)


def _annotation(number: int, one: Track) -> Annotation:
    half_hz, doa_deg = (
        float(np.median(one.bandwidth_hz)) / 2,
        float(np.median(np.unwrap(one.doa_deg, period=360)) % 360),
    )
    extra = {
        "doa_deg": doa_deg,
        "doa_start_deg": float(one.doa_deg[0]),
        "doa_end_deg": float(one.doa_deg[-1]),
        "doa_std_deg": float(np.median(one.doa_std_deg)),
        "power_db": float(np.median(one.power_db)),
        "fold_unsure": one.fold_unsure,
    }
    low_hz, high_hz = float(one.carrier_hz.min()) - half_hz, float(one.carrier_hz.max()) + half_hz
    return Annotation(one.start_s, one.end_s, low_hz, high_hz, f"track {number}, {doa_deg:.0f} deg", extra)
