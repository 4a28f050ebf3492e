"""A checked design as one HTML file."""

from ..design.checked import CheckedDesign
from ..design.wording import REMEDIES
from ..io.documents import dumps
from ..model.checks import require_kind
from ..plots.design.array import array_figure
from .pages import render


def design_report(design: CheckedDesign) -> str:
    """The verdict, the error budget and the build sheet, as a page that needs no network.

    Args:
        design: what `design_receiver` returned.

    Returns:
        The text of an HTML file.

    Raises:
        InputError: `design` is something else.

    Examples:
        >>> wanted = passat.Requirement(band_hz=(200e6, 500e6), bandwidth_hz=10e6, snr_db=5, doa_std_deg=2)
        >>> design = passat.design_receiver(wanted, n_antennas=6, trials=30)
        >>> "velocity factor of 0.66" in passat.design_report(design)
        True
    """
    require_kind(design, "design", CheckedDesign)
    figures = {"array": array_figure(design.scenario.receiver)} if design.met else {}
    return render(
        "sheet.html", figures, design=design, remedies_title=REMEDIES, scenario=dumps(design.scenario)
    )
