"""The quick forms of common operations, against the plain ones."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from passat.estimation.ml.slots import slots_for
from passat.estimation.ml.small_matrices import eliminated, inverted, solve_information
from passat.estimation.packing import pack, unpack
from passat.estimation.runs import along, best_run, best_straight_run, run_mask
from passat.model.arrays import median, phasors

generators = st.integers(0, 2**32).map(np.random.default_rng)
whole_numbers = st.lists(st.integers(-5, 5), min_size=1, max_size=12).map(
    lambda values: np.array(values, float)
)


def complex_normal(generator, *shape):
    return generator.standard_normal((*shape, 2)).view(complex)[..., 0]


@given(whole_numbers)
def test_the_best_runs_beat_every_other(values):
    size = len(values)
    runs = [range(start, start + length) for start in range(size) for length in range(1, size + 1)]
    sums = {run: values.take(run, mode="wrap").sum() for run in runs}
    assert sums[best_run(values)] == max(sums.values())
    assert sums[best_straight_run(values)] == max(sums[run] for run in runs if run.stop <= size)


@given(whole_numbers, st.integers(-30, 30), st.integers(1, 30), st.integers(0, 3))
def test_a_run_goes_round_the_circle(values, start, length, margin):
    run, bins = range(start, start + length), len(values)
    np.testing.assert_array_equal(along(values, run), values.take(run, mode="wrap"))
    expected = {index % bins for index in range(start - margin, run.stop + margin)}
    assert set(np.flatnonzero(run_mask(run, bins, margin))) == expected


@given(whole_numbers)
def test_the_median_is_numpys(values):
    assert median(values) == np.median(values)


def test_phasors_are_exponentials_at_every_phase():
    phases = np.r_[np.pi * np.arange(-4, 5), np.random.default_rng(0).normal(0, 300, 1000)]
    np.testing.assert_allclose(phasors(phases), np.exp(-1j * phases), atol=1e-15, rtol=0)


@given(generators)
def test_packing_keeps_hermitian_matrices_and_their_inner_product(generator):
    first, second = (halves := complex_normal(generator, 2, 5, 5)) + halves.conj().mT
    np.testing.assert_allclose(unpack(pack(first)), first, atol=1e-14)
    assert np.vdot(pack(first), pack(second)) == pytest.approx(np.trace(first @ second).real)


@given(generators, st.integers(0, 6))
def test_small_matrices_invert_as_lapack_does(generator, size):
    vectors = complex_normal(generator, 2, 3, 8, size)
    matrices = vectors.conj().mT @ vectors * generator.random((2, 3, size, 1)) + np.eye(size)
    inverse, pivots = inverted(matrices)
    np.testing.assert_allclose(inverse, np.linalg.inv(matrices), atol=1e-12)
    np.testing.assert_allclose(pivots.prod(axis=2), np.linalg.det(matrices))


@given(generators, st.lists(st.booleans(), max_size=4))
def test_elimination_gives_the_schur_complement_of_the_free_unknowns(generator, free):
    size, kept, roots = len(free), np.flatnonzero(free), generator.standard_normal((7, 20))
    system, solved = (roots @ roots.T)[:6], np.zeros((size, 7 - size))
    solved[kept] = np.linalg.solve(system[np.ix_(kept, kept)], system[kept, size:])
    expected = np.vstack([solved, system[size:, size:] - system[size:, :size] @ solved])
    np.testing.assert_allclose(
        eliminated(system[None, None], np.array([[free]], bool))[0, 0], expected, atol=1e-7
    )


def test_information_of_very_different_sizes_is_solved():
    scales = np.array([1e-40, 1, 1e60])
    matrix = (np.eye(3) + 0.3) * np.outer(scales, scales)
    np.testing.assert_allclose(solve_information(matrix, matrix @ (1 / scales)), 1 / scales, rtol=1e-8)


@given(generators, st.floats(0, 1))
def test_slots_sum_as_components_would(generator, share):
    support = generator.random((2, 6, 5)) < share
    values, slots = generator.standard_normal(support.shape) * support, slots_for(support)
    held = slots.by_slot(values)
    np.testing.assert_array_equal(slots.by_component(held + 1), (values + 1) * support)
    vectors, matrices = complex_normal(generator, 3), complex_normal(generator, 2, 6, 3, 3)
    rows = slots.mapped(lambda each: each * vectors, held[..., None] + 1)
    expected = np.einsum("tbk,i,tbij,j->tkij", (values + 1) ** 2 * support, vectors.conj(), matrices, vectors)
    np.testing.assert_allclose(slots.weighted_totals(rows, matrices), expected, atol=1e-11)
    np.testing.assert_allclose(slots.totals(held), values.sum(axis=1), atol=1e-12)
    np.testing.assert_allclose(
        slots.pair_totals(held[..., None] * held[:, :, None]), values.mT @ values, atol=1e-12
    )
