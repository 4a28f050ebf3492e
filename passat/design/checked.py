"""From a requirement to a design that trials have checked, with the sheet to build it from."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ..model.checks import require_kind
from ..model.impairments import Impairments
from ..model.tables import Table
from ..performance.rms import QUANTITIES
from . import sheet, verdict
from .assessment import assess
from .budget import Budget
from .comparison import ComparedDesign
from .remedies import remedies
from .requirement import Requirement
from .search import USUAL_TRIALS, Brief, Candidate, Search, advance
from .sizing import Proposal
from .trials import miscounts
from .wording import REMEDIES


@dataclass(frozen=True, repr=False)
class CheckedDesign(Proposal):
    """A proposal that has been tried. Its `scenario` is the hardest scene, with the tolerances as its faults.

    Attributes:
        decided_by: the term of the budget that decides it, such as "noise", "fold", "resolution" or "phase".
        errors: by "carrier_hz" and "doa_deg", the RMS error that is not exceeded at the worst place, with 95%
            confidence, in the trials that were counted right; None if none was.
        budget: the terms that add, in quadrature, to each of those.
        trials: run on this design.
        failures: those that missed a source or reported a false one. The `errors` leave them out.
        needs_calibration: whether ordinary parts fall short without it.
        remedies: what should meet a requirement that is not met. They come from theory, and are untried.
        sheet: tables by name. One that is not met has only "asked", "check" and "budget".
        revised: for each remedy, the question with that change made; None where it gives no figure.
    """

    decided_by: str
    errors: dict[str, float | None]
    budget: Budget
    trials: int
    failures: int
    needs_calibration: bool
    remedies: tuple[str, ...]
    sheet: dict[str, Table]
    revised: tuple[Brief | None, ...] = ()

    @property
    def tolerances(self) -> Impairments:
        """What each part may have: those that were stated, and those chosen for the rest."""
        return self.scenario.impairments

    @property
    def headline(self) -> str:
        return "This design meets the requirement." if self.met else "No design meets it."

    def row(self) -> dict[str, Any]:
        """Flat values as in a comparison's row, where the errors are the upper limits."""
        row = ComparedDesign("Proposed" if self.met else "Nearest", self.scenario, self.assessment).row()
        errors = {quantity.replace("_", "_error_"): value for quantity, value in self.errors.items()}
        counts = {"trials": self.trials, "failed": self.failures, "detected": self.trials - self.failures}
        return row | counts | errors

    def to_dict(self) -> dict[str, Any]:
        """What the check adds to a proposal, as plain values for JSON."""
        names = ("decided_by", "errors", "budget", "trials", "failures", "needs_calibration", "remedies")
        tables = {
            name: [dict(zip(table.header, row, strict=True)) for row in table.rows]
            for name, table in self.sheet.items()
        }
        return {name: getattr(self, name) for name in names} | {"sheet": tables}

    def _tables(self) -> list[Table]:
        advice = [f"{REMEDIES}:", *(f"- {each}" for each in self.remedies)] if self.remedies else []
        return [Table(self.headline, (), (), [self.reason, *advice]), *self.sheet.values()]

    def __repr__(self) -> str:
        return "\n\n".join(table.text() for table in self._tables())

    def _repr_html_(self) -> str:
        return "".join(table.html() for table in self._tables())


def design_receiver(
    requirement: Requirement,
    observation_s: float | None = None,
    n_antennas: int | None = None,
    *,
    method: str = "locked",
    trials: int = USUAL_TRIALS,
    seed: int = 0,
    progress: Callable[[int, int], None] | None = None,
) -> CheckedDesign:
    """Size a receiver from its error budget, check it by Monte Carlo, and enlarge it until it passes.

    Each trial builds a new unit within the tolerances, and the estimator counts the sources itself. A design
    passes if at most about one trial in 40 misses a source or reports a false one, and the RMS errors of the
    rest are within their targets with 95% confidence: at the lowest carrier, at the highest and over random
    scenes.

    Args:
        requirement: what the receiver must do.
        observation_s: find the fewest antennas that listen no longer than this.
        n_antennas: or find the shortest capture for this many. With neither, 8, or two for each source.
        method: "locked", or "ml" if a source's band may not be centred on its carrier.
        trials: of the design that passes; at least 30. Fewer leave a wider margin for chance.
        seed: fixes the trials.
        progress: called with the candidate's number of antennas and its trials so far.

    Returns:
        A design that prints as its sheet. It has a proposal's `met`, `reason`, `scenario` and `assessment`,
        the `errors` and their `budget`, the term that it is `decided_by`, the `tolerances`, whether it
        `needs_calibration`, and untried `remedies` if it is not met. Its `failures` are the
        miscounted `trials`.

    Raises:
        InputError: an argument is of the wrong kind or out of range.

    Examples:
        >>> wanted = passat.Requirement(band_hz=(200e6, 500e6), bandwidth_hz=10e6, snr_db=5, doa_std_deg=2)
        >>> design = passat.design_receiver(wanted, n_antennas=6, trials=30)
        >>> design.met, design.errors["doa_deg"] < 2
        (True, True)
    """
    require_kind(requirement, "requirement", Requirement)
    brief = Brief(
        requirement=requirement,
        observation_s=observation_s,
        n_antennas=n_antennas,
        method=method,
        trials=trials,
        seed=seed,
    )
    search = advance(brief, None)
    while not search.done:
        search = advance(brief, search)
        if progress:
            progress(search.n_antennas, len(search.trials))
    return conclude(brief, search)


def conclude(brief: Brief, search: Search) -> CheckedDesign:
    """The design that a finished search has come to."""
    candidate = Candidate.of(brief, search)
    scenario = candidate.prediction.hardest_scene(search.n_samples, candidate.tolerances)
    assessment, met = assess(scenario), candidate.passes
    budget = {quantity: verdict.measured_terms(candidate, quantity) for quantity in QUANTITIES}
    changes = [] if met else remedies(candidate)
    tables = (
        {"check": sheet.check(candidate), "budget": sheet.budget(candidate, budget)} if search.trials else {}
    )
    if met:
        tables |= {
            "receiver": sheet.receiver(candidate, assessment),
            "channels": sheet.channels(scenario.receiver, brief.requirement.velocity_factor),
            "tolerances": sheet.tolerances(candidate),
        }
    return CheckedDesign(
        met,
        verdict.reason(candidate),
        scenario,
        assessment,
        decided_by=verdict.deciding_term(candidate),
        errors={quantity: candidate.assured(quantity) for quantity in QUANTITIES},
        budget=budget,
        trials=len(search.trials),
        failures=miscounts(search.trials),
        needs_calibration=bool(sheet.to_calibrate(candidate)) or any(each.calibrates for each in changes),
        remedies=tuple(each.text for each in changes),
        sheet=tables | {"asked": sheet.asked(brief)},
        revised=tuple(each.brief for each in changes),
    )
