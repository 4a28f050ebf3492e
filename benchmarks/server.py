"""The real server and a real Dask cluster on loopback, for tests and benchmarks."""

import os
import socket
import subprocess
import sys
import time
import urllib.request
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Self

import psutil

from passat.parallel.processes import ONE_THREAD

ROOT = Path(__file__).resolve().parents[1]
_PATIENCE_S = 120


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return int(probe.getsockname()[1])


def wait_until(condition: Callable[[], object], what: str) -> None:
    deadline = time.monotonic() + _PATIENCE_S
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError(f"gave up waiting for {what}")
        time.sleep(0.05)


def answers(url: str) -> bool:
    try:
        urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url, timeout=30).close()
    except OSError:
        return False
    return True


class Server:
    """`gunicorn app:server` with two workers. Keyword arguments are settings: password="x"."""

    def __init__(
        self, folder: Path, command: list[str] | None = None, cwd: Path = ROOT, **settings: object
    ) -> None:
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}{settings.get('url_prefix', '/')}"
        self.log = folder / f"server-{self.port}.log"
        self._command, self._cwd = command or [sys.executable, "-m", "gunicorn", "app:server"], cwd
        settings = {"port": self.port, "workers": 2, "data_dir": folder / "data", **settings}
        inherited = {name: value for name, value in os.environ.items() if not name.startswith("PASSAT_")}
        self._variables = inherited | {
            f"PASSAT_{name.upper()}": str(value) for name, value in settings.items()
        }

    def start(self) -> None:
        with self.log.open("a") as log:
            self.process = psutil.Popen(
                self._command, cwd=self._cwd, env=self._variables, stdout=log, stderr=log
            )
        health = f"http://127.0.0.1:{self.port}/healthz"
        try:
            wait_until(lambda: self.process.poll() is not None or answers(health), "the server")
        except BaseException:
            self.stop()
            raise
        if self.process.poll() is not None:
            raise RuntimeError(f"the server did not start:\n{self.log.read_text()}")

    def stop(self) -> None:
        if self.process.poll() is None:
            self.process.terminate()
            self.process.wait()

    def workers(self) -> list[psutil.Process]:
        return list(self.process.children())

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()


def job_processes(parent: psutil.Process) -> list[psutil.Process]:
    """The processes below this one that run trials and other jobs."""
    living = (child for child in parent.children(recursive=True) if child.status() != psutil.STATUS_ZOMBIE)
    return [child for child in living if "LokyProcess" in " ".join(child.cmdline())]


@contextmanager
def dask_cluster(folder: Path, workers: int) -> Iterator[tuple[str, list[subprocess.Popen[bytes]]]]:
    """A scheduler's address and its workers' processes, once all have joined. The scheduler comes last."""
    from distributed import Client

    port = free_port()
    address = f"tcp://127.0.0.1:{port}"
    quiet = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    worker = ["worker", address, *quiet, "--nthreads", "1", "--no-nanny", "--local-directory", str(folder)]
    variables = os.environ | ONE_THREAD | {"PYTHONPATH": str(ROOT)}
    with ExitStack() as stack:
        log = stack.enter_context((folder / "dask.log").open("a"))
        processes = []
        for arguments in [*[worker] * workers, ["scheduler", "--port", str(port), *quiet]]:
            command = [sys.executable, "-m", "dask", *arguments]
            processes.append(
                stack.enter_context(subprocess.Popen(command, env=variables, stdout=log, stderr=log))
            )
            stack.callback(processes[-1].kill)
        with Client(address, timeout=_PATIENCE_S, set_as_default=False) as client:
            client.wait_for_workers(workers, timeout=_PATIENCE_S)
        yield address, processes
