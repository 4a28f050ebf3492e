"""The fast Cramér-Rao bound against the paper's dense form."""

import time
from functools import partial

import passat

from .common import Report, is_short, median_seconds, median_seconds_in_turn


def main() -> None:
    report = Report("bound")
    scenario = passat.preset("narrowband").replace(n_samples=100 if is_short() else 200)
    start = time.process_time()
    dense = passat.dense_crb(scenario)
    dense_s = time.process_time() - start
    longer = scenario.replace(n_samples=scenario.n_samples * 10**6)
    fast_s, longer_s = median_seconds_in_turn([partial(passat.crb, each) for each in (scenario, longer)], 500)
    fast = passat.crb(scenario)
    report.note(f"Dense bound at {scenario.n_samples} samples", dense_s, "s")
    report.note("Fast bound", 1e3 * fast_s, "ms")
    report.at_least("Dense time over fast time", dense_s / fast_s, 500)
    gap = max(abs(getattr(fast, name).sum() / getattr(dense, name).sum() - 1) for name in ("xi", "psi"))
    report.at_most("Difference between the two", 100 * gap, 1, "%")
    report.at_most("Fast time at a million times the samples, over that", longer_s / fast_s, 1.25)
    checks_s = median_seconds(partial(passat.check_conditions, scenario), 500, time.process_time)
    report.note("All the conditions", 1e3 * checks_s, "ms")


if __name__ == "__main__":
    main()
