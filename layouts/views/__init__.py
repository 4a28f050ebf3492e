"""The views, in the order of their tabs. The page opens on the first."""

from ..shared.view import View
from . import accuracy, design, explore, learn, recordings

VIEWS: tuple[View, ...] = (
    explore.VIEW,
    accuracy.VIEW,
    design.VIEW,
    recordings.VIEW,
    learn.VIEW,
)
