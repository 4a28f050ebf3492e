"""The registry of estimators. The library, commands, cost model, figures and page all read it.

To add an estimator, write a function `(capture, n_sources)` that returns an `Estimate` or
(carrier_hz, doa_deg) pairs, and give it an entry in `ESTIMATORS`.
"""

import reprlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal

from ..model.capture import Capture
from ..model.errors import InputError
from ..model.receiver import Receiver
from ..model.results import Locations
from ..model.scenario import Scenario
from .cp.estimator import estimate_paper
from .cp.phase_differences import require_even_slots
from .ml.estimator import estimate_ml, locate_ml
from .subspace.dual_path import dual_path_capacity, dual_path_esprit, dual_path_line
from .subspace.jafe import jafe_capacity, jafe_esprit, jafe_line
from .subspace.l_shaped import l_arms, l_shaped_capacity, l_shaped_esprit
from .subspace.multicoset import multicoset_line, multicoset_spectrum
from .subspace.music import music, music_capacity, require_searchable
from .user_functions import check_signature, function_name


@dataclass(frozen=True)
class Estimator:
    """A method, and all that the rest of PASSAT knows about it.

    Attributes:
        name: what `method=` and `--method` call it.
        summary: a few words for menus.
        function: `(capture, n_sources)` to an `Estimate` or to (carrier_hz, doa_deg) pairs. `n_sources` is
            None when the sources are to be counted.
        takes: "samples" gives the function a `Capture`. "statistics" gives it the binned covariances, so
            that it can serve a stream or a file of any length.
        batched: the function takes a list of captures and returns a list, to share work between them.
        uses_lags: the function also takes the keyword `max_lag`.
        check_receiver: raises `InputError` for a receiver that the method cannot use.
        locate: a quicker way for Monte Carlo to get only the carriers and angles of a batch of captures.
        assumes: the codes of the conditions that it needs beyond those that every method needs.
        work: the cost of one estimate, in the units of `performance.cost`.
        locate_work: the same through `locate`, when the number of sources is given.
        colours: on light and on dark backgrounds. Without them, figures choose.
        symbols: Plotly's names of a thin marker for estimates and a solid one for error curves.
        capacity: the most sources that it can be asked for on a receiver, if there is a limit.
        complex_only: it refuses real samples.
        rival: it is other authors' method, kept for comparison. The paper's conditions do not judge it.
    """

    name: str
    summary: str
    function: Callable[..., Any]
    takes: Literal["samples", "statistics"] = "samples"
    batched: bool = False
    uses_lags: bool = False
    check_receiver: Callable[[Receiver], object] | None = None
    locate: Callable[[Iterable[Capture], int | None], list[Locations]] | None = None
    assumes: tuple[str, ...] = ()
    work: float = 80_000
    locate_work: float | None = None
    colours: tuple[str, str] | None = None
    symbols: tuple[str, str] | None = None
    capacity: Callable[[Receiver], int] | None = None
    complex_only: bool = False
    rival: bool = False

    def require(self, receiver: Receiver, real_samples: bool = False, n_sources: int | None = None) -> None:
        """Raise an `InputError` that says what the method needs, unless it can do this."""
        if self.check_receiver:
            self.check_receiver(receiver)
        if real_samples and self.complex_only:
            raise InputError(
                f'the method "{self.name}" needs complex samples, but these are real; use "ml" or "locked"',
                "method",
            )
        if n_sources and self.capacity and n_sources > (most := self.capacity(receiver)):
            raise InputError(
                f'on this receiver the method "{self.name}" resolves at most {most} of the {n_sources} '
                'sources; add antennas, or use "ml" or "locked"',
                "n_sources",
            )

    def refusal(self, scenario: Scenario) -> str | None:
        """Why the method does not suit a scene, if it does not."""
        return self.refusal_on(scenario.receiver, scenario.real_samples, len(scenario.sources))

    def refusal_on(self, receiver: Receiver, real_samples: bool, n_sources: int) -> str | None:
        """`refusal`, from all that it needs of a scene."""
        try:
            self.require(receiver, real_samples, n_sources)
        except InputError as error:
            return error.reason
        return None


