"""Learn: the method step by step on the current scene, and short experiments."""

from dash import dcc

from ...shared.view import View
from .callbacks import register
from .page import layout
from .place import Place

VIEW = View(
    name="learn",
    title="Learn",
    layout=layout,
    register=register,
    stores=(dcc.Store(id="learn-place", data=Place().model_dump(), storage_type="session"),),
)
