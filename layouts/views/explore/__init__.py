"""Explore: move a control, and see the receiver simulated, estimated and set against the bound."""

from dash import dcc

from ...shared.view import View
from .callbacks import register
from .page import layout

VIEW = View(
    name="explore",
    title="Explore",
    layout=layout,
    register=register,
    stores=(dcc.Store(id="explore-map", data=False, storage_type="session"),),
)
