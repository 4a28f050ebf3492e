"""An estimate as JSON and as CSV."""

import json

from ..io.csv.tables import rows_to_csv
from ..model.results import Estimate, given


def estimate_json(estimate: Estimate) -> str:
    return json.dumps(estimate.to_dict(), allow_nan=False) + "\n"


def sources_csv(estimate: Estimate) -> str:
    """One row for each source, with the codes of the warnings that bear on it."""
    rows = []
    for index, source in enumerate(estimate.sources):
        values = {name: given(value) for name, value in vars(source).items() if name != "spectrum"}
        values["band_low_hz"], values["band_high_hz"] = values.pop("band_edges_hz") or (None, None)
        codes = [item.code for item in estimate.warnings if not item.sources or index in item.sources]
        rows.append({"source": index + 1, **values, "warnings": list(dict.fromkeys(codes))})
    return rows_to_csv(rows) or "source,carrier_hz,doa_deg\r\n"


def spectra_csv(estimate: Estimate) -> str:
    rows = (
        {"source": number, "frequency_hz": frequency, "power_per_hz": power}
        for number, source in enumerate(estimate.sources, 1)
        for frequency, power in zip(source.spectrum.frequencies_hz, source.spectrum.power_per_hz, strict=True)
    )
    return rows_to_csv(rows) or "source,frequency_hz,power_per_hz\r\n"
