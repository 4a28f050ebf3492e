import numpy as np
import pytest

import passat
from passat.estimation.rap_music import ArrayResponse, rap_music
from passat.model.geometry import steering_matrix
from passat.model.manifold import manifold_of

RECEIVER = passat.preset("crowded").receiver


@pytest.mark.parametrize("gains", [np.ones(8), np.linspace(0.7, 1.3, 8)])
def test_two_waves_one_fold_apart_at_one_angle_are_both_found_in_exact_covariances(gains):
    gains = gains / np.sqrt(np.mean(gains**2))
    random, array = np.random.default_rng(0), ArrayResponse(manifold_of(RECEIVER), gains)
    carriers = random.uniform(100e6, 460e6, (200, 1)) + np.array([0, RECEIVER.sample_rate_hz])
    doas = np.radians(random.uniform(40, 140, 200))
    waves = (
        np.array(
            [steering_matrix(RECEIVER, pair, [doa] * 2).T for pair, doa in zip(carriers, doas, strict=True)]
        )
        * gains
    )
    vectors = np.linalg.eigh(waves.mT @ waves.conj())[1].mT
    points, _, _, found = rap_music(array, vectors, np.full(200, 2), np.ones((200, 1), dtype=bool))
    errors_hz = np.abs(np.sort(points[..., 1]) * array.manifold.span_hz - carriers)
    assert found.all()
    assert errors_hz.max() < RECEIVER.sample_rate_hz / 4