_rival = partial(Estimator, takes="statistics", complex_only=True, rival=True)


ESTIMATORS = [
    Estimator(
        "locked",
        "ml and fold lock",
        partial(estimate_ml, lock=True),
        takes="statistics",
        batched=True,
        colours=("#332288", "#b3a6ff"),
        symbols=("cross-thin", "circle"),
    ),
    Estimator(
        "ml",
        "maximum likelihood",
        estimate_ml,
        takes="statistics",
        batched=True,
        locate=locate_ml,
        locate_work=9_000,
        colours=("#2a8f84", "#55c7b8"),
        symbols=("x-thin", "diamond"),
    ),
    Estimator(
        "paper",
        "the paper's steps",
        estimate_paper,
        takes="statistics",
        uses_lags=True,
        check_receiver=require_even_slots,
        assumes=("A4", "kruskal", "real"),
        work=240_000,
        colours=("#cc5566", "#f28b99"),
        symbols=("y-up", "square"),
    ),
    _rival(
        "music",
        "the textbook search",
        music,
        check_receiver=require_searchable,
        capacity=music_capacity,
        work=1_200_000,
        colours=("#8a6d00", "#e6c84f"),
        symbols=("y-right", "hexagram"),
    ),
    _rival(
        "dual_path_esprit",
        "Kumar, Razul and See",
        dual_path_esprit,
        check_receiver=dual_path_line,
        capacity=dual_path_capacity,
        work=30_000,
        colours=("#c2410c", "#ff9d66"),
        symbols=("line-ne", "triangle-left"),
    ),
    _rival(
        "multicoset_spectrum",
        "Ariananda and Leus",
        multicoset_spectrum,
        check_receiver=multicoset_line,
        work=100_000,
        colours=("#a033b0", "#e39bf0"),
        symbols=("line-nw", "pentagon"),
    ),
    _rival(
        "jafe_esprit",
        "Lemma, van der Veen and Deprettere",
        jafe_esprit,
        takes="samples",
        check_receiver=jafe_line,
        capacity=jafe_capacity,
        work=200_000,
        colours=("#0b7fab", "#6fd0f5"),
        symbols=("line-ew", "triangle-right"),
    ),
    _rival(
        "l_shaped_esprit",
        "Stein, Yair, Cohen and Eldar",
        l_shaped_esprit,
        check_receiver=l_arms,
        capacity=l_shaped_capacity,
        work=30_000,
        colours=("#5f6b1a", "#c3d16a"),
        symbols=("line-ns", "bowtie"),
    ),
]

Method = str | Callable[[Capture, Any], Any] | Estimator
"""What `method=` takes: a registered name, or a function `(capture, n_sources)`."""


def method_names(rivals: bool = True) -> tuple[str, ...]:
    return tuple(each.name for each in ESTIMATORS if rivals or not each.rival)


def registered(name: object) -> Estimator | None:
    """The entry of this name, if there is one."""
    return next((each for each in ESTIMATORS if each.name == name), None) if isinstance(name, str) else None


def find_estimator(method: Method) -> Estimator:
    """The entry that a name stands for, or one made on the spot for a user's function."""
    if isinstance(method, Estimator):
        return method
    if callable(method):
        name = function_name(method)
        check_signature(method, name)
        # A function that happens to be called "ml" must not pass for ours in tables and figures.
        return Estimator(f"{name} (yours)" if registered(name) else name, "your function", method)
    return named_estimator(method)


def named_estimator(name: object) -> Estimator:
    """The entry of this name, where a function will not do."""
    if found := registered(name):
        return found
    raise InputError(f"choose from {', '.join(method_names())} (got {reprlib.repr(name)})", "method")
