"""True against estimated, as the text of a table."""

import math
from dataclasses import replace
from typing import Any

from ..model.conditions.array import is_ordinary
from ..model.results import stray_carrier
from ..model.scenario import Scenario
from ..model.tables import NOT_GIVEN
from ..model.units import format_si
from ..performance.averaging import time_averaged
from ..performance.outcome import Outcome
from ..performance.track_scoring import TrackScore
from ..plots.style import frequency_unit

TRACKED_HEADER = (
    "Source",
    "Does",
    "Tracks",
    "Followed for",
    "RMS carrier error",
    "RMS angle error",
    "Status",
)
AVERAGED_NOTE = (
    "The scene changes in time, and one estimate covers all of it. Each source is set against its mean "
    "carrier and angle."
)


def comparison_rows(outcome: Outcome, with_bounds: bool = True) -> list[dict[str, Any]]:
    """`outcome.rows()` with each estimate's band. A source that changes is judged by its mean."""
    rows = replace(outcome, scenario=time_averaged(outcome.scenario)).rows(with_bounds)
    found = {
        (estimate.method, source.carrier_hz, source.doa_deg): source
        for estimate in outcome.estimates
        for source in estimate.sources
    }
    for row in rows:
        if source := found.get(
            (row["method"], row.get("carrier_hz", math.nan), row.get("doa_deg", math.nan))
        ):
            row["band_low_hz"], row["band_high_hz"] = source.band_edges_hz or (None, None)
            row["carrier_from"] = source.carrier_from
    return rows


def tracked_rows(scenario: Scenario, score: TrackScore) -> list[list[str]]:
    """The cells under `TRACKED_HEADER`: a row for each source."""
    rows = []
    for number, (source, each) in enumerate(zip(scenario.sources, score.sources, strict=True), 1):
        silent, seen = not each.on_air, not math.isnan(each.doa_rms_deg)
        rows.append(
            [
                str(number),
                ", ".join(source.changes) or "stays",
                str(each.tracks),
                NOT_GIVEN if silent else f"{each.coverage:.0%} of its time",
                format_si(each.carrier_rms_hz, digits=2) if seen else NOT_GIVEN,
                f"{each.doa_rms_deg:.2g}°" if seen else NOT_GIVEN,
                "never on" if silent else "found" if each.found else "partly found" if seen else "missed",
            ]
        )
    return rows


def comparison_table(outcome: Outcome, rows: list[dict[str, Any]]) -> tuple[list[str], list[list[str]]]:
    """A header, and the cells for each of the outcome's `comparison_rows`. ± is one standard error."""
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
        f"Band edges ({unit})",
        "Carrier is",
    ]
    several, aliased = len(outcome.estimates) > 1, not is_ordinary(outcome.scenario)
    return header, [[*_cells(row, scale, several), _status(row, aliased), *_band(row, scale)] for row in rows]


def _band(row: dict[str, Any], scale: float) -> list[str]:
    kind = {"edges": "their midpoint", "power": "centre of power"}.get(row.get("carrier_from", ""), NOT_GIVEN)
    if row.get("band_low_hz") is None:
        return [NOT_GIVEN, kind]
    edges_hz = row["band_low_hz"], row["band_high_hz"]
    low, high = (edge / scale for edge in edges_hz)
    decimals, stray = _decimals((high - low) / 40), stray_carrier(row["carrier_hz"], edges_hz, row["locked"])
    return [f"{low:.{decimals}f}–{high:.{decimals}f}", stray or kind]


def _cells(row: dict[str, Any], scale: float, name_method: bool) -> list[str]:
    name = f"{row['source'] or NOT_GIVEN}{' ' + row['method'] if name_method else ''}"
    cells = [name, *[NOT_GIVEN] * 6]
    if "true_carrier_hz" in row:
        cells[1], cells[4] = f"{row['true_carrier_hz'] / scale:.7g}", f"{row['true_doa_deg']:.5g}"
    if "carrier_hz" in row:
        cells[2] = _give_or_take(row["carrier_hz"], row["carrier_std_hz"], scale)
        cells[5] = _give_or_take(row["doa_deg"], row["doa_std_deg"])
    if "carrier_error_hz" in row:
        error_hz = row["carrier_error_hz"]
        cells[3] = f"{'+' if error_hz >= 0 else '−'}{format_si(abs(error_hz), digits=2)}"
        cells[6] = f"{row['doa_error_deg']:+z.{_decimals(row['doa_std_deg'])}f}°".replace("-", "−")
    return cells


def _decimals(spread: float | None) -> int:
    """Enough to show a spread to one figure, or to two if it starts with a 1."""
    return min(max(-math.floor(math.log10(spread / 2)), 0), 9) if spread and spread > 0 else 3


def _give_or_take(value: float, spread: float | None, scale: float = 1) -> str:
    if spread is None:
        return f"{value / scale:.6g}"
    decimals = _decimals(spread / scale)
    return f"{value / scale:.{decimals}f} ± {spread / scale:.{decimals}f}"


def _status(row: dict[str, Any], aliased: bool) -> str:
    words = [] if row["status"] == "found" else [row["status"]]
    if row.get("doubtful"):
        words.append("doubtful")
    if row["method"] == "locked" and "locked" in row and aliased:
        words.append("locked" if row["locked"] else "not locked")
    return ", ".join(words) or "found"
