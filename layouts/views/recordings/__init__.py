"""The Recordings view: a visitor's own files in, sources out."""

from dash import Dash

from ...shared.view import View
from . import callbacks, exports, page, routes


def _register(app: Dash) -> None:
    routes.register(app)
    callbacks.register(app)
    exports.register(app)


VIEW = View(
    name="recordings",
    title="Recordings",
    layout=page.layout,
    register=_register,
    stores=page.STORES,
    exports={id: export.title for id, export in exports.EXPORTS.items()},
    exported="This recording, or the span chosen",
)
