"""A sweep in the dashboard, while a job's process and a worker are killed and the server is restarted."""

import tempfile
import threading
from pathlib import Path

import passat
from passat.performance.totals import Totals

from .common import Report, is_short
from .server import Server, job_processes
from .visitor import Visitor

SNRS_DB = [0.0, 5, 10, 15]


def main() -> None:
    report, scene, trials = Report("recovery"), passat.preset("narrowband"), 300 if is_short() else 1000
    with tempfile.TemporaryDirectory() as folder, Server(Path(folder)) as server:

        def kill_jobs() -> None:
            for process in job_processes(server.process):
                process.kill()

        def kill_workers() -> None:
            for process in server.workers():
                process.kill()

        def restart() -> None:
            server.stop()
            server.start()

        mishaps, visitor = [kill_jobs, kill_workers, restart], Visitor(server.url, scene)
        under_way: list[threading.Timer] = []
        for reply in visitor.sweep(scene, SNRS_DB, trials, threading.Event()):
            is_due = reply["fraction"] > 0.2 * (len(under_way) + 1)
            if mishaps and is_due and not any(timer.is_alive() for timer in under_way):
                # The delay lets the next batch start, so that the blow falls in the middle of it.
                under_way.append(threading.Timer(0.03, mishaps.pop(0)))
                under_way[-1].start()
        for timer in under_way:
            timer.join()
    calm = passat.sweep(scene, "snr_db", SNRS_DB, trials=trials, known_count=visitor.options["known_count"])
    same = [Totals.from_json(totals) for totals in reply["state"]] == [point.totals for point in calm.points]
    report.at_least("mishaps during the sweep", len(under_way), 3)
    report.note("requests that went unanswered or found the server busy", visitor.lost + visitor.busy)
    report.holds("the sweep ends with the library's numbers, to the last bit", same and not visitor.errors)


if __name__ == "__main__":
    main()
