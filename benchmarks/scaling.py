"""A long sweep on two workers against one: local processes, and a Dask cluster on loopback."""

import tempfile
import time
from pathlib import Path
from typing import Any

import passat

from .common import Report, is_short
from .server import dask_cluster


def timed_sweep(trials: int, **where: Any) -> tuple[passat.Sweep, float]:
    """The time includes starting local processes, or connecting to the scheduler."""
    start = time.perf_counter()
    result = passat.sweep(
        passat.preset("narrowband"), "snr_db", [0, 5, 10, 15], trials=trials, method="ml", **where
    )
    return result, time.perf_counter() - start


def _compared(report: Report, kind: str, trials: int, *places: dict[str, Any]) -> list[passat.Sweep]:
    """One worker and two take turns, so that a busy spell of the host slows both."""
    runs = [timed_sweep(trials, **where) for _ in range(1 if is_short() else 3) for where in places]
    one, two = (sum(seconds for _, seconds in runs[side::2]) for side in (0, 1))
    report.note(
        f"sweeps of {4 * trials:,} trials on one and on two {kind}, in all", f"{one:.1f}, {two:.1f}", "s"
    )
    report.at_least(f"two {kind} against one", one / two, 1.7, "times")
    return [result for result, _ in runs]


def main() -> None:
    report = Report("scaling")
    timed_sweep(10, workers=1)
    trials = int(200 * (1 if is_short() else 25) / timed_sweep(200, workers=1)[1])
    results = _compared(report, "local processes", trials, {"workers": 1}, {"workers": 2})
    with (
        tempfile.TemporaryDirectory() as first,
        tempfile.TemporaryDirectory() as second,
        dask_cluster(Path(first), 1) as (one, _),
        dask_cluster(Path(second), 2) as (two, _),
    ):
        for address in (one, two):
            timed_sweep(50, scheduler=address)
        results += _compared(report, "Dask workers", trials, {"scheduler": one}, {"scheduler": two})
    report.holds("all give the same numbers, to the last bit", all(each == results[0] for each in results))


if __name__ == "__main__":
    main()
