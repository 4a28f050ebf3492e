"""The long work on a visitor's files. Each function runs in a job's process."""

import base64
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from passat import Capture, InputError, Receiver, Scenario, power_map, save_capture, simulate
from passat.io.captures import OpenCapture, open_capture, open_recording
from passat.io.documents import parse_document, receiver_fields
from passat.io.options import MissingOptionError, ReadOptions
from passat.io.recording import Samples
from passat.io.selection import channel_files, recordings_among, select_files
from passat.io.storage.names import listed
from passat.io.wave_speed import ASSUMED, too_small
from passat.model.geometry import greatest_doa_deg
from passat.model.positions import Positions, circle_positions, l_positions
from passat.model.units import format_si
from passat.reports.recording import Analysis
from passat.reports.summaries import capture_summary
from passat.survey.results import Survey
from passat.workflows import (
    Calibration,
    calibrate_references,
    estimate_read,
    follower_of,
    read_for,
    read_reference,
)

from ...server import uploads
from ...server.limits import check_receiver, check_source_count
from ...server.settings import get_settings
from .questions import SIZES, read_answers
from .routes import visitor

_SHAPES: dict[str, Callable[[int, float], Positions]] = {"circle": circle_positions, "L": l_positions}
_UNPACKED_PER_UPLOAD = 4
_SURVEY_SHARE = 1 / 3  # of a job's time


@dataclass(frozen=True)
class RecordingJob:
    """One uploaded recording, and all that the visitor has said about it. `path` may be its files' folder."""

    path: Path
    receiver: Mapping[str, Any] | None
    choices: Mapping[str, Any]
    n_sources: int | None
    method: str
    no_delays: bool
    shape: tuple[str, float] | None = None  # a circle and its radius, or an L and its spacing

    @property
    def name(self) -> str:
        return listed([path.name for path in select_files(self.path)[0]], 3)


def files_to_choose(state: Mapping[str, Any]) -> list[str]:
    """The recordings in an upload of several."""
    upload = uploads.find(visitor(), state["upload"])
    names = [path.name for path in recordings_among(upload.paths)]
    return names if len(names) > 1 else []


def _path(upload: uploads.Upload, wanted: str | None) -> Path:
    recordings = {path.name: path for path in recordings_among(upload.paths) or upload.paths}
    if wanted in recordings or len(recordings) == 1:
        return recordings.get(wanted or "") or next(iter(recordings.values()))
    if len(channel_files(upload.paths)) < 2:
        raise MissingOptionError("several of these files could be the recording", "file", recordings)
    return upload.files


def recording_job(state: Any, whole: bool = False) -> RecordingJob:
    """Check the page's state, within the request that brings it. `whole` ignores the span dragged over."""
    if not isinstance(state, dict) or not state.get("upload"):
        raise InputError("drop a recording first")
    upload = uploads.find(visitor(), state["upload"])
    upload.require_complete()
    upload.keep()
    choices = read_answers(state.get("answers", {}))
    path = _path(upload, choices.pop("file", None))
    n_sources, method = check_source_count(choices.pop("n_sources", None)), choices.pop("method", "locked")
    choices["max_bytes"] = _UNPACKED_PER_UPLOAD * uploads.max_upload_bytes()
    no_delays = choices.pop("no_delays", False)
    array = choices.pop("array", None)
    shape = (array, choices.pop(SIZES[array])) if array in _SHAPES else None
    if not whole and (span := state.get("span")):
        choices |= _span_choices(span)
    return RecordingJob(
        path, _receiver_fields(state.get("receiver")), choices, n_sources, method, no_delays, shape
    )


def _span_choices(span: Any) -> dict[str, float]:
    match span:
        case [int() | float() as start_s, int() | float() as end_s] if 0 <= start_s < end_s < 1e15:
            return {"start_s": start_s, "duration_s": end_s - start_s}
    raise InputError("a time span should be a start and a later end")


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
def opened_job(job: RecordingJob) -> Iterator[OpenCapture]:
    choices = dict(job.choices)
    if job.no_delays or job.shape:
        options = ReadOptions(
            **{name: choices[name] for name in choices if name not in Receiver.model_fields}
        )
        with open_recording(job.path, options) as recording:
            count = len(options.channels or range(recording.n_channels))
        if job.no_delays:
            choices["delays_s"] = [0.0] * count
        if job.shape:
            name, size_m = job.shape
            choices["positions_m"] = _SHAPES[name](len(choices.get("delays_s", ())) or count, size_m)
    with open_capture(job.path, job.receiver, **choices) as opened:
        check_receiver(opened.receiver)
        if any(note.code == ASSUMED for note in opened.recording.notes):
            problem = f"is this sound? No wave speed is stated, and {too_small(opened.receiver)}"
            raise MissingOptionError(problem, "medium")
        yield opened


def analyse(job: RecordingJob) -> Analysis:
    with opened_job(job) as opened:
        recording, receiver = opened.recording, opened.receiver
        summary = capture_summary(receiver, recording.n_samples, recording.is_complex)
        if start_s := opened.options.start_s:
            summary = f"From {format_si(start_s, 's')}: {summary}"
        data = read_for(job.method, opened)
        estimate, picture = estimate_read(opened, data, job.n_sources, job.method), None
        with suppress(InputError):
            picture = power_map(data)
        return Analysis(summary, receiver, estimate, picture)


def survey(job: RecordingJob) -> tuple[Survey, list[str]]:
    """The tracks of as much of the recording as there is time for, and a note if that is not all of it."""
    deadline, cut = time.process_time() + _SURVEY_SHARE * get_settings().max_job_seconds, False

    def blocks(opened: OpenCapture) -> Iterator[Samples]:
        nonlocal cut
        for number, block in enumerate(opened.recording.blocks()):
            if cut := number > 0 and time.process_time() > deadline:
                return
            yield block

    with opened_job(job) as opened:
        found = follower_of(opened, None).survey(blocks(opened))
    note = (
        f"This server had time to track the recording only up to {format_si(found.end_s, 's')}. "
        "For the rest, set “Start”, or use passat track."
    )
    return found, [note] * cut


def calibrate(recordings: list[RecordingJob], known: list[tuple[float, float]]) -> Calibration:
    references = []
    for job, (carrier_hz, doa_deg) in zip(recordings, known, strict=True):
        with opened_job(job) as opened:
            if doa_deg > greatest_doa_deg(opened.receiver):
                raise InputError("a line cannot tell its two sides apart, so its angles end at 180°")
            references.append(read_reference(job.name, opened, carrier_hz, doa_deg))
    return calibrate_references(references)


def export_bytes(n_values: int) -> int:
    """Room for a capture in double precision, with its receiver."""
    return 16 * n_values + 100_000


def max_export_bytes() -> int:
    return export_bytes(get_settings().max_values)


def write_simulated(scenario: Scenario, path: Path) -> None:
    save_capture(simulate(scenario), path)


def write_converted(job: RecordingJob, path: Path) -> None:
    with opened_job(job) as opened:
        if opened.recording.n_channels * opened.recording.n_samples > (most := get_settings().max_values):
            raise InputError(
                f"this server saves at most {most:,} values; choose a time span, or use passat convert"
            )
        samples = opened.recording.load(max_export_bytes())
    save_capture(Capture(samples, opened.receiver), path)
