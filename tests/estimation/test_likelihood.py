from dataclasses import replace

import numpy as np
import pytest

import passat
from benchmarks.real_air import crowded
from passat.estimation.covariance import summarise
from passat.estimation.ml.binned_covariance import BinnedCovariance
from passat.estimation.ml.fisher_scoring import maximise, with_new_spectra
from passat.estimation.ml.goodness_of_fit import GoodnessOfFit
from passat.estimation.ml.initialisation import algebraic_start
from passat.estimation.ml.likelihood import Likelihood
from passat.estimation.ml.source_number import select
from passat.estimation.ml.uncertainty import noise_covariance
from passat.estimation.preprocessing import screen


def fitted(scene):
    data = BinnedCovariance.pooled([screen(summarise(passat.simulate(scene)))])
    return data, maximise(data, algebraic_start(data, len(scene.sources)))


@pytest.fixture(scope="module", params=["in every bin", "on their own bins"])
def data_and_fit(request):
    if request.param == "in every bin":
        return fitted(passat.preset("starter").replace(delay_model="true"))
    scene = crowded(1, 10).replace(n_samples=4096, snr_db=10)
    return select(screen(summarise(passat.simulate(scene))), None).model.unloaded


def test_the_likelihood_is_the_plain_gaussian_one(data_and_fit):
    data, fit = data_and_fit
    total = 0
    for b, lines in enumerate(data.counts):
        offsets = (data.positions[b] - fit.centres[0] + 0.5) % 1 - 0.5
        points = fit.points[0, :, :2] + fit.points[0, :, 2:] * offsets[:, None]
        steering = np.exp(-1j * points @ data.manifold.basis).T
        covariance = steering * fit.spectra[0, b] @ steering.conj().T + fit.noise[0, b] * np.eye(8)
        misfit = np.trace(np.linalg.solve(covariance, data.covariances[0, b])).real
        total -= lines * (np.linalg.slogdet(covariance)[1] + misfit)
    assert Likelihood(data, fit).log_likelihood[0] == pytest.approx(total, rel=1e-10)


def test_the_gradient_matches_finite_differences_of_the_profile(data_and_fit):
    data, fit = data_and_fit

    def profiled(points):
        at = replace(fit, points=points)
        for _ in range(25):
            at = with_new_spectra(data, at)
        return Likelihood(data, replace(fit, points=points, spectra=at.spectra))

    points = fit.points + np.random.default_rng(0).normal(0, 0.004, fit.points.shape)
    gradient = profiled(points).scoring[0][0]
    for index in np.ndindex(3, 4):
        step = np.zeros_like(points)
        step[(0, *index)] = 1e-5
        slope = (profiled(points + step).log_likelihood - profiled(points - step).log_likelihood) / 2e-5
        assert gradient[index] == pytest.approx(slope.item(), rel=1e-3, abs=0.01)


def test_the_first_spectra_are_one_scoring_step_from_flat_ones(starter):
    data = BinnedCovariance.pooled([screen(summarise(passat.simulate(starter)))])
    fit = algebraic_start(data, 3)
    power = (np.average(data.traces[0], weights=data.counts) / 8 - fit.noise[0, 0]) / 3
    stepped = with_new_spectra(data, replace(fit, spectra=np.full_like(fit.spectra, power)))
    np.testing.assert_allclose(fit.spectra, stepped.spectra, atol=1e-8)


@pytest.mark.parametrize("name", ["starter", "narrowband"])
@pytest.mark.parametrize("seed", range(4))
def test_one_step_from_the_start_all_but_reaches_the_maximum(name, seed):
    scene = passat.preset(name).replace(seed=seed)
    data, fit = fitted(scene)
    first = maximise(data, algebraic_start(data, len(scene.sources)), 1)
    for _ in range(5):
        fit = maximise(data, fit)
    best = GoodnessOfFit(data, fit)
    stds = np.sqrt(noise_covariance(best).diagonal(0, 2, 3)[..., :2])
    assert np.abs((first.at(best.centroids) - best.locations) / stds).max() < 0.1


def test_a_lone_point_is_surer_than_one_among_unknown_others(data_and_fit):
    model = GoodnessOfFit(*data_and_fit)
    whole = np.linalg.inv(model.scoring[1][0]).diagonal().reshape(-1, 4)[:, :2]
    ratios = whole / model.lone_covariance[0].diagonal(0, 1, 2)
    assert ratios.min() > 0.999
    assert np.median(ratios) < 1.2


def test_the_fitted_covariance_is_the_bound():
    scene = passat.preset("three-sources").replace(n_samples=30_000)
    data, fit = fitted(scene)
    variances = noise_covariance(GoodnessOfFit(data, fit))[0, np.argsort(fit.points[0, :, 1]), 1, 1]
    np.testing.assert_allclose(np.sqrt(variances) * 500e6, passat.crb(scene).carrier_std_hz, rtol=0.03)


def test_the_fisher_matrix_is_the_dense_one_with_the_spectra_eliminated(data_and_fit):
    data, fit = data_and_fit
    model, total = Likelihood(data, fit), np.diag(np.tile(data.manifold.prior_widths**-2.0, fit.size))
    free = model.slots.by_component((model.spectra > 0) | (model.spectrum_scores > 0))[0].astype(bool)
    for b, lines in enumerate(data.counts):
        offsets = (data.positions[b] - fit.centres[0] + 0.5) % 1 - 0.5
        steering = np.exp(
            -1j * (fit.points[0, :, :2] + fit.slopes[0] * offsets[:, None]) @ data.manifold.basis
        )
        by_spectrum = steering[:, :, None] * steering.conj()[:, None]
        waves = by_spectrum * fit.spectra[0, b, :, None, None]
        turns = -1j * (data.manifold.basis[:, :, None] - data.manifold.basis[:, None])
        by_point = [
            wave * turn * lever
            for wave, at in zip(waves, offsets, strict=True)
            for lever in (1, at)
            for turn in turns
        ]
        whitened = np.linalg.solve(
            waves.sum(axis=0) + fit.noise[0, b] * np.eye(8), [*by_point, *by_spectrum[free[b]]]
        )
        fisher, count = lines * np.einsum("pij,qji->pq", whitened, whitened).real, len(by_point)
        total += fisher[:count, :count] - fisher[:count, count:] @ np.linalg.solve(
            fisher[count:, count:], fisher[count:, :count]
        )
    np.testing.assert_allclose(model.scoring[1][0], total, rtol=1e-6, atol=1e-7 * total.max())
