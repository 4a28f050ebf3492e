"""A long sweep on two workers against one: local processes, and a Dask cluster on loopback."""

import tempfile
from functools import partial
from pathlib import Path
from typing import Any

import passat

from .common import Report, is_short, median_seconds, median_seconds_in_turn
from .server import dask_cluster


def _sweep(trials: int, **where: Any) -> passat.Sweep:
    return passat.sweep(
        passat.preset("narrowband"), "snr_db", [0, 5, 10, 15], trials=trials, method="ml", **where
    )


def _compared(report: Report, kind: str, trials: int, *places: dict[str, Any]) -> list[passat.Sweep]:
    """The times include starting local processes, or connecting to the scheduler."""
    results: list[passat.Sweep] = []

    def run(where: dict[str, Any]) -> None:
        results.append(_sweep(trials, **where))

    one, two = median_seconds_in_turn([partial(run, where) for where in places], 1 if is_short() else 2)
    report.note(f"{4 * trials:,} trials on one and on two {kind}", f"{one:.1f}, {two:.1f}", "s")
    report.at_least(f"two {kind} against one", one / two, 1.7, "times")
    return results


def main() -> None:
    report = Report("scaling")
    trials = int(200 * (1 if is_short() else 25) / median_seconds(partial(_sweep, 200, workers=1), 1))
    results = _compared(report, "local processes", trials, {"workers": 1}, {"workers": 2})
    with (
        tempfile.TemporaryDirectory() as first,
        tempfile.TemporaryDirectory() as second,
        dask_cluster(Path(first), 1) as (one, _),
        dask_cluster(Path(second), 2) as (two, _),
    ):
        results += _compared(report, "Dask workers", trials, {"scheduler": one}, {"scheduler": two})
    report.holds("all give the same numbers, to the last bit", all(each == results[0] for each in results))


if __name__ == "__main__":
    main()
