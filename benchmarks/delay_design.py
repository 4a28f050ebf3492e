"""Designed delays against the paper's: the bound, the sidelobes, and Monte Carlo that looks for outliers."""

import time

import numpy as np

import passat
from passat.design.delays import DEFAULT_SIDELOBE
from passat.model.ambiguity import peak_sidelobe
from passat.performance.monte_carlo import trial_estimates
from passat.performance.scoring import pair
from passat.reports.designs import delays_text

from .common import Report, is_short

_OUTLIER_SIGMAS = 6
_RANDOM_DESIGNS = 2000


def _errors_in_sigmas(scenario: passat.Scenario, trials: int) -> np.ndarray:
    """Each trial's carrier and angle errors over the bound, (trials, 2, sources); infinite if missed."""
    bound = passat.crb(scenario)
    errors = np.full((trials, 2, len(scenario.sources)), np.inf)
    for row, estimate in zip(errors, trial_estimates(scenario, "ml", range(trials)), strict=True):
        for match in pair(scenario, estimate).matches if estimate else ():
            row[:, match.source] = match.carrier_error_hz, match.doa_error_deg
    return errors / np.array([bound.carrier_std_hz, bound.doa_std_deg])


def _best_at_random(scenario: passat.Scenario, max_delay_s: float, count: int) -> float:
    """The lowest carrier CRB among uniformly random delays that keep to the same sidelobe limit."""
    draws = np.random.default_rng(0).uniform(0, max_delay_s, (count, scenario.receiver.n_channels))
    receivers = (scenario.receiver.replace(delays_s=delays) for delays in draws)
    safe = (each for each in receivers if peak_sidelobe(each) <= DEFAULT_SIDELOBE)
    return min((passat.crb(scenario.replace(receiver=each)).psi.sum() for each in safe), default=np.inf)


def main() -> None:
    report, trials = Report("delay_design"), 100 if is_short() else 1000
    scenario = passat.preset("narrowband").replace(snr_db=5)
    start = time.process_time()
    designed = scenario.replace(receiver=passat.design_delays(scenario, max_delay_s=5e-9))
    report.note("Time to design", time.process_time() - start, "s")
    report.note("Delays", delays_text(designed))
    report.note("Highest sidelobe", peak_sidelobe(designed.receiver))
    bound = passat.crb(designed).psi
    report.at_least(
        "Carrier CRB, the paper's delays over these", passat.crb(scenario).psi.sum() / bound.sum(), 50
    )
    count = _RANDOM_DESIGNS // (10 if is_short() else 1)
    report.note(
        f"Best of {count} random designs, over these", _best_at_random(scenario, 5e-9, count) / bound.sum()
    )

    before, after = _errors_in_sigmas(scenario, trials), _errors_in_sigmas(designed, trials)
    mse = np.mean(after[:, 0] ** 2, axis=0) @ bound
    paper_mse = np.mean(before[:, 0] ** 2, axis=0) @ passat.crb(scenario).psi
    report.at_least(
        f"Carrier MSE of ml at 5 dB in {trials} trials, the paper's delays over these", paper_mse / mse, 50
    )
    report.note("Carrier MSE / CRB", mse / bound.sum())
    outliers = int((np.abs(after) > _OUTLIER_SIGMAS).any(axis=(1, 2)).sum())
    report.at_most(f"Trials with an error beyond {_OUTLIER_SIGMAS} standard deviations", outliers, 0)
    report.note("Largest error", np.abs(after).max(), "standard deviations")

    for name in ("three-sources", "overlap"):
        other = passat.preset(name)
        better = other.replace(receiver=passat.design_delays(other, max_delay_s=5e-9))
        gain = passat.crb(other).psi.sum() / passat.crb(better).psi.sum()
        report.note(f"Carrier CRB on {name}, the paper's delays over designed ones", gain)


if __name__ == "__main__":
    main()
