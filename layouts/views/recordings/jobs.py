"""The long work on a visitor's files. Each function runs in a job's process."""

import base64
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from passat import Capture, Estimate, InputError, Receiver, Scenario, save_capture, simulate
from passat.io.captures import OpenCapture, open_capture
from passat.io.documents import parse_document, receiver_fields
from passat.io.formats import recordings_among
from passat.io.options import MissingOptionError
from passat.reports.summaries import capture_summary
from passat.workflows import Calibration, calibrate_references, estimate_opened, read_reference

from ...server import uploads
from ...server.limits import check_receiver, check_source_count
from ...server.settings import get_settings
from .questions import read_answers
from .routes import visitor

_UNPACKED_PER_UPLOAD = 4


@dataclass(frozen=True)
class RecordingJob:
    """One uploaded recording, and all that the visitor has said about it."""

    path: Path
    receiver: Mapping[str, Any] | None
    choices: Mapping[str, Any]
    n_sources: int | None
    method: str


@dataclass(frozen=True)
class Analysis:
    summary: str
    receiver: Receiver
    estimate: Estimate


def recording_job(state: Any) -> RecordingJob:
    """Check the page's state, within the request that brings it."""
    if not isinstance(state, dict) or not state.get("upload"):
        raise InputError("drop a recording first")
    upload = uploads.find(visitor(), state["upload"])
    upload.require_complete()
    upload.keep()
    choices = read_answers(state.get("answers", {}))
    names, wanted = recordings_among(list(upload.sizes)), choices.pop("file", None)
    if len(names) > 1 and wanted not in names:
        raise MissingOptionError("several of these files could be the recording", "file", names)
    path = upload.files / (wanted if len(names) > 1 else names[0])
    n_sources, method = check_source_count(choices.pop("n_sources", None)), choices.pop("method", "locked")
    choices["max_bytes"] = _UNPACKED_PER_UPLOAD * uploads.max_upload_bytes()
    return RecordingJob(path, _receiver_fields(state.get("receiver")), choices, n_sources, method)


def _receiver_fields(held: Any) -> dict[str, Any] | None:
    if not held:
        return None
    try:
        return receiver_fields(parse_document(base64.b64decode(held["content"])))
    except InputError as error:
        raise InputError(f"the receiver file cannot be read: {error}") from None
    except (ValueError, TypeError, KeyError):
        raise InputError("the receiver file cannot be read") from None


@contextmanager
def _opened(job: RecordingJob) -> Iterator[OpenCapture]:
    with open_capture(job.path, job.receiver, **job.choices) as opened:
        check_receiver(opened.receiver)
        yield opened


def analyse(job: RecordingJob) -> Analysis:
    with _opened(job) as opened:
        recording = opened.recording
        summary = capture_summary(opened.receiver, recording.n_samples, recording.is_complex)
        return Analysis(summary, opened.receiver, estimate_opened(opened, job.n_sources, job.method))


def calibrate(recordings: list[RecordingJob], known: list[tuple[float, float]]) -> Calibration:
    references = []
    for job, (carrier_hz, doa_deg) in zip(recordings, known, strict=True):
        with _opened(job) as opened:
            references.append(read_reference(job.path.name, opened, carrier_hz, doa_deg))
    return calibrate_references(references)


def export_bytes(n_values: int) -> int:
    """Room for a capture in double precision, with its receiver."""
    return 16 * n_values + 100_000


def max_export_bytes() -> int:
    return export_bytes(get_settings().max_values)


def write_simulated(scenario: Scenario, path: Path) -> None:
    save_capture(simulate(scenario), path)


def write_converted(job: RecordingJob, path: Path) -> None:
    with _opened(job) as opened:
        if opened.recording.n_channels * opened.recording.n_samples > (most := get_settings().max_values):
            raise InputError(
                f"this server saves at most {most:,} values; choose a time span, or use passat convert"
            )
        samples = opened.recording.load(max_export_bytes())
    save_capture(Capture(samples, opened.receiver), path)
