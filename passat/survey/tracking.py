"""A stream of samples, cut into windows and followed as tracks."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..estimation.covariance import summarise
from ..model.arrays import FloatArray
from ..model.capture import Capture
from ..model.checks import require_kind
from ..model.errors import InputError
from ..model.geometry import wrap
from ..model.manifold import manifold_of
from ..model.receiver import Receiver
from ..model.results import EstimateWarning
from .batches import Samples, batches, steady_runs
from .folds import FoldPool, PointStore
from .front_end import FrontEnd
from .results import Survey, Track
from .spectrogram import SpectrogramBuilder
from .tracker import Point, Tracker
from .warnings import Powers, survey_warnings
from .windows import Findings, Window, analyse, is_glimpse

_BATCH_VALUES = 1 << 19
_BATCH_S = 1.0  # a slow stream is reported at least this often, if its windows allow
_SHORTEST_TAIL = 1 / 8  # of a window
_NO_TRACK = -1


class _Sighting(NamedTuple):
    """A point at its own window's fold, with the true frequency and the power of each of its cells."""

    point: Point
    frequencies_hz: FloatArray
    power: FloatArray
    glimpse: bool


@dataclass
class _Unfinished:
    """An open track: its latest point at the pooled fold, and its power summed over the windows."""

    pool: FoldPool
    last: Point
    power: float = 0.0


