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


def main() -> None:
    report = Report("scaling")
    timed_sweep(10, workers=1)
    trials = int(200 * (2 if is_short() else 40) / timed_sweep(200, workers=1)[1])
    runs = {("local processes", workers): timed_sweep(trials, workers=workers) for workers in (1, 2)}
    for workers in (1, 2):
        with tempfile.TemporaryDirectory() as folder, dask_cluster(Path(folder), workers) as (address, _):
            timed_sweep(50, scheduler=address)
            runs["Dask workers", workers] = timed_sweep(trials, scheduler=address)
    for kind in ("local processes", "Dask workers"):
        one, two = runs[kind, 1][1], runs[kind, 2][1]
        report.note(f"{4 * trials:,} trials on one and on two {kind}", f"{one:.1f}, {two:.1f}", "s")
        report.at_least(f"two {kind} against one", one / two, 1.7, "times")
    first, *others = (result for result, _ in runs.values())
    report.holds("all four give the same numbers, to the last bit", all(other == first for other in others))


if __name__ == "__main__":
    main()
