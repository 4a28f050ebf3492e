from dataclasses import replace

import numpy as np
import pytest

import passat
from passat.estimation.covariance import summarise
from passat.estimation.ml.fisher_scoring import maximise
from passat.estimation.ml.initialisation import algebraic_start
from passat.estimation.ml.likelihood import Data, Evaluation
from passat.estimation.ml.uncertainty import Diagnosis
from passat.estimation.preprocessing import screen


def fitted(scene):
    data = Data.pooled([screen(summarise(passat.simulate(scene)))])
    return data, maximise(data, algebraic_start(data, len(scene.sources)))


def test_the_likelihood_is_the_plain_gaussian_one(starter):
    data, fit = fitted(starter.replace(delay_model="true"))
    model, total = Evaluation(data, fit), 0
    for b, lines in enumerate(data.counts):
        steering = model.steering[0, b]
        covariance = steering * fit.spectra[0, b] @ steering.conj().T + fit.noise[0, b] * np.eye(8)
        misfit = np.trace(np.linalg.solve(covariance, data.covariances[0, b])).real
        total -= lines * (np.linalg.slogdet(covariance)[1] + misfit)
    assert model.log_likelihood[0] == pytest.approx(total, rel=1e-10)


def test_the_gradient_matches_finite_differences_of_the_profile(starter):
    data, fit = fitted(starter.replace(delay_model="true"))

    def profiled(points):
        at = replace(fit, points=points)
        for _ in range(40):
            model = Evaluation(data, at)
            step = (model.free_spectrum_covariance @ model.spectrum_scores[..., None])[..., 0]
            at = replace(at, spectra=np.maximum(at.spectra + step, 0))
        return Evaluation(data, at)

    points = fit.points + np.random.default_rng(0).normal(0, 0.004, fit.points.shape)
    gradient = profiled(points).scoring[0].reshape(4, 3).T
    for index in np.ndindex(3, 4):
        step = np.zeros_like(points)
        step[(0, *index)] = 1e-5
        slope = (profiled(points + step).log_likelihood - profiled(points - step).log_likelihood) / 2e-5
        assert gradient[index] == pytest.approx(slope.item(), rel=1e-3, abs=0.01)


def test_the_fitted_covariance_is_the_bound():
    scene = passat.preset("three-sources").replace(n_samples=30_000)
    data, fit = fitted(scene)
    variances = Diagnosis(data, fit).statistical_covariance[0, np.argsort(fit.points[0, :, 1]), 1, 1]
    np.testing.assert_allclose(np.sqrt(variances) * 500e6, passat.crb(scene).carrier_std_hz, rtol=0.03)
