"""The look that every figure shares.

Figures are built from plain dictionaries, because Plotly's validation costs more than estimating a scene.
They are drawn in the light theme's colours; `DARK` maps each to its counterpart.
"""

import html
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from ..estimation.methods import ESTIMATORS, registered
from ..model.units import si_scale

if TYPE_CHECKING:
    import plotly.graph_objects as go

Trace = dict[str, Any]

INK, MUTED, GRID, PAPER = "#1b2430", "#5a6675", "#e6eaef", "#ffffff"
ACCENT, DANGER = "#1c64b8", "#b42318"
# After Okabe and Ito's and Paul Tol's palettes for colour-blind readers. Figures number the sources too.
SOURCE_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#b8589a", "#b98300", "#3d9bd1", "#5b3fa8", "#7a5c48")
# For methods that name no look of their own: colours for each theme, and thin and solid markers.
_SPARE_COLOURS = (
    ("#a8641c", "#f0b060"),
    ("#882255", "#e58ab8"),
    ("#4d7a1f", "#a3d070"),
    ("#2f6f9f", "#8cc4ee"),
)
_SPARE_SYMBOLS = (
    ("y-down", "triangle-up"),
    ("asterisk", "star"),
    ("y-left", "triangle-down"),
    ("hash", "cross"),
)
HEAT = "Viridis"

DARK = {
    INK: "#e7ebf0",
    MUTED: "#9ba7b6",
    GRID: "#2b333e",
    PAPER: "#191f27",
    ACCENT: "#74b1f7",
    DANGER: "#ff9088",
    **dict(
        zip(
            SOURCE_COLOURS,
            ("#4da6ec", "#ff8c42", "#2fc79c", "#e597c9", "#ecc440", "#a5dcf7", "#ab94f0", "#c7a78f"),
            strict=True,
        )
    ),
    **dict(each.colours for each in ESTIMATORS if each.colours),
    **dict(_SPARE_COLOURS),
}


def translucent(colour: str, alpha: float) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{alpha})"


_AXIS = {
    "gridcolor": GRID,
    "linecolor": GRID,
    "showline": True,
    "zeroline": False,
    "automargin": True,
    "exponentformat": "power",
    "ticklabeloverflow": "allow",  # Otherwise Plotly measures every label again for each new one.
    "tickfont": {"size": 11, "color": MUTED},
    "title": {"font": {"size": 12, "color": MUTED}, "standoff": 6},
}
_TEMPLATE = {
    "layout": {
        "font": {"family": "system-ui, Segoe UI, Helvetica, Arial, sans-serif", "size": 12, "color": INK},
        "paper_bgcolor": PAPER,
        "plot_bgcolor": PAPER,
        "colorway": list(SOURCE_COLOURS),
        "margin": {"l": 56, "r": 16, "t": 28, "b": 42},
        "hovermode": "closest",
        "hoverlabel": {"bgcolor": PAPER, "bordercolor": MUTED, "font": {"color": INK, "size": 12}},
        "legend": {
            "orientation": "h",
            "x": 0,
            "y": 1,
            "yanchor": "bottom",
            "font": {"size": 11},
            "bgcolor": translucent(PAPER, 0),
        },
        "modebar": {"bgcolor": PAPER, "color": MUTED, "activecolor": ACCENT},
        "xaxis": _AXIS,
        "yaxis": _AXIS,
    }
}


class Figure(dict[str, Any]):
    """A Plotly figure as a dictionary of `data` and `layout`. A notebook displays it as it stands."""

    def to_plotly(self) -> "go.Figure":
        """The same figure as a validated Plotly object, to restyle or to save."""
        import plotly.graph_objects as go

        return go.Figure(dict(self))

    def show(self) -> None:
        self.to_plotly().show()

    def _ipython_display_(self) -> None:
        self.show()


def figure(traces: Iterable[Trace], **layout: Any) -> Figure:
    """A figure in the house style. A zoom survives updates for as long as `uirevision` stays the same."""
    return Figure(data=list(traces), layout={"template": _TEMPLATE, "uirevision": "kept", **layout})


def axis(title: str, **settings: Any) -> dict[str, Any]:
    return {"title": {"text": title}, **settings}


def spanning(low: float, high: float) -> dict[str, Any]:
    """Axis settings for this range. Unlike a change of `range`, a change of these leaves a zoom alone."""
    limits = {"minallowed": float(low), "maxallowed": float(high)}
    return {"type": "linear", "autorange": True, "autorangeoptions": limits}


def caption(text: str, x: float, y: float, **settings: Any) -> dict[str, Any]:
    """An annotation without an arrow, placed in fractions of the plotting area unless told otherwise."""
    place = {"x": x, "y": y, "xref": "paper", "yref": "paper"}
    return {"text": text, **place, "showarrow": False, "font": {"size": 11, "color": MUTED}, **settings}


def source_colour(index: int | None) -> str:
    """None is for an estimate that matches no source."""
    return MUTED if index is None else SOURCE_COLOURS[index % len(SOURCE_COLOURS)]


class MethodStyle(NamedTuple):
    """A method's colour, its thin marker for estimates, and its solid one for error curves."""

    colour: str
    thin: str
    solid: str


def method_style(name: str, among: Sequence[str] = ()) -> MethodStyle:
    """The look that the registry gives a method, or a spare one that differs from others `among` it."""
    entry = registered(name)
    plain = [each for each in dict.fromkeys([*among, name]) if not getattr(registered(each), "colours", None)]
    spare = plain.index(name) % len(_SPARE_COLOURS) if name in plain else 0
    colours = (entry.colours if entry else None) or _SPARE_COLOURS[spare]
    return MethodStyle(colours[0], *((entry.symbols if entry else None) or _SPARE_SYMBOLS[spare]))


def frequency_unit(frequency_hz: float) -> tuple[float, str]:
    """The divisor and the unit for an axis that reaches this frequency: 5e8 gives (1e6, "MHz")."""
    scale, prefix = si_scale(frequency_hz)
    return scale, f"{prefix}Hz"


def plain(text: str) -> str:
    """Text that Plotly will not read as markup."""
    return html.escape(text, quote=False)
