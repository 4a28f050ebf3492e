"""A sweep as a CSV or JSON file that is both its result and the place to take it up again."""

import csv
import hashlib
import io
import json
from pathlib import Path
from typing import Any

from ..io.csv.tables import rows_to_csv
from ..io.documents import FORMAT, to_document
from ..io.storage.disk import read_bytes, write_text
from ..io.storage.text import decode, parse_json
from ..model.errors import InputError
from .sweep import Sweep, SweepPoint
from .totals import Totals

_MAX_BYTES = 50_000_000


def sweep_document(sweep: Sweep) -> dict[str, Any]:
    """The sweep and all that is needed to repeat it, as plain JSON values."""
    settings = {
        name: getattr(sweep, name) for name in ("parameter", "method", "trials", "known_count", "max_lag")
    }
    scenario = to_document(sweep.scenario)
    return {
        "format": FORMAT,
        "scenario": scenario,
        **settings,
        "finished": sweep.finished,
        "points": sweep.rows(),
    }


def _identity(sweep: Sweep, point: SweepPoint) -> str:
    """A name for the trials at a point, which changes with whatever would change them."""
    fields = (
        sweep.parameter,
        point.value,
        sweep.method + sweep.fingerprint,
        sweep.known_count,
        sweep.max_lag,
    )
    return "id" + hashlib.sha256(repr((sweep.scenario.model_dump_json(), fields)).encode()).hexdigest()[:16]


def _is_csv(path: Path) -> bool:
    if path.suffix.lower() not in (".csv", ".json"):
        raise InputError(f"{path.name} should end in .csv or .json")
    return path.suffix.lower() == ".csv"


def save_sweep(sweep: Sweep, path: Path) -> None:
    """Write the sweep so far. Each row ends with "resume": its identity and its exact totals."""
    document = sweep_document(sweep)
    for row, point in zip(document["points"], sweep.points, strict=True):
        row["resume"] = f"{_identity(sweep, point)} {json.dumps(point.totals.to_json())}"
    write_text(
        path, rows_to_csv(document["points"]) if _is_csv(path) else json.dumps(document, indent=2) + "\n"
    )


def resume_sweep(plan: Sweep, path: Path) -> Sweep:
    """The plan with the trials that a file already holds. The plan may add values and trials to them."""
    saved = _saved_totals(path)
    names = [_identity(plan, point) for point in plan.points]
    if not saved.keys() <= set(names):
        raise InputError(f"{path.name} holds another sweep, or values that this one leaves out")
    for index, name in enumerate(names):
        totals = saved.get(name, Totals())
        if totals.trials > plan.trials:
            raise InputError(f"{path.name} already holds {totals.trials:,} trials a point")
        plan = plan.added(index, totals)
    return plan


def _saved_totals(path: Path) -> dict[str, Totals]:
    is_csv = _is_csv(path)
    content = read_bytes(path, _MAX_BYTES) if path.is_file() else b""
    if not content:
        return {}
    try:
        rows = csv.DictReader(io.StringIO(decode(content))) if is_csv else parse_json(content)["points"]
        cells = [row["resume"].split(" ", 1) for row in rows]
        if cells:
            return {name: Totals.from_json(parse_json(totals)) for name, totals in cells}
    except (KeyError, TypeError, ValueError, AttributeError, csv.Error):
        pass
    raise InputError(f"{path.name} is not a sweep's output, or is damaged")
