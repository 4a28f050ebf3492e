"""What stands before every route: the password, limits on the body, plain refusals and the log."""

import hmac
import logging
import time
from typing import Any
from urllib.parse import quote

import orjson
from dash import Dash
from dash.exceptions import DependencyException
from flask import Response, g, request
from werkzeug.exceptions import HTTPException, RequestEntityTooLarge

from passat import InputError

from .settings import MEGABYTE, Settings

_SLOW_S = 5.0
_CALLBACK_FIELDS = {"output", "outputs", "inputs", "state", "changedPropIds", "parsedChangedPropsIds"}
_log = logging.getLogger("passat.requests")


def _text(message: str, status: int = 200, headers: dict[str, str] | None = None) -> Response:
    body = f"{message}\n".encode(errors="replace")
    return Response(body, status, {"Cache-Control": "no-store", **(headers or {})}, mimetype="text/plain")


def install_guards(app: Dash, settings: Settings) -> None:
    """Add /healthz, and guard every other route, whenever it was or will be added."""
    server = app.server
    server.config["MAX_CONTENT_LENGTH"] = int(settings.max_body_mb * MEGABYTE)
    for path in {"/healthz", f"{settings.url_prefix}healthz"}:
        server.add_url_rule(path, "healthz", _healthy)

    def admit() -> Response | None:
        g.started = time.perf_counter()
        if request.endpoint == "healthz":
            return None
        if settings.password is not None and not _knows(settings.password.get_secret_value()):
            challenge = {"WWW-Authenticate": 'Basic realm="PASSAT (any user name)", charset="UTF-8"'}
            return _text("This server needs its password. Any user name will do.", 401, challenge)
        if request.method not in ("GET", "HEAD") and request.headers.get("Sec-Fetch-Site") == "cross-site":
            return _text("Other sites may not send requests to this server.", 403)
        if (request.content_length or 0) > server.config["MAX_CONTENT_LENGTH"]:
            raise RequestEntityTooLarge
        if request.content_encoding:  # Dash would unpack it far past the limit on the body.
            return _text("This server takes no compressed requests.", 415)
        if request.method == "POST" and request.endpoint == f"{settings.url_prefix}_dash-update-component":
            return None if _is_callback(app) else _text("That is no request of this page. Reload it.", 400)
        return None

    server.before_request_funcs.setdefault(None, []).insert(0, admit)
    server.after_request(_logged)

    @server.errorhandler(HTTPException)
    def refuse(error: HTTPException) -> Response:
        reasons = {
            404: f"There is nothing here. PASSAT is at {settings.url_prefix}",
            413: f"The request is too large: this server takes at most {settings.max_body_mb:g} MB at once.",
            500: "The server could not do that. Its log has the details.",
        }
        status = error.code or 500
        headers = {name: value for name, value in error.get_headers() if name != "Content-Type"}
        return _text(reasons.get(status, error.description or error.name), status, headers)

    server.register_error_handler(InputError, lambda error: _text(str(error), 400))
    server.register_error_handler(DependencyException, lambda _: _text("There is no such script.", 404))


def _healthy() -> Response:
    return _text("ok")


def _knows(password: str) -> bool:
    given = request.authorization.password if request.authorization else None
    return hmac.compare_digest((given or "").encode(), password.encode(errors="surrogateescape"))


def _is_callback(app: Dash) -> bool:
    """Whether the body has the shape that Dash takes on trust. The values in it are the callback's care."""
    try:
        # Unlike Flask's parser, this one refuses NaN, deep nesting and halves of characters.
        body = orjson.loads(request.get_data())
        callback = app.callback_map[body["output"]]
        changed, outputs = body.get("changedPropIds", []), body.get("outputs", [])
        declared = callback["output"]
        return (
            "callback" in callback
            and body.keys() <= _CALLBACK_FIELDS
            and isinstance(changed, list)
            and all(isinstance(name, str) and "." in name for name in changed)
            and all(_fits(body.get(part, []), callback[part]) for part in ("inputs", "state"))
            and (
                _fits(outputs, [output.to_dict() for output in declared])
                if isinstance(declared, list)
                else _fits([outputs], [declared.to_dict()])
            )
        )
    except (KeyError, TypeError, AttributeError, ValueError):
        return False


def _fits(sent: Any, declared: list[dict[str, Any]]) -> bool:
    def fits(item: Any, wanted: dict[str, Any]) -> bool:
        if not wanted["id"].startswith("{"):
            name = item["property"].partition("@")[0]
            return bool(item["id"] == wanted["id"] and name == wanted["property"].partition("@")[0])
        matches = item if isinstance(item, list) else [item]
        return all(isinstance(match["id"], dict) and isinstance(match["property"], str) for match in matches)

    return isinstance(sent, list) and len(sent) == len(declared) and all(map(fits, sent, declared))


def _logged(response: Response) -> Response:
    """One line for each visit, refusal and slow answer. The rest, many a second, are for debugging."""
    seconds = time.perf_counter() - g.get("started", time.perf_counter())
    notable = response.status_code >= 400 or seconds > _SLOW_S or response.mimetype == "text/html"
    level = logging.INFO if notable else logging.DEBUG
    if _log.isEnabledFor(level):
        # A route's pattern stands for its path, since the path of an upload holds its private token.
        rule = request.url_rule.rule if request.url_rule else ""
        path = rule if "/uploads/" in rule else quote(request.path[:200], errors="replace")
        fields = (request.remote_addr, request.method, path, response.status_code, 1000 * seconds)
        _log.log(level, "%s %s %s %d %.0f ms", *fields)
    return response
