"""The Recordings view: a visitor's own files in, sources out."""

from dash import Dash

from ...shared.view import View
from . import callbacks, page, routes


def _register(app: Dash) -> None:
    routes.register(app)
    callbacks.register(app)


VIEW = View(name="recordings", title="Recordings", layout=page.layout, register=_register, stores=page.STORES)
