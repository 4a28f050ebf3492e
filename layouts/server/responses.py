"""What every response gets: its type, security headers and compression."""

import mimetypes

from dash import Dash
from flask import Response, request
from isal import igzip

_HEADERS = {
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "SAMEORIGIN",
    "Referrer-Policy": "no-referrer",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Permissions-Policy": "camera=(), microphone=(), geolocation=()",
}
# Plotly and Dash write styles into the page, and Plotly draws a PNG from an image of its SVG.
_POLICY = (
    "default-src 'self'; script-src 'self' {hashes}; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data: blob:; font-src 'self' data:; object-src 'none'; base-uri 'none'; "
    "form-action 'self'; frame-ancestors 'self'"
)
# Python takes these from the machine, and Windows' registry often calls a script text/plain. Under nosniff
# the browser would then refuse it, and the page would stay blank.
_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml", ".woff2": "font/woff2"}
_COMPRESSED_TYPES = {"application/json", "image/svg+xml", "text/css", "text/html", "text/javascript"}
_LEVEL = 2  # ISA-L's highest, 3, saves a twentieth of the bytes and takes nearly three times as long.


def install_headers(app: Dash) -> None:
    """Call this once every callback is registered, since the policy names each inline script."""
    for extension, kind in _TYPES.items():
        mimetypes.add_type(kind, extension)
    headers = _HEADERS | {"Content-Security-Policy": _POLICY.format(hashes=" ".join(app.csp_hashes()))}

    @app.server.after_request
    def add_headers(response: Response) -> Response:
        response.headers.extend(headers)
        if response.mimetype in ("application/json", "text/html"):
            response.headers.setdefault("Cache-Control", "no-store")
        if (cookies := response.headers.getlist("Set-Cookie")) and _came_over_tls():
            response.headers.setlist("Set-Cookie", [f"{cookie}; Secure" for cookie in cookies])
        return response


def _came_over_tls() -> bool:
    """Directly, or by the word of a proxy or the browser. A sender who lies loses only their own cookie."""
    proxied = request.headers.get("X-Forwarded-Proto", "").partition(",")[0].strip().lower()
    return request.is_secure or proxied == "https" or (request.origin or "").startswith("https://")


def install_compression(app: Dash) -> None:
    """gzip is all that browsers accept over plain HTTP. ISA-L is so quick at it that nothing need be kept."""

    @app.server.after_request
    def compress(response: Response) -> Response:
        if response.status_code == 200 and response.mimetype in _COMPRESSED_TYPES:
            response.vary.add("Accept-Encoding")
            if request.accept_encodings["gzip"]:
                response.direct_passthrough = False  # An asset is read whole.
                response.set_data(igzip.compress(response.get_data(), _LEVEL, mtime=0))
                response.content_encoding = "gzip"
                response.headers.remove("Accept-Ranges")  # A range would count the plain bytes.
        return response
