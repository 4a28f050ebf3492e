"""The views, in the order of their tabs. The page opens on the first."""

from . import accuracy, explore
from .view import View

VIEWS: tuple[View, ...] = (
    explore.VIEW,
    accuracy.VIEW,
)
