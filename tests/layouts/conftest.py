import os

import pytest

from layouts.server.settings import get_settings


@pytest.fixture
def configure(monkeypatch, tmp_path):
    """Set PASSAT_* variables for this test alone: configure(max_jobs=1)."""

    def apply(**settings):
        for name, value in settings.items():
            monkeypatch.setenv(f"PASSAT_{name.upper()}", str(value))
        get_settings.cache_clear()

    for name in [name for name in os.environ if name.startswith("PASSAT_")]:
        monkeypatch.delenv(name)
    apply(data_dir=tmp_path / "data", job_niceness=1)
    yield apply
    get_settings.cache_clear()
