import pytest

import passat


@pytest.fixture(scope="session")
def scene():
    """A builder of one-source scenes, almost free of noise. Keywords go to whichever value has them."""

    def build(**changes):
        def of(model):
            return {name: changes.pop(name) for name in list(changes) if name in model.model_fields}

        receiver = passat.Receiver(
            delays_s=(0, 3e-9, 1e-9, 4e-9), spacing_m=0.25, sample_rate_hz=28e6, band_hz=(0, 500e6)
        ).replace(**of(passat.Receiver))
        source = passat.Source(carrier_hz=152e6, bandwidth_hz=10e6, doa_deg=60).replace(**of(passat.Source))
        faults = passat.Impairments(**of(passat.Impairments))
        scenario = passat.Scenario(
            receiver=receiver, sources=[source], snr_db=200, n_samples=1 << 15, impairments=faults
        )
        return scenario.replace(**changes)

    return build
