"""Figures saved as pages that open without a network."""

import html
from pathlib import Path

from plotly.offline import get_plotlyjs

from passat.plots.style import Figure

from .common import out_path


def save_charts(name: str, title: str, *figures: Figure) -> Path:
    """Write out/NAME.html with the figures one above another. The pages share one copy of Plotly."""
    out_path("plotly.min.js").write_text(get_plotlyjs(), "utf-8")
    charts = [
        item.to_plotly().to_html(full_html=False, include_plotlyjs=False, default_height="400px")
        for item in figures
    ]
    path = out_path(f"{name}.html")
    path.write_text(
        f'<!DOCTYPE html><meta charset="utf-8"><title>{html.escape(title)}</title>'
        '<script src="plotly.min.js"></script>'
        f'<body style="max-width: 60rem; margin: auto; font-family: sans-serif"><h2>{html.escape(title)}</h2>'
        f"{''.join(charts)}</body>\n",
        "utf-8",
    )
    return path
