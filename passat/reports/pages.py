"""A template and its figures as one HTML file that needs no network."""

from collections.abc import Mapping
from typing import Any

from ..plots.style import Figure
from ..teaching.walkthrough import typeset


def render(template: str, figures: Mapping[str, Figure], **values: Any) -> str:
    """Each figure is drawn in the element whose id is its name. Every value is escaped."""
    from jinja2 import Environment, PackageLoader, StrictUndefined
    from plotly.io.json import to_json_plotly
    from plotly.offline import get_plotlyjs

    environment = Environment(
        loader=PackageLoader("passat", "reports"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["typeset"] = typeset
    page = environment.get_template(template)
    return page.render(figures=to_json_plotly(figures), plotly=get_plotlyjs(), **values)
