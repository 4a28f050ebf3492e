"""The Python side of the React components in the assets folder."""

from typing import Any

from dash.development.base_component import Component


class OwnComponent(Component):
    """The component of the same name in `window.passat_components`, with these `_properties`."""

    _namespace = "passat_components"
    _properties = ""

    def __init__(self, **props: Any) -> None:
        self._type = type(self).__name__
        self._valid_wildcard_attributes = self.available_wildcard_properties = []
        self.available_properties = self._prop_names = ["id", *self._properties.split()]
        # Dash's own check would search the disk for a Python package of that namespace, for each property.
        if unknown := props.keys() - self._prop_names:
            raise TypeError(f"{self._type} has no property {min(unknown)}")
        vars(self).update({name: value for name, value in props.items() if value is not None})


class Plot(OwnComponent):
    """A graph that follows the theme and the presentation mode, under a heading with export buttons.

    With `picksSpan`, a drag along its time axis chooses the span of the recording to estimate.
    """

    _properties = "children figure title height picksSpan"


class Player(OwnComponent):
    """Plays the figures through a capture of this `duration` in seconds. Without one, it is hidden."""

    _properties = "duration"


class Toggle(OwnComponent):
    """A button that turns a `field` on and off. While it is on, the address holds its `setting`."""

    _properties = "field setting label tip"


class Mode(OwnComponent):
    """A check box for one of the editor's modes, "carry" or "hold". The browser keeps it for the session."""

    _properties = "mode label tip"


class Dial(OwnComponent):
    """A `picture` of the array from above, with a handle for each source's angle."""

    _properties = "picture"


class TextField(OwnComponent):
    """A line of text that edits a `field`. The server reads it."""

    _properties = "field label tip placeholder"


class Fold(OwnComponent):
    """Controls that stay folded away under a `label`, beside which the value of `field` is shown."""

    _properties = "children field label"


class Slider(OwnComponent):
    """A slider with a typed value. Given a `field`, it edits that part of the scene."""

    _properties = "label tip unit log integer value min max error field placeholder"


class Choice(OwnComponent):
    """A drop-down list. Given a `field`, it edits that part of the scene."""

    _properties = "label tip options value error field"


class TextBox(OwnComponent):
    """A line of text under its label."""

    _properties = "label placeholder value"


class FileOpener(OwnComponent):
    """A hidden file input. It sets `contents` to the chosen file, as a data URL."""

    _properties = "contents"


class Popover(OwnComponent):
    """A button that shows its `children` in a panel beneath it."""

    _properties = "children label"


class Menu(Popover):
    """A popover whose children with the role "menuitem" are reached by the arrow keys."""


class Runner(OwnComponent):
    """Asks for one batch of a job after another, and shows the progress."""

    _properties = "job request reply result quiet"


class SourceTabs(OwnComponent):
    """Adds and removes sources, and picks the one that the source controls edit."""


class ChannelDelays(OwnComponent):
    """A slider for each channel's delay, shown while the delays follow no pattern."""

    _properties = "tip"


class SceneEditor(OwnComponent):
    """Sends the controls' edits to the server, one request at a time, and shows each answer.

    In a view of several `pages`, the value of `pageField` is kept in the address.
    """

    _properties = "request reply pageField pages"


class Static(OwnComponent):
    """Text and plain HTML without callbacks. It is redrawn much faster than as many Dash components."""

    _properties = "content className role"


Element = dict[str, Any]


def element(tag: str, children: Any, **attributes: Any) -> Element:
    """HTML for a `Static` alone. It is far quicker to build than a Dash component, and may hold none."""
    return {"tag": tag, "children": children, **attributes}


def static(content: Any) -> dict[str, Any]:
    """The properties that make a `Static` show this text, these elements or these Dash components."""
    return {"content": _unpacked(content)}


def _unpacked(content: Any) -> Any:
    if isinstance(content, str | dict | None):
        return content
    if isinstance(content, list | tuple):
        return [_unpacked(item) for item in content]
    if isinstance(content, Static):
        return vars(content)["content"]
    if isinstance(content, Component):
        props = {
            name: value for name, value in vars(content).items() if name in content._prop_names or "-" in name
        }
        return {"tag": content._type.lower(), **props, "children": _unpacked(props.get("children"))}
    return content
