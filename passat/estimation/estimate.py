"""The entry points: samples in, sources out, by any method of the registry or a user's function."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain

from ..model.capture import Capture
from ..model.checks import check_whole, require_kind
from ..model.errors import InputError
from ..model.results import Estimate, Locations
from .converter_gain import at_the_antennas
from .covariance import Statistics, summarise
from .cp.als import Decomposition, decompose_tensor
from .cp.tensor import MAX_LAG
from .methods import Estimator, Method, find_estimator, registered
from .ml.proposals import MAX_SOURCES
from .preprocessing import screen
from .spectra import linear_power
from .user_functions import as_estimate


def estimate(
    capture: Capture | Statistics,
    n_sources: int | None = None,
    method: Method = "locked",
    *,
    max_lag: int | None = None,
) -> Estimate:
    """Estimate each source's carrier, angle and spectrum.

    Args:
        capture: the samples and their receiver, or an `Accumulator`'s statistics.
        n_sources: how many to report; None counts them.
        method: "ml" is maximum likelihood; "locked" also uses the centre of each aliased spectrum, where
            that is safe; "paper" is CP and two-stage differences. The published "music",
            "dual_path_esprit", "multicoset_spectrum", "jafe_esprit" and "l_shaped_esprit" each need their
            own kind of receiver. Or your own function `(capture, n_sources)`, which returns an `Estimate` or
            (carrier_hz, doa_deg) pairs.
        max_lag: the paper's L. The other methods use no lags.

    Returns:
        The sources by rising carrier, and warnings about them.

    Raises:
        InputError: an argument is out of range, the method cannot use this receiver, it needs samples and
            was given statistics, or your function returned something else.

    Examples:
        >>> capture = passat.simulate(passat.preset("narrowband"))
        >>> len(passat.estimate(capture).sources)
        2
        >>> def mine(capture, n_sources):
        ...     return [(152e6, 60.0)]
        >>> passat.estimate(capture, method=mine).sources[0].doa_deg
        60.0
    """
    return estimate_batch([capture], n_sources, method, max_lag)[0]


def estimate_batch(
    captures: Iterable[Capture | Statistics],
    n_sources: int | None,
    method: Method,
    max_lag: int | None = None,
) -> list[Estimate]:
    """`estimate` for many captures. Given an iterator, it holds the samples of one at a time."""
    estimator = find_estimator(method)
    options = {"max_lag": max_lag} if estimator.uses_lags else {}
    receivers = []

    def taken(capture: Capture | Statistics) -> Capture | Statistics:
        receivers.append(_checked(capture, n_sources, max_lag).receiver)
        return _input_for(estimator, capture, n_sources, borrow=isinstance(captures, Sequence))

    inputs = map(taken, captures)
    if estimator.batched:
        results = estimator.function(list(inputs), n_sources, **options)
    else:
        results = (estimator.function(one, n_sources, **options) for one in inputs)
    estimates = [as_estimate(result, estimator.name) for result in results]
    return list(map(at_the_antennas, estimates, receivers)) if registered(estimator.name) else estimates


def locate_batch(
    captures: Iterable[Capture], n_sources: int | None, method: Method, max_lag: int | None = None
) -> list[Locations]:
    """The carriers and angles that `estimate` would find in one or more captures of one scene."""
    estimator = find_estimator(method)
    if estimator.locate is None:
        return [Locations.of(one) for one in estimate_batch(captures, n_sources, estimator, max_lag)]
    rest: Iterator[Capture] = iter(captures)
    first = next(rest)
    _checked(first, n_sources, max_lag)
    _require_suited(estimator, first, n_sources)
    return estimator.locate(chain([first], rest), n_sources)


def decompose(
    capture: Capture | Statistics, n_sources: int | None, max_lag: int | None = None
) -> Decomposition:
    """Form the paper's lag-correlation tensor and find its CP factors.

    Args:
        capture: the samples and their receiver, or an `Accumulator`'s statistics.
        n_sources: the rank K; None finds it by the paper's ridge.
        max_lag: the paper's L. By default it grows with the capture, from 3 to 32.

    Returns:
        The denoised `tensor` (2L + 1, N, N), the sources' `correlations` (2L + 1, K) and steering `columns`
        (N, K), and whether ALS `converged`. Powers are in the units of the samples.

    Raises:
        InputError: an argument is of the wrong kind or out of range.

    Examples:
        >>> capture = passat.simulate(passat.preset("narrowband"))
        >>> passat.decompose(capture, 2, max_lag=3).tensor.shape
        (7, 8, 8)
    """
    screened = screen(summarise(_checked(capture, n_sources, max_lag)))
    factors, level = decompose_tensor(screened, n_sources, max_lag), linear_power(screened.level_db)
    return replace(factors, tensor=factors.tensor * level, correlations=factors.correlations * level)


def _checked(
    capture: Capture | Statistics, n_sources: int | None, max_lag: int | None
) -> Capture | Statistics:
    require_kind(capture, "capture", Capture, Statistics)
    if n_sources is not None:
        check_whole(n_sources, 0, MAX_SOURCES, "n_sources")
    if max_lag is not None:
        check_whole(max_lag, 1, MAX_LAG, "max_lag")
    return capture


def _require_suited(estimator: Estimator, capture: Capture | Statistics, n_sources: int | None) -> None:
    real = estimator.complex_only and (
        capture.real if isinstance(capture, Statistics) else not capture.samples.imag.any()
    )
    estimator.require(capture.receiver, real, n_sources)


def _input_for(
    estimator: Estimator, capture: Capture | Statistics, n_sources: int | None, borrow: bool
) -> Capture | Statistics:
    _require_suited(estimator, capture, n_sources)
    if estimator.takes == "statistics":
        return summarise(capture, borrow)
    if not isinstance(capture, Capture):
        raise InputError(
            f"{estimator.name} needs the samples, which statistics no longer hold; give it a Capture",
            "capture",
        )
    return capture
