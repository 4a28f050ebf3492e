"""The Dash app: the shell, and the callbacks of every view."""

import html
import json
import re
from pathlib import Path
from typing import Any

import orjson
from dash import Dash
from flask.json.provider import DefaultJSONProvider

from passat.plots.style import DARK

from . import shell
from .server.jobs import Busy
from .server.settings import Settings
from .views import VIEWS

_PAGE = """<!DOCTYPE html>
<html lang="en-GB">
<head>{%metas%}<title>{%title%}</title>HEAD{%css%}</head>
<body>
<noscript>PASSAT needs JavaScript.</noscript>
{%app_entry%}
{%config%}{%scripts%}{%renderer%}
</body>
</html>"""


class _Json(DefaultJSONProvider):
    """Reads a whole number of over 64 bits as a float. As an integer, Dash could not send it back."""

    def loads(self, s: str | bytes, **kwargs: Any) -> Any:
        return orjson.loads(s)


class _App(Dash):
    def interpolate_index(self, *args: Any, **parts: Any) -> str:
        """The page without Dash's polyfill for old browsers, whose strings and arrays slow Plotly down.

        Dash's lazily loaded components, such as `dcc.Graph` and `dcc.Upload`, need it and so cannot be used.
        """
        parts["scripts"] = re.sub(r'<script src="[^"]*/polyfill@[^"]*"></script>\n', "", parts["scripts"])
        return super().interpolate_index(*args, **parts)


def _assets_folder() -> Path:
    """Inside this package when it is installed, and beside it in a checkout."""
    here = Path(__file__).resolve().parent
    return here / "assets" if (here / "assets").is_dir() else here.parent / "assets"


def _pass_to_flask(error: Exception) -> None:
    """Flask logs what is a fault and answers `Busy`; Dash would print both."""
    raise error


def create_app(settings: Settings) -> Dash:
    head = (
        f'<meta name="dark-colours" content="{html.escape(json.dumps(DARK))}">'
        f'<link rel="icon" href="{settings.url_prefix}assets/favicon.svg">'
    )
    app = _App(
        __name__,
        title="PASSAT",
        update_title=None,
        index_string=_PAGE.replace("HEAD", head),
        assets_folder=str(_assets_folder()),
        url_base_pathname=settings.url_prefix,
        suppress_callback_exceptions=True,
        shared_storage=None,
        enable_mcp=False,
        on_error=_pass_to_flask,
    )
    app.server.json = _Json(app.server)
    app.layout = shell.layout()
    shell.register(app)
    for view in VIEWS:
        view.register(app)
    app.server.register_error_handler(Busy, lambda error: ({"error": str(error)}, 503, {"Retry-After": "1"}))
    return app
