"""What the shell needs to know of a view."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from dash import Dash
from dash.development.base_component import Component


@dataclass(frozen=True)
class View:
    """One tab of the page. Its layout is mounted only while it is shown, so a hidden view costs nothing.

    Attributes:
        name: its name in the address.
        register: adds its callbacks to the app.
        stores: stay mounted, for what must outlive a change of view or, if kept for the session, a reload.
        exports: the titles, by id, of menu items that it answers itself. They replace the scene's exports.
        exported: what those are made from, in a few words.
    """

    name: str
    title: str
    layout: Callable[[], Component]
    register: Callable[[Dash], None]
    stores: tuple[Component, ...] = ()
    exports: Mapping[str, str] = field(default_factory=dict)
    exported: str = ""
