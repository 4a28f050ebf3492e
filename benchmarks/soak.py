"""The server's memory over 5,000 updates, each of a scene that it has not seen before."""

import tempfile
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

from .common import Report, is_short
from .load import own_scene, slider_move, warm_up
from .server import Server
from .visitor import Visitor

_ROUNDS = 10
_WARM_ROUNDS = 2
_VISITORS = 4


def update(url: str, number: int, count: int) -> int:
    """Move sliders, the receiver's too, and now and then run trials. Returns the number of errors."""
    visitor, random = Visitor(url, own_scene(number)), np.random.default_rng(number)
    for move in range(count):
        hardware = [
            ("receiver.spacing_m", random.uniform(0.2, 0.28)),
            ("n_samples", int(random.integers(2000, 5000))),
        ]
        drawn = visitor.redraw(slider_move(random), hardware[move % 2])[0]
        if move % 25 == 0:
            next(visitor.live_plot(drawn, threading.Event()))
    return len(visitor.errors) + visitor.lost


def main() -> None:
    report, updates = Report("soak"), 400 if is_short() else 5000
    sizes_mb, errors = [], 0
    with tempfile.TemporaryDirectory() as folder, Server(Path(folder)) as server:
        warm_up(server.url)
        with ThreadPoolExecutor(_VISITORS) as pool:
            for first in range(0, _ROUNDS * _VISITORS, _VISITORS):
                count = updates // (_ROUNDS * _VISITORS)
                jobs = [pool.submit(update, server.url, first + at, count) for at in range(_VISITORS)]
                errors += sum(job.result() for job in jobs)
                processes = [server.process, *server.process.children(recursive=True)]
                sizes_mb.append(sum(process.memory_full_info().uss for process in processes) / 1e6)
    report.note(
        "memory of all processes after each tenth", " ".join(f"{size:.0f}" for size in sizes_mb), "MB"
    )
    report.at_most(
        f"memory after {updates:,} updates, over that after warm-up",
        sizes_mb[-1] / sizes_mb[_WARM_ROUNDS - 1],
        1.05,
    )
    report.at_most("errors", errors, 0)


if __name__ == "__main__":
    main()
