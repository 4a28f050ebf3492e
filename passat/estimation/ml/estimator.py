"""The maximum-likelihood estimator, from a capture's statistics to its sources."""

from collections.abc import Sequence

import numpy as np

from ...model.results import CountEvidence, Estimate, EstimateWarning
from ..covariance import Statistics
from ..preprocessing import Screened, screen
from .fisher_scoring import maximise
from .initialisation import algebraic_start, plain_count
from .likelihood import Data
from .source_number import MAX_SOURCES, Count, plainly_right, settle
from .sources import Finding, power_in_db, read_findings
from .uncertainty import Diagnosis, detection_threshold
from .warnings import cautions

_VALUES_PER_BATCH = 1 << 21


def estimate_ml(captures: Sequence[Statistics], n_sources: int | None, lock: bool = False) -> list[Estimate]:
    """Each capture's estimate. With the count given, those of one receiver and length share the work."""
    batch = [screen(capture) for capture in captures]
    groups: dict[object, list[int]] = {}
    for index, one in enumerate(batch):
        turn = index if n_sources is None else index * one.sums.size // _VALUES_PER_BATCH
        groups.setdefault((one.receiver, one.real, one.counts.tobytes(), turn), []).append(index)
    results: dict[int, Estimate] = {}
    for members in groups.values():
        for index, count in zip(members, _fits([batch[i] for i in members], n_sources), strict=True):
            findings = read_findings(batch[index], count, lock, n_sources)
            results[index] = report(batch[index], n_sources, findings, count, ())
    return [results[index] for index in range(len(batch))]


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


def report(
    screened: Screened,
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
        noise_power_db=power_in_db(screened, noise),
        evidence=CountEvidence(
            scores=tuple(found.score for found in kept),
            next_score=max((one.score for one in dropped if not one.interference), default=count.next_score),
            threshold=detection_threshold(data),
            eigenvalues_db=tuple((10 * np.log10(eigenvalues)).tolist()),
        ),
    )
