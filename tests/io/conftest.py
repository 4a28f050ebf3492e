import warnings

import numpy as np
import pytest

import passat


@pytest.fixture(scope="session")
def scene():
    return passat.preset("starter").replace(n_samples=400)


@pytest.fixture(scope="session")
def capture(scene):
    return passat.simulate(scene)


@pytest.fixture(scope="session")
def samples(capture):
    return capture.samples


@pytest.fixture(scope="session")
def receiver(capture):
    return capture.receiver


@pytest.fixture(scope="session")
def read():
    """Load a capture that must bring no warning."""

    def load(path, receiver=None, **choices):
        with warnings.catch_warnings(action="error"):
            return passat.load_capture(path, receiver, **choices)

    return load


@pytest.fixture
def npy(tmp_path):
    def write(array, name="x.npy"):
        with (tmp_path / name).open("wb") as file:
            np.save(file, array)
        return tmp_path / name

    return write
