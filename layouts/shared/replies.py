"""Callbacks from a component's `request` to its `reply`, which are nearly all of the traffic.

They are declared to Dash, but answered before its own route is reached. That route builds a context which
they do not use, and copies the reply several times on its way to bytes.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import orjson
from dash import Dash, Input, Output, State
from dash.development.base_component import Component
from flask import Response, request

Answer = Callable[..., dict[str, Any]]

_JSON_OPTIONS = orjson.OPT_SERIALIZE_NUMPY | orjson.OPT_NON_STR_KEYS


def register_reply(app: Dash, id: str, answer: Answer, *states: State) -> None:
    """Reply with `answer(request, *states)`. It cannot use Dash's `ctx`, `set_props` or `no_update`."""
    app.callback(Output(id, "reply"), Input(id, "request"), *states, prevent_initial_call=True)(answer)
    if not (answers := app.server.extensions.setdefault("replies", {})):
        endpoint = f"{app.config.routes_pathname_prefix}_dash-update-component"
        app.server.before_request(partial(_reply, endpoint, answers))
    answers[f"{id}.reply"] = answer


def _reply(endpoint: str, answers: dict[str, Answer]) -> Response | None:
    """None leaves the request to Dash. The guards have checked the body's shape by now."""
    if request.method != "POST" or request.endpoint != endpoint:
        return None
    body = request.get_json()
    if not (answer := answers.get(body["output"])):
        return None
    reply = answer(*(each.get("value") for each in [*body["inputs"], *body.get("state", [])]))
    whole = {"multi": True, "response": {body["outputs"]["id"]: {"reply": reply}}}
    return Response(orjson.dumps(whole, _plain, _JSON_OPTIONS), mimetype="application/json")


def _plain(value: Any) -> Any:
    """What orjson does not write itself: a component, a named tuple or a strided array."""
    if isinstance(value, Component):
        return value.to_plotly_json()
    return list(value) if isinstance(value, tuple) else value.tolist()
