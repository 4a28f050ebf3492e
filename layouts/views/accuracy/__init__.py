"""Accuracy: the paper's four panels of Monte Carlo error against SNR or samples."""

from ...shared.view import View
from .callbacks import register
from .page import layout

VIEW = View(name="accuracy", title="Accuracy", layout=layout, register=register)
