"""The views, in the order of their tabs. The page opens on the first."""

from . import accuracy, design, explore, learn, recordings
from .view import View

VIEWS: tuple[View, ...] = (
    explore.VIEW,
    accuracy.VIEW,
    design.VIEW,
    recordings.VIEW,
    learn.VIEW,
)
