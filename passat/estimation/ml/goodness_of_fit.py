"""How far each component's column strays from the array's manifold, and what that does to its point."""

from collections.abc import Callable
from dataclasses import replace
from functools import wraps
from typing import Concatenate, ParamSpec, TypeVar

import numpy as np
from scipy.special import chdtri

from ...model.ambiguity import sidelobes
from ...model.arrays import BoolArray, ComplexArray, FloatArray
from ...model.caching import cached_property
from .evidence import BEYOND_CHANCE, Evidence
from .fisher_scoring import with_new_levels
from .small_matrices import add_to_diagonal, diagonal, hermitian, invert_information

_FALSE_MISFIT = 0.005  # the chance that a column on the manifold is taken to be off it
_LOOSENING_ROUNDS = 2
ECHOIC = 0.005  # in rad²: the misfit of echoes 20 dB down

_Rest = ParamSpec("_Rest")
_Result = TypeVar("_Result")


class GoodnessOfFit(Evidence):
    """`Evidence`, with tests of each steering vector against the free CP column that the samples show."""

    @cached_property
    def column_weights(self) -> FloatArray:
        """The information (t, b, m) that a bin holds on each element of a steering vector."""
        return self.data.counts[:, None] * self.spectra**2 * diagonal(self.expected) / self.noise[..., 0]

    @cached_property
    def _column_gradient(self) -> ComplexArray:
        return self.slots.totals(self.column_scores)

    @cached_property
    def _column_information(self) -> ComplexArray:
        """The covariance (t, k, n, n) of `_column_gradient`."""
        own = self.steering * np.sqrt(self.column_weights)[..., None]
        information = self.slots.weighted_totals(own, self.nulling)
        return add_to_diagonal(information, 1e-9 * (1 + self._column_totals))

    @cached_property
    def _column_totals(self) -> FloatArray:
        return self.slots.totals(self.column_weights)[..., None]

    @cached_property
    def channel_errors(self) -> ComplexArray:
        """The relative error (t, n) of each channel that all components point to."""
        return (
            self._column_gradient.sum(axis=1)
            / (self._column_totals.sum(axis=1) + 1e-9)
            / self.data.amplitudes**2
        )

    @property
    def loose(self) -> "GoodnessOfFit":
        """One trial's model with free CP columns for the components that miss the manifold.

        What an uncalibrated array, coupling or a near echo leaks of a source is then no sign of another.
        """
        return self._loose if self.misfit.any() else self

    @cached_property
    def _loose(self) -> "GoodnessOfFit":
        strays = self.misfit[0] > 0
        (data, fit), model = self.unloaded, self
        shapes = np.ones((fit.size, data.n_channels), dtype=complex)
        # Along each other's steering vectors, two components would both answer for what they share.
        ridge = (data.counts @ fit.support[0])[:, None, None] * np.eye(data.n_channels)
        for _ in range(_LOOSENING_ROUNDS):
            step = np.linalg.solve(model._column_information[0] + ridge, model._column_gradient[0, ..., None])
            shapes = shapes * (1 + step[..., 0] * strays[:, None])
            data = replace(data, shapes=shapes / np.sqrt((np.abs(shapes) ** 2).mean(axis=1, keepdims=True)))
            fit = with_new_levels(data, with_new_levels(data, fit))
            model = GoodnessOfFit(data, fit)
        return model

    @cached_property
    def _column_scale(self) -> tuple[FloatArray, FloatArray]:
        """The trace of `_column_information`, and how many equal eigenvalues would give its norm too."""
        trace = diagonal(self._column_information).sum(axis=2)
        flat = self._column_information.reshape(*trace.shape, self.data.n_channels**2)
        return trace, trace**2 / np.vecdot(flat, flat).real

    @cached_property
    def checked_phases(self) -> FloatArray:
        """How many ways each component's phases could stray from the model and be seen to."""
        return np.maximum(self._column_scale[1] - self.data.manifold.n_seen, 0)

    @cached_property
    def _column_misfits(self) -> FloatArray:
        """(2, t, k): the variance per channel of gains and phases together, and of phases alone.

        Channel errors δ give the gradient H δ, with H the column's information, so its square is a χ² test.
        """
        gradient, (trace, dimensions) = self._column_gradient, self._column_scale
        unit = trace / dimensions
        chi2 = 2 * (np.array([np.abs(gradient), gradient.imag]) ** 2).sum(axis=3) / unit
        freedom = np.maximum([dimensions + self.checked_phases, self.checked_phases], 1)
        return np.where(
            chi2 > chdtri(freedom, _FALSE_MISFIT), np.minimum((chi2 / freedom - 1) / (2 * unit), 3), 0
        )

    @cached_property
    def misfit(self) -> FloatArray:
        """How far each column lies off the manifold beyond chance, as a variance per channel in rad²."""
        return np.maximum(*self._column_misfits)

    @cached_property
    def bin_misfit(self) -> FloatArray:
        """As `misfit`, but measured in each bin and averaged by power, so that errors cannot cancel."""
        squares = self.column_scores.view(float) ** 2 @ self.data.amplitudes.repeat(2) ** -2.0
        information, dimensions = self.column_weights + 1e-100, self.noise_dimensions[..., None]
        # A bin that could not show a misfit of `ECHOIC` counts for less.
        weights = self.spectra * dimensions / (information + 1 / ECHOIC) ** 2
        beyond, chance, scale = (
            self.slots.totals(each)
            for each in (
                weights * (squares / dimensions - information),
                (weights * information) ** 2 / dimensions,
                2 * weights * information**2,
            )
        )
        return np.minimum(np.maximum(beyond - BEYOND_CHANCE * np.sqrt(chance), 0) / (scale + 1e-300), 3.0)

    @cached_property
    def echoic(self) -> BoolArray:
        """Which components have a misfit that changes with frequency, as echoes make it."""
        return self.bin_misfit - self._column_misfits[0] > ECHOIC

    @cached_property
    def lone_covariance(self) -> FloatArray:
        """That (t, k, d, d) which noise would give each point, were its slope and the others known."""
        basis = self.data.manifold.basis
        return invert_information(2 * basis @ self._column_information.real @ basis.T)

    @cached_property
    def sensitivity(self) -> FloatArray:
        """The covariance (t, k, d, d) that independent channel errors of unit variance give a point."""
        gain = 2 * self.lone_covariance @ self.data.manifold.basis @ self._column_information
        return (gain @ hermitian(gain)).real

    @cached_property
    def sidelobe_scores(self) -> FloatArray:
        """Log-likelihood ratios (t, k, lobes) for moving each component to each of the array's sidelobes."""
        channels, (offsets, responses) = self.data.n_channels, sidelobes(self.data.manifold)
        columns = self.data.amplitudes**2 + self._column_gradient / (self._column_totals + 1e-9)
        information = self._column_scale[0] / (channels - 1)
        sharpness = 1 / (1 / information + 2 * self.misfit) / channels
        gains = np.abs(columns @ responses.conj().T) ** 2 - np.abs(columns.sum(axis=2, keepdims=True)) ** 2
        possible = self.data.manifold.possible(self.locations[..., None, :] + offsets)
        return np.where(possible, sharpness[..., None] * gains, -np.inf)


def once_per_model(
    test: Callable[Concatenate[GoodnessOfFit, _Rest], _Result],
) -> Callable[Concatenate[GoodnessOfFit, _Rest], _Result]:
    """Keep a test's result for as long as the model lives. The model must determine the other arguments."""

    @wraps(test)
    def remembered(model: GoodnessOfFit, /, *rest: _Rest.args, **named: _Rest.kwargs) -> _Result:
        if test.__name__ not in (results := vars(model)):
            results[test.__name__] = test(model, *rest, **named)
        return results[test.__name__]

    return remembered
