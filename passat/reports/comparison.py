"""True against estimated, as the text of a table."""

import math
from typing import Any

from ..model.tables import NOT_GIVEN
from ..model.units import format_si
from ..performance.outcome import Outcome
from ..plots.style import frequency_unit


def comparison_table(outcome: Outcome) -> tuple[list[str], list[list[str]]]:
    """A header, and the cells for each of `outcome.rows()`. ± is one standard error."""
    scale, unit = frequency_unit(outcome.scenario.receiver.band_hz[1])
    header = [
        "Source",
        f"Carrier ({unit})",
        "Estimated ± σ",
        "Error",
        "Angle (°)",
        "Estimated ± σ",
        "Error",
        "Status",
    ]
    return header, [_cells(row, scale, len(outcome.estimates) > 1) for row in outcome.rows()]


def _cells(row: dict[str, Any], scale: float, name_method: bool) -> list[str]:
    name = f"{row['source'] or NOT_GIVEN}{' ' + row['method'] if name_method else ''}"
    cells = [name, *[NOT_GIVEN] * 6, _status(row)]
    if "true_carrier_hz" in row:
        cells[1], cells[4] = f"{row['true_carrier_hz'] / scale:.7g}", f"{row['true_doa_deg']:.5g}"
    if "carrier_hz" in row:
        cells[2] = _give_or_take(row["carrier_hz"], row["carrier_std_hz"], scale)
        cells[5] = _give_or_take(row["doa_deg"], row["doa_std_deg"])
    if "carrier_error_hz" in row:
        error_hz = row["carrier_error_hz"]
        cells[3] = f"{'+' if error_hz >= 0 else '−'}{format_si(abs(error_hz), digits=2)}"
        cells[6] = f"{row['doa_error_deg']:+.{_decimals(row['doa_std_deg'])}f}°".replace("-", "−")
    return cells


def _decimals(spread: float | None) -> int:
    """Enough to show a spread to one figure, or to two if it starts with a 1."""
    return min(max(-math.floor(math.log10(spread / 2)), 0), 9) if spread and spread > 0 else 3


def _give_or_take(value: float, spread: float | None, scale: float = 1) -> str:
    if spread is None:
        return f"{value / scale:.6g}"
    decimals = _decimals(spread / scale)
    return f"{value / scale:.{decimals}f} ± {spread / scale:.{decimals}f}"


def _status(row: dict[str, Any]) -> str:
    words = [] if row["status"] == "found" else [row["status"]]
    if row.get("doubtful"):
        words.append("doubtful")
    if row["method"] == "locked" and "locked" in row:
        words.append("locked" if row["locked"] else "not locked")
    return ", ".join(words) or "found"
