from collections import namedtuple

import numpy as np
from dash import Dash, State, html

from benchmarks.visitor import callback_body
from layouts.shared.replies import register_reply


def test_a_reply_is_what_dash_itself_would_send():
    grid = np.arange(6.0).reshape(2, 3)
    awkward = [grid, grid.T, grid[:, 0], np.nan, np.int64(3), namedtuple("Pair", "a b")(1, 2), {1: "</“"}]
    app = Dash(suppress_callback_exceptions=True)
    app.layout = html.Div()

    def answer(request, kept):
        return {"sent": [request, kept], "show": html.P([html.B("x"), "y"]), "awkward": awkward}

    register_reply(app, "box", answer, State("store", "data"))
    body = callback_body("box", {"serial": 1}, {"box": {"state": [{"id": "store", "property": "data"}]}})
    client = app.server.test_client()
    ours = client.post("/_dash-update-component", json=body)
    app.server.extensions["replies"].clear()
    dashs = client.post("/_dash-update-component", json=body)
    assert ours.json == dashs.json
    assert ours.json["response"]["box"]["reply"]["sent"] == [{"serial": 1}, None]
    assert ours.data != dashs.data  # Dash escapes "</", so the two did take different routes.
