"""Figures for designing a receiver."""

from .comparison import comparison_figure
from .delays import delays_figure, sidelobe_figure
from .maps import ambiguity_figure, bound_map_figure
from .sweeps import probability_figure, sweep_error_figure
from .trade_off import trade_off_figure

__all__ = [
    "ambiguity_figure",
    "bound_map_figure",
    "comparison_figure",
    "delays_figure",
    "probability_figure",
    "sidelobe_figure",
    "sweep_error_figure",
    "trade_off_figure",
]
