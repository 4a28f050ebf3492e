"""Files to and from the browser. They travel in small pieces, so no proxy's limit on a body is met."""

import math
import secrets
import time
from contextlib import suppress
from typing import Any

from dash import Dash
from flask import Response, after_this_request, g, request, send_from_directory

from passat import InputError

from ...server import uploads
from ...server.settings import get_settings

PIECE_BYTES = 900_000
_COOKIE = "passat_visitor"
_SWEEP_EVERY_S = 30.0


def visitor() -> str:
    """The secret that tells this browser from others. Its first use sets the cookie."""
    if "visitor" not in g:
        g.visitor = request.cookies.get(_COOKIE) or secrets.token_urlsafe(32)

        @after_this_request
        def remember(response: Response) -> Response:
            if not request.cookies.get(_COOKIE):
                path = get_settings().url_prefix
                response.set_cookie(_COOKIE, g.visitor, path=path, httponly=True, samesite="Strict")
            return response

    return str(g.visitor)


def register(app: Dash) -> None:
    server, base = app.server, f"{app.config.routes_pathname_prefix}uploads/"
    swept_at = -math.inf

    @server.before_request
    def sweep() -> None:
        """Any request will do, so a health check clears an idle server."""
        nonlocal swept_at
        if time.monotonic() - swept_at > _SWEEP_EVERY_S:
            swept_at = time.monotonic()
            with suppress(InputError, OSError):
                uploads.remove_expired()

    @server.post(base)
    def begin_upload() -> dict[str, Any]:
        files = request.get_json(silent=True)
        upload = uploads.reserve(visitor(), uploads.checked_sizes(_by_name(files)))
        return {"token": upload.token, "piece": PIECE_BYTES}

    @server.put(f"{base}<token>/<int:index>/<int:offset>")
    def store_piece(token: str, index: int, offset: int) -> Response:
        uploads.find(visitor(), token).write(index, offset, request.get_data())
        return Response(status=204, mimetype="text/plain")

    @server.delete(f"{base}<token>")
    def remove_upload(token: str) -> Response:
        with suppress(InputError):
            uploads.find(visitor(), token).remove()
        return Response(status=204, mimetype="text/plain")

    @server.get(f"{base}<token>")
    def download(token: str) -> Response:
        upload = uploads.find(visitor(), token)
        name = next(iter(upload.sizes))
        response = send_from_directory(
            upload.files.resolve(), name, as_attachment=True, mimetype="application/octet-stream"
        )
        response.headers["Cache-Control"] = "no-store"
        return response


def _by_name(files: Any) -> dict[str, Any]:
    """From a list of [name, size], whose order a JavaScript object would not keep."""
    pairs = isinstance(files, list) and all(isinstance(item, list) and len(item) == 2 for item in files)
    if not pairs or not all(isinstance(name, str) for name, _ in files):
        raise InputError("an upload starts with a list of names and sizes")
    if len(dict(files)) < len(files):
        raise InputError("two of the files have the same name")
    return dict(files)
