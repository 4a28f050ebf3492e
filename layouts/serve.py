"""The guarded application, gunicorn's options for it, and the `passat-dashboard` command."""

import gc
import logging
import os
import random
import socket
import subprocess
import sys
from importlib.util import find_spec
from typing import Any

import click
from dash import Dash
from loky import cpu_count
from threadpoolctl import threadpool_limits
from werkzeug.serving import make_server

from passat import InputError
from passat.parallel.memory import keep_freed_memory

from .application import create_app
from .server.guards import install_guards
from .server.jobs import stop_jobs
from .server.responses import install_compression, install_headers
from .server.settings import Settings, check_variable_names, get_settings
from .server.spare_time import book_requests

_REDRAW_THREADS = 16
_MEGABYTES_KEPT = 8
_LOG_FORMAT = "%(asctime)s [%(process)d] [%(levelname)s] %(message)s"
_log = logging.getLogger("passat")


def checked_settings() -> Settings:
    """The settings, or else an exit with status 2 and one line on what is wrong."""
    try:
        check_variable_names()
        settings = get_settings()
        settings.folder("jobs")
        if settings.scheduler and find_spec("distributed") is None:
            raise InputError('needs Dask: install PASSAT with its "cluster" extra', "PASSAT_SCHEDULER")
    except InputError as error:
        click.echo(f"Error: {error}", err=True)
        sys.exit(2)
    return settings


def build_app() -> Dash:
    """The dashboard with all its guards. Its `server` is the WSGI application."""
    settings = checked_settings()
    logging.basicConfig(format=_LOG_FORMAT, datefmt="[%Y-%m-%d %H:%M:%S %z]")
    _log.setLevel(settings.log_level.upper())
    app = create_app(settings)
    app.server.debug = False
    install_guards(app, settings)
    install_headers(app)
    install_compression(app)
    book_requests(app.server)
    threadpool_limits(1)
    keep_freed_memory(_MEGABYTES_KEPT)
    return app


def gunicorn_options(browse: bool = False) -> dict[str, Any]:
    settings = checked_settings()
    places = settings.max_jobs * (2 if settings.scheduler else 1)
    return {
        "bind": settings.address,
        "workers": settings.workers,
        "worker_class": "gthread",
        "threads": places + _REDRAW_THREADS,
        "preload_app": True,
        "graceful_timeout": 5,
        "loglevel": settings.log_level,
        "worker_tmp_dir": str(settings.folder("jobs")),
        "control_socket_disable": True,
        "on_starting": lambda _: keep_to_quota(),
        # What is loaded now lives for ever. Frozen, it stays shared, and no redraw waits while it is scanned.
        "pre_fork": lambda _arbiter, _worker: gc.freeze(),
        "when_ready": lambda arbiter: _announce(str(arbiter.LISTENERS[0]), arbiter.num_workers, browse),
        "worker_exit": lambda _arbiter, _worker: stop_jobs(),
    }


def keep_to_quota() -> None:
    """Use no more cores than a container's CPU quota pays for.

    Spread over more, jobs of low priority would spend the quota, and redraws would be throttled for it.
    """
    if hasattr(os, "sched_setaffinity") and cpu_count() < len(cores := sorted(os.sched_getaffinity(0))):
        os.sched_setaffinity(0, random.sample(cores, cpu_count()))


def _announce(origin: str, workers: int, browse: bool) -> None:
    settings = get_settings()
    access = "password set" if settings.password else "no password"
    trials = f"trials on {settings.scheduler or 'this machine'}"
    _log.info("PASSAT is at %s%s (%d workers, %s, %s)", origin, settings.url_prefix, workers, access, trials)
    if browse:
        _open_browser(
            origin.replace("//0.0.0.0", "//127.0.0.1").replace("[::]", "[::1]") + settings.url_prefix
        )


def _open_browser(url: str) -> None:
    """From another process. gunicorn is about to fork, which on macOS is unsafe while a thread runs."""
    command = [sys.executable, "-m", "webbrowser", "-t", url]
    subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, start_new_session=True)


def _require_free(settings: Settings) -> None:
    family = socket.AF_INET6 if ":" in settings.host else socket.AF_INET
    try:
        socket.create_server((settings.host, settings.port), family=family).close()
    except OSError as error:
        cause = str(error.strerror).partition(" (")[0]
        click.echo(
            f"Error: cannot listen at {settings.address}: {cause}. Set PASSAT_PORT or PASSAT_HOST.", err=True
        )
        sys.exit(2)


def _has_screen() -> bool:
    desktop = sys.platform in ("darwin", "win32") or os.getenv("DISPLAY") or os.getenv("WAYLAND_DISPLAY")
    return bool(desktop) and sys.stderr.isatty()


def _run_gunicorn(app: Dash, browse: bool) -> None:
    from gunicorn.app.base import BaseApplication

    class Server(BaseApplication):
        def load_config(self) -> None:
            for name, value in gunicorn_options(browse).items():
                self.cfg.set(name, value)

        def load(self) -> Any:
            return app.server

    Server().run()


def _run_threaded(app: Dash, browse: bool) -> None:
    """One process, for where gunicorn cannot fork."""
    settings = get_settings()
    logging.getLogger("werkzeug").setLevel(
        logging.WARNING
    )  # It would log every request, uploads' tokens too.
    server = make_server(settings.host, settings.port, app.server, threaded=True)
    _announce(f"http://{settings.address}", 1, browse)
    try:
        server.serve_forever()
    finally:
        stop_jobs()


@click.command(context_settings={"help_option_names": ["-h", "--help"]})
@click.option("--host", help="The address to listen at.  [default: PASSAT_HOST, or 127.0.0.1]")
@click.option("--port", type=click.IntRange(1, 65535), help="[default: PASSAT_PORT, or 8050]")
@click.option(
    "--open/--no-open", "browse", default=_has_screen, help="Open a browser.  [default: on a desktop]"
)
@click.version_option(package_name="passat", prog_name="passat-dashboard")
def main(host: str | None, port: int | None, browse: bool) -> None:
    """Serve the PASSAT dashboard. Other settings are PASSAT_* variables: see docs/deployment.md."""
    os.environ.update(
        {name: str(value) for name, value in (("PASSAT_HOST", host), ("PASSAT_PORT", port)) if value}
    )
    get_settings.cache_clear()
    _require_free(checked_settings())
    run = _run_gunicorn if hasattr(os, "fork") else _run_threaded
    run(build_app(), browse)
