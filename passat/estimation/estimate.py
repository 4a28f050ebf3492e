"""The entry points: samples in, sources out."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..model.capture import Capture
from ..model.checks import check_method, check_whole, require_kind
from ..model.results import CountEvidence, Estimate, EstimateWarning, Method
from .covariance import Statistics, summarise
from .cp.als import MAX_LAG, Decomposition, decompose_tensor
from .cp.estimator import paper_findings
from .ml.fisher_scoring import maximise
from .ml.initialisation import algebraic_start, plain_count
from .ml.likelihood import Data
from .ml.source_number import MAX_SOURCES, Count, plainly_right, settle
from .ml.sources import Finding, linear_power, power_in_db, read_findings
from .ml.uncertainty import Diagnosis, detection_threshold
from .ml.warnings import cautions
from .preprocessing import Screened, screen

_VALUES_PER_BATCH = 1 << 21


def estimate(
    capture: Capture | Statistics,
    n_sources: int | None = None,
    method: Method = "locked",
    *,
    max_lag: int | None = None,
) -> Estimate:
    """Each source's carrier, angle and spectrum.

    Args:
        capture: the samples and their receiver, or an `Accumulator`'s statistics.
        n_sources: how many to report; None counts them.
        method: "ml" is maximum likelihood; "locked" also uses the centre of each aliased spectrum, where
            that is safe; "paper" is CP and two-stage differences.
        max_lag: the paper's L. The other methods use no lags.
    """
    return estimate_batch([capture], n_sources, method, max_lag)[0]


def estimate_batch(
    captures: Sequence[Capture | Statistics],
    n_sources: int | None,
    method: Method,
    max_lag: int | None = None,
) -> list[Estimate]:
    """`estimate` for many captures. With the count given, those of one receiver and length share the work."""
    check_method(method)
    batch = [_screened(capture, n_sources, max_lag) for capture in captures]
    if method == "paper":
        return [_report(one, method, n_sources, *paper_findings(one, n_sources, max_lag)) for one in batch]

    groups: dict[object, list[int]] = {}
    for index, one in enumerate(batch):
        turn = index if n_sources is None else index * one.sums.size // _VALUES_PER_BATCH
        groups.setdefault((one.receiver, one.real, one.counts.tobytes(), turn), []).append(index)
    results: dict[int, Estimate] = {}
    for members in groups.values():
        for index, count in zip(members, _fits([batch[i] for i in members], n_sources), strict=True):
            findings = read_findings(batch[index], count, method == "locked", n_sources)
            results[index] = _report(batch[index], method, n_sources, findings, count, ())
    return [results[index] for index in range(len(batch))]


def decompose(
    capture: Capture | Statistics, n_sources: int | None, max_lag: int | None = None
) -> Decomposition:
    """The paper's lag-correlation tensor and its CP factors, in the units of the samples."""
    screened = _screened(capture, n_sources, max_lag)
    factors, level = decompose_tensor(screened, n_sources, max_lag), linear_power(screened.level_db)
    return replace(factors, tensor=factors.tensor * level, correlations=factors.correlations * level)


def _screened(capture: Capture | Statistics, n_sources: int | None, max_lag: int | None) -> Screened:
    require_kind(capture, "capture", Capture, Statistics)
    most = min(MAX_SOURCES, capture.receiver.n_channels * (capture.receiver.n_channels - 1))
    if n_sources is not None:
        check_whole(n_sources, 0, most, "n_sources")
    if max_lag is not None:
        check_whole(max_lag, 1, MAX_LAG, "max_lag")
    return screen(summarise(capture))


def _fits(batch: Sequence[Screened], wanted: int | None) -> list[Count]:
    data = Data.pooled(batch)
    first = plain_count(data) if wanted is None else min(wanted, data.n_channels - 1)
    fit = maximise(data, algebraic_start(data, min(first, MAX_SOURCES)))
    shared = Diagnosis(data, fit)
    done = plainly_right(shared) if first == wanted else np.zeros(len(batch), dtype=bool)
    alone = [slice(trial, trial + 1) for trial in range(len(batch))]
    return [
        Count(shared, trial) if done[trial] else settle(data.take(one), fit.take(one), wanted)
        for trial, one in enumerate(alone)
    ]


def _report(
    screened: Screened,
    method: Method,
    wanted: int | None,
    findings: list[Finding],
    count: Count,
    warnings: Sequence[EstimateWarning],
) -> Estimate:
    ranked = sorted(
        findings, key=lambda one: (one.faint, one.interference, one.source.doubtful, -one.source.power_db)
    )
    reported = sum(not found.interference for found in findings) if wanted is None else wanted
    kept, dropped = sorted(ranked[:reported], key=lambda found: found.source.carrier_hz), ranked[reported:]
    data, trial = count.diagnosis.data, count.trial
    noise = float(np.median(count.diagnosis.fit.noise[trial]))
    eigenvalues = np.maximum(np.linalg.eigvalsh(data.total[trial])[::-1] / noise, 1e-12)
    return Estimate(
        sources=tuple(found.source for found in kept),
        warnings=(*screened.warnings, *cautions(kept, count, wanted, dropped), *warnings),
        method=method,
        noise_power_db=power_in_db(screened, noise),
        evidence=CountEvidence(
            scores=tuple(found.score for found in kept),
            next_score=max((one.score for one in dropped if not one.interference), default=count.next_score),
            threshold=detection_threshold(data),
            eigenvalues_db=tuple((10 * np.log10(eigenvalues)).tolist()),
        ),
    )
