"""Seeded results, so that no change to them passes unnoticed.

After a deliberate change, `python -m tests.released.test_results` records them again.
"""

import json
from pathlib import Path

import numpy as np
import pytest

import passat

RECORD = Path(__file__).with_name("results.json")
STARTER, NARROWBAND = passat.preset("starter"), passat.preset("narrowband")


def samples(waveform):
    sources = [source.replace(waveform=waveform) for source in STARTER.sources]
    return passat.simulate(STARTER.replace(sources=sources, delay_model="true")).samples[::3, 7].real


def estimated(scene, method):
    result = passat.estimate(passat.simulate(scene), method=method)
    return [(one.carrier_hz, one.doa_deg, one.doa_std_deg, one.bandwidth_hz) for one in result.sources]


def swept(method):
    rows = passat.sweep(NARROWBAND, "snr_db", [5, 15], trials=20, method=method, workers=1).rows()
    return [(row["mse_xi"], row["mse_psi"], row["detection"]) for row in rows]


CASES = {
    **{f"samples {name}": (samples, name) for name in ("gaussian", "qpsk", "ofdm", "fm", "tone")},
    **{f"starter {name}": (estimated, STARTER, name) for name in ("locked", "ml", "paper")},
    **{f"sweep {name}": (swept, name) for name in ("ml", "paper")},
    "bound": (lambda: passat.crb(STARTER).psi,),
    "sidelobe": (lambda: passat.assess(STARTER).sidelobe,),
}


def computed(name):
    function, *arguments = CASES[name]
    return np.ravel(function(*arguments)).tolist()


@pytest.mark.parametrize("name", CASES)
def test_a_seeded_result_is_as_recorded(name):
    assert computed(name) == pytest.approx(json.loads(RECORD.read_text(encoding="utf-8"))[name], rel=1e-3)


if __name__ == "__main__":
    lines = (f"{json.dumps(name)}: {json.dumps(computed(name))}" for name in CASES)
    RECORD.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")
