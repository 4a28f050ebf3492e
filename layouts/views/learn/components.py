"""The Python side of the React components in assets/learn.js."""

from ...shared.components import OwnComponent


class Pick(OwnComponent):
    """A button that sets a `field` to its `value`, and stays pressed while the field has it."""

    _properties = "children field value className label tint"


class Stepper(OwnComponent):
    """Buttons, and keys, for the step before and the step after."""


class Formula(OwnComponent):
    """MathML of our own making. Never give it a visitor's text."""

    _properties = "mathml"
