"""Whether approved designs hold: random requirements, each design tried again on fresh seeds and scenes.

A design promises that few captures are miscounted, and that the RMS errors of the rest are within target.
"""

from typing import NamedTuple

import numpy as np

import passat
from passat.design.scenes import random_scene
from passat.design.tolerances import ordinary_parts
from passat.performance.scoring import Pairing, pair

from .common import Report, is_short

LIGHT_M_S = 299_792_458.0
BANDS = (
    ((100e6, 500e6), LIGHT_M_S),
    ((2.4e9, 2.5e9), LIGHT_M_S),
    ((3.3e9, 3.8e9), LIGHT_M_S),
    ((1500.0, 4000.0), 343.0),
)


def draw_requirement(random: np.random.Generator) -> passat.Requirement:
    (low, high), speed = BANDS[random.integers(len(BANDS))]
    bandwidth_hz = (high - low) * random.uniform(0.02, 0.1)
    return passat.Requirement(
        band_hz=(low, high),
        wave_speed_m_s=speed,
        bandwidth_hz=bandwidth_hz,
        adc_rate_hz=bandwidth_hz * random.uniform(1.3, 3),
        snr_db=random.uniform(-5, 15),
        carrier_std_hz=bandwidth_hz * 10 ** random.uniform(-2.3, -1.3),
        doa_std_deg=10 ** random.uniform(-0.3, 0.5),
        n_sources=int(random.integers(1, 4)),
        doa_separation_deg=random.uniform(8, 25),
        max_antennas=16,
        tolerances=ordinary_parts(high, speed) if random.random() < 0.7 else passat.Impairments(),
    )


class Retrial(NamedTuple):
    """The larger RMS error as a share of its target, without and with the captures that were `miscounted`."""

    promised: float
    over_all: float
    miscounted: float


def score(wanted: passat.Requirement, pairings: list[Pairing]) -> Retrial:
    def share(chosen: list[Pairing]) -> float:
        errors = [(each.carrier_error_hz, each.doa_error_deg) for one in chosen for each in one.matches]
        if not errors:
            return np.inf
        return float(np.max(np.sqrt(np.mean(np.square(errors), axis=0)) / list(wanted.targets.values())))

    right = [one for one in pairings if one.detected]
    return Retrial(share(right), share(pairings), 1 - len(right) / len(pairings))


def retry(wanted: passat.Requirement, scenes: list[passat.Scenario]) -> Retrial:
    return score(wanted, [pair(scene, passat.estimate(passat.simulate(scene))) for scene in scenes])


def main() -> None:
    report, random = Report("requirement"), np.random.default_rng(0)
    count, trials = (6, 50) if is_short() else (40, 200)
    results = []
    for _ in range(count):
        wanted = draw_requirement(random)
        design = passat.design_receiver(wanted, 1000 / wanted.bandwidth_hz)
        if not design.met:
            report.note("Refused", design.reason)
            continue
        hardest = [design.scenario.replace(seed=seed) for seed in range(trials)]
        anywhere = [
            each.replace(sources=random_scene(wanted, each.receiver, random).sources) for each in hardest
        ]
        results += [retry(wanted, hardest), retry(wanted, anywhere)]
        worst = Retrial(*np.max(results[-2:], axis=0))
        report.note(
            f"{design.assessment.antennas} antennas for {wanted.n_sources}, error over target",
            f"{worst.promised:.2f}; {worst.miscounted:.1%} miscounted, and {worst.over_all:.2f} with those",
        )
    promised, over_all, miscounted = np.array(results).T
    report.note("Requirements approved", len(results) // 2, f"of {count}")
    report.at_least(
        "Retrials within their targets, where counted right", 100 * np.mean(promised <= 1), 95, "%"
    )
    report.note("Retrials within their targets, miscounts included", 100 * np.mean(over_all <= 1), "%")
    report.at_least("Captures counted right", 100 * (1 - miscounted.mean()), 95, "%")
    report.note("Most miscounted in one retrial", 100 * miscounted.max(), "%")


if __name__ == "__main__":
    main()
