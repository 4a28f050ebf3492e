"""The survey's figures, with checked arguments and as Plotly's own objects."""

from typing import TYPE_CHECKING

from ..model.checks import require_kind
from ..model.results import Estimate
from ..model.scenario import Scenario
from ..survey.power_map import PowerMap
from ..survey.results import Survey
from .survey import bearings_figure, map_figure, waterfall_figure

if TYPE_CHECKING:
    import plotly.graph_objects as go


def plot_map(picture: PowerMap, estimate: Estimate | None = None) -> "go.Figure":
    """Draw the power over frequency and angle, under the band's power spectrum.

    Args:
        picture: what `power_map` returned.
        estimate: sources to mark on it.

    Returns:
        A Plotly figure.

    Raises:
        InputError: an argument is of the wrong kind.

    Examples:
        >>> capture = passat.simulate(passat.preset("starter"))
        >>> [each.name for each in passat.plot_map(passat.power_map(capture), passat.estimate(capture)).data]
        ['power', 'spectrum', 'estimates']
    """
    require_kind(picture, "picture", PowerMap)
    if estimate is not None:
        require_kind(estimate, "estimate", Estimate)
    return map_figure(picture, estimate).to_plotly()


def plot_waterfall(survey: Survey) -> "go.Figure":
    """Draw the whole band against time, coloured by direction, beside the aliased band that an ADC sees.

    Args:
        survey: what `track` returned.

    Returns:
        A Plotly figure.

    Raises:
        InputError: `survey` is not a `Survey`.

    Examples:
        >>> survey = passat.track(passat.simulate(passat.preset("starter")))
        >>> [each.name for each in passat.plot_waterfall(survey).data]
        ['aliased', 'unfolded']
    """
    require_kind(survey, "survey", Survey)
    return waterfall_figure(survey).to_plotly()


def plot_bearings(survey: Survey, scenario: Scenario | None = None) -> "go.Figure":
    """Draw each track's angle against time, coloured by carrier.

    Args:
        survey: what `track` returned.
        scenario: adds the true angles.

    Returns:
        A Plotly figure.

    Raises:
        InputError: an argument is of the wrong kind.

    Examples:
        >>> scene = passat.preset("starter")
        >>> [each.name for each in passat.plot_bearings(passat.track(passat.simulate(scene)), scene).data]
        ['true', 'tracks']
    """
    require_kind(survey, "survey", Survey)
    if scenario is not None:
        require_kind(scenario, "scenario", Scenario)
    return bearings_figure(survey, scenario).to_plotly()