class Follower:
    """Follows the sources in a stream, in memory that does not grow. How it is cut makes no difference.

    Windows are taken in batches, and the channels are screened afresh for each.
    """

    def __init__(
        self, receiver: Receiver, n_samples: int | None, window_s: float | None, start_s: float = 0.0
    ) -> None:
        self._receiver, self._start_s = receiver, start_s
        self._window = window = Window.choose(receiver, n_samples, window_s)
        rate = receiver.sample_rate_hz
        self._window_s = window.length / rate
        self._batch = window.length * max(
            int(min(_BATCH_VALUES / receiver.n_channels, _BATCH_S * rate) / window.length), 1
        )
        self._tracker = Tracker(manifold_of(receiver), self._window_s, rate / window.n_slots)
        self._spectrogram = SpectrogramBuilder(receiver, window)
        self._unfinished: dict[int, _Unfinished] = {}
        self._faults: dict[str, EstimateWarning] = {}
        self._front: FrontEnd | None = None
        self._refusal: InputError | None = None
        self._done = 0
        self._powers = Powers()  # summed over the windows

    def points(self, blocks: Iterable[Samples]) -> Iterator[tuple[int, Point]]:
        """Each point as it is found, with the number of its track, from 0. Blocks are (channels, time).

        A point's fold is the one that its track has settled on so far.
        """
        length, previous = self._window.length, None
        for batch in batches(blocks, self._batch):
            whole = batch.shape[1] // length * length
            if previous is None and not whole:
                raise InputError(f"the samples end before the first window of {length:,}", "window_s")
            recent = batch if previous is None or whole == self._batch else np.hstack([previous, batch])
            # A short last batch says too little of the channels, so it is judged with the one before.
            steady = len(steady_runs(recent[:, : recent.shape[1] // length * length], length)) == 1
            front = self._screened(recent) if steady else None
            for run, usable in steady_runs(batch[:, :whole], length):
                if not steady:
                    front = self._screened(run) if usable else None
                yield from self._follow(front, run, 0)
            if (tail := batch.shape[1] - whole) >= _SHORTEST_TAIL * length:
                yield from self._follow(front, recent[:, -length:], length - tail)
            else:
                self._done += tail
            previous = batch
        if previous is None:
            raise InputError("there are no samples", "samples")
        if self._front is None and self._refusal:
            raise self._refusal
        self._finish(set(self._unfinished))

    def survey(self, blocks: Iterable[Samples]) -> Survey:
        """The whole stream's tracks and spectrogram."""
        return self.gather(self.points(blocks))

    def gather(self, points: Iterable[tuple[int, Point]]) -> Survey:
        """The survey made of all that `points` gives. It holds about 200 bytes for each."""
        kept: dict[int, PointStore] = defaultdict(PointStore)
        for number, point in points:
            kept[number].append(point)
        return Survey(
            tracks=tuple(Track.of(kept.pop(number)) for number in sorted(kept)),
            spectrogram=self._spectrogram.result(self._start_s),
            window_s=self._window_s,
            start_s=self._start_s,
            end_s=self._start_s + self._done / self._receiver.sample_rate_hz,
            receiver=self._receiver,
            real_samples=self._front is not None and self._front.screened.real,
            warnings=self._warnings(),
        )

    def _warnings(self) -> tuple[EstimateWarning, ...]:
        if self._front is None:
            return ()
        screened = self._front.screened
        own = survey_warnings(screened.receiver, screened.real, self._powers, "window")
        return (*self._faults.values(), *own)

    def _screened(self, samples: Samples) -> FrontEnd | None:
        """None if too few channels are alive, as in a gap that a recorder filled with zeros."""
        statistics = summarise(Capture(samples, self._receiver))
        try:
            self._front = front = FrontEnd.of(statistics)
        except InputError as error:
            message = f"Part of the recording was skipped, because {error.reason}."
            self._refusal = error
            self._faults.setdefault("silence", EstimateWarning("silence", message))
            return None
        for warning in front.screened.warnings:
            self._faults.setdefault(warning.code, warning)
        return front

    def _follow(self, front: FrontEnd | None, samples: Samples, repeated: int) -> Iterator[tuple[int, Point]]:
        """The points of whole windows, whose first `repeated` samples have been seen before."""
        findings = analyse(front, self._window, samples) if front else None
        by_window = {}
        if findings:
            by_window = self._sightings(findings, repeated)
            self._powers.above_noise += findings.above_noise
            self._powers.placed += findings.power.sum()
            self._powers.faint += findings.faint
        self._done += samples.shape[1] - repeated
        for index in range(samples.shape[1] // self._window.length):
            self._spectrogram.add_window(findings.aliased[index] if findings else np.zeros(0))
            yield from self._join(by_window.get(index, []))

    def _join(self, sightings: list[_Sighting]) -> Iterator[tuple[int, Point]]:
        """Add one window to the tracks. A glimpse joins none, so it is drawn only if its own fold is sure."""
        for point, frequencies_hz, power, glimpse in sightings:
            if glimpse and not point.fold_unsure:
                self._spectrogram.hold(_NO_TRACK, point, frequencies_hz, power)
                self._spectrogram.draw(_NO_TRACK, 0)
        sightings = [each for each in sightings if not each.glimpse]
        numbers = self._tracker.update([each.point for each in sightings])
        for number, (own, frequencies_hz, power, _) in zip(numbers, sightings, strict=True):
            if number not in self._unfinished:
                self._unfinished[number] = _Unfinished(FoldPool(own), own)
            one = self._unfinished[number]
            one.last = point = one.pool.add(own)
            one.power += power.sum()
            if point.carrier_hz != own.carrier_hz:
                rate = self._receiver.sample_rate_hz
                frequencies_hz = point.carrier_hz + wrap(frequencies_hz - point.carrier_hz, rate)
            self._spectrogram.hold(number, point, frequencies_hz, power)
            yield number, point
        self._finish(self._unfinished.keys() - self._tracker.open_numbers)

    def _finish(self, numbers: set[int]) -> None:
        """These tracks have ended, so their folds are as sure as they will be."""
        for number in sorted(numbers):
            one = self._unfinished.pop(number)
            self._spectrogram.draw(number, one.last.shift_hz)
            self._powers.unsure += one.power * one.last.fold_unsure

    def _sightings(self, findings: Findings, repeated: int) -> dict[int, list[_Sighting]]:
        """Each window's, in the order of their starts."""
        found, seen_until = findings.emissions, repeated / self._window.length
        first_s = self._start_s + (self._done - repeated) / self._receiver.sample_rate_hz
        spans = first_s + (found.window[:, None] + np.maximum(findings.spans, seen_until)) * self._window_s
        values = vars(found) | {
            "time_s": spans.mean(axis=1),
            "start_s": spans[:, 0],
            "end_s": spans[:, 1],
            "power_db": 10 * np.log10(found.power / findings.duty),
            "shift_hz": np.zeros(len(spans)),
            "fit": found.fit.reshape(-1, found.fit.shape[1] * found.fit.shape[2]),
        }
        rows = zip(*(values[name].tolist() for name in Point._fields[:-1]), strict=True)
        points = [Point._make((*row, findings.manifold)) for row in rows]
        by_label = np.argsort(findings.labels, kind="stable")
        cells = np.split(by_label, np.bincount(findings.labels).cumsum())
        glimpses, by_window = is_glimpse(findings.spans, seen_until), defaultdict(list)
        for row in np.lexsort((found.carrier_hz, spans[:, 0])):
            frequencies_hz, power = findings.frequencies_hz[cells[row]], findings.power[cells[row]]
            by_window[found.window[row]].append(_Sighting(points[row], frequencies_hz, power, glimpses[row]))
        return by_window


def track(capture: Capture, window_s: float | None = None) -> Survey:
    """Find the sources window by window, and join them into tracks.

    A track follows a source as it moves or sweeps, and ends when it has been missed in three windows
    running. Each hop and each burst is a track of its own. For a file, `track_file` does this in flat memory.

    Args:
        capture: the samples.
        window_s: the length of a window, which is rounded down to whole bins. Longer ones find weaker
            sources, and shorter ones follow quicker changes. The default is about 4 √n of the n samples, and
            from 256 to 16,384 of them.

    Returns:
        The tracks, and the spectrogram.

    Raises:
        InputError: `capture` is not a `Capture`, is too short or has too few live channels, or the window is
            out of range.

    Examples:
        >>> survey = passat.track(passat.simulate(passat.preset("changing")))
        >>> len(survey.tracks)  # 16 hops, 3 bursts and a mover
        20
    """
    require_kind(capture, "capture", Capture)
    return Follower(capture.receiver, capture.n_samples, window_s).survey([capture.samples])
