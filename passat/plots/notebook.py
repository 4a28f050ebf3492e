"""The page's ordinary figures, with easy arguments and as Plotly's own objects."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, TypeVar

from ..model.checks import require_kind
from ..model.errors import InputError
from ..model.receiver import Receiver
from ..model.results import Estimate
from ..model.scenario import Scenario
from ..performance.crb import crb
from ..performance.sweep import Sweep
from .accuracy import PANELS, accuracy_figure
from .scatter import scatter_figure
from .spectra import spectra_figure, with_places

if TYPE_CHECKING:
    import plotly.graph_objects as go

Item = TypeVar("Item")
Result = TypeVar("Result", Estimate, Sweep)


def plot_scatter(estimates: Estimate | Sequence[Estimate], scene: Scenario | Receiver) -> "go.Figure":
    """Draw direction against carrier, with each estimate's 95% ellipse.

    Args:
        estimates: one estimate, or several to overlay.
        scene: the scenario, which adds the truth, the bound and a panel of errors; or the receiver alone.

    Returns:
        A Plotly figure.

    Raises:
        InputError: an argument is of the wrong kind.

    Examples:
        >>> scene = passat.preset("starter")
        >>> figure = passat.plot_scatter(passat.estimate(passat.simulate(scene)), scene)
        >>> figure.layout.xaxis.title.text
        'Carrier (MHz)'
    """
    found, (receiver, scenario) = _listed(estimates, Estimate, "estimates"), _parts(scene)
    return scatter_figure(
        receiver, _told_apart(found), scenario, crb(scenario) if scenario else None
    ).to_plotly()


def plot_spectra(estimate: Estimate, scene: Scenario | Receiver) -> "go.Figure":
    """Draw the recovered spectra over the band, with a close-up of each source.

    Args:
        estimate: what `estimate` returned.
        scene: the scenario, which adds the true spectra; or the receiver alone.

    Returns:
        A Plotly figure.

    Raises:
        InputError: an argument is of the wrong kind.

    Examples:
        >>> capture = passat.simulate(passat.preset("starter"))
        >>> passat.plot_spectra(passat.estimate(capture), capture.receiver).data[0].name
        'source 1, recovered'
    """
    require_kind(estimate, "estimate", Estimate)
    receiver, scenario = _parts(scene)
    figure = spectra_figure(receiver, estimate, scenario)
    figure["data"] = list(map(with_places, figure["data"]))  # Programs read each trace's `x`.
    return figure.to_plotly()


def plot_errors(
    sweeps: Sweep | Sequence[Sweep], measures: str | Sequence[str] = ("theta", "psi")
) -> "go.Figure":
    """Draw Monte Carlo error against the swept parameter, with 95% intervals and the Cramér-Rao bound.

    "locked" knows more than that bound assumes, so a bound of its own is drawn too.

    Args:
        sweeps: one sweep, or several methods' sweeps of the same scene and values.
        measures: a panel for each. "doa_deg" and "carrier_hz" are RMS errors in degrees and hertz. The
            paper's summed squares are "theta" (angle), "psi" (carrier), "xi" (phase step) and "omega"
            (relative carrier).

    Returns:
        A Plotly figure.

    Raises:
        InputError: the sweeps do not share one bound, or a measure is unknown.

    Examples:
        >>> result = passat.sweep(passat.preset("narrowband"), "snr_db", [5, 15], trials=5, method="ml")
        >>> [trace.name for trace in passat.plot_errors(result, "theta").data]
        ['CRB', 'ml']
    """
    curves, panels = _listed(sweeps, Sweep, "sweeps"), _listed(measures, str, "measures")
    if not set(panels) <= set(PANELS):
        raise InputError(f"choose from {', '.join(PANELS)}", "measures")
    bounds = [[(each.parameter, point.value, point.bound) for point in each.points] for each in curves]
    if any(bound != bounds[0] for bound in bounds):
        raise InputError("should share their scene, parameter and values, as one bound is drawn", "sweeps")
    return accuracy_figure(_told_apart(curves), panels).to_plotly()


def _listed(value: Any, kind: type[Item], name: str) -> list[Item]:
    items = list(value) if isinstance(value, list | tuple) else [value]
    if not items:
        raise InputError("give at least one", name)
    for item in items:
        require_kind(item, name, kind)
    return items


def _told_apart(results: list[Result]) -> list[Result]:
    """Results that share a name, as two lambdas do, are numbered."""
    names = [each.method for each in results]
    return [
        replace(each, method=f"{name} {names[: place + 1].count(name)}") if names.count(name) > 1 else each
        for place, (name, each) in enumerate(zip(names, results, strict=True))
    ]


def _parts(scene: Scenario | Receiver) -> tuple[Receiver, Scenario | None]:
    require_kind(scene, "scene", Scenario, Receiver)
    return (scene.receiver, scene) if isinstance(scene, Scenario) else (scene, None)
