"""Counting, accuracy and honesty on scenes drawn at random, with the count unknown."""

from collections.abc import Iterator

import numpy as np

import passat
from passat.model.geometry import steering_matrix
from passat.performance.scoring import Match, pair

from .common import RIGHT, Report, is_short


def random_scene(seed: int, snr_db: tuple[float, float], power_spread_db: float = 0) -> passat.Scenario:
    """1-4 sources, 6-12 antennas, delays up to 1.8 ns, true envelope delays, steering less than 0.8 alike."""
    draw = np.random.default_rng([20, seed])
    channels, count = int(draw.integers(6, 13)), int(draw.integers(2 if power_spread_db else 1, 5))
    receiver = passat.preset("three-sources").receiver.replace(delays_s=draw.uniform(0, 1.8e-9, channels))
    while True:
        carriers, doas = draw.uniform(40e6, 480e6, count), draw.uniform(20, 160, count)
        steering = steering_matrix(receiver, carriers, np.radians(doas))
        if (np.abs(steering.conj().T @ steering) / channels - np.eye(count)).max() < 0.8:
            break
    rows = zip(
        carriers, draw.uniform(2e6, 22e6, count), doas, np.linspace(0, -power_spread_db, count), strict=True
    )
    return passat.Scenario(
        receiver=receiver,
        sources=tuple(
            passat.Source(carrier_hz=f, bandwidth_hz=b, doa_deg=a, power_db=p) for f, b, a, p in rows
        ),
        snr_db=draw.uniform(*snr_db),
        n_samples=8192,
        seed=seed,
        delay_model="true",
    )


def _outcomes(
    seeds: range, snr_db: tuple[float, float], power_spread_db: float = 0
) -> Iterator[tuple[bool, list[tuple[Match, passat.SourceEstimate]]]]:
    """For each scene, whether the count is right, and each match with its estimate."""
    for seed in seeds:
        scene = random_scene(seed, snr_db, power_spread_db)
        result = passat.estimate(passat.simulate(scene))
        matches = [(match, result.sources[match.estimate]) for match in pair(scene, result).matches]
        yield len(result.sources) == len(scene.sources), matches


def main() -> None:
    report, count = Report("random_scenes"), 40 if is_short() else 1000
    right = [
        counted and all(match.is_right(RIGHT) for match, _ in matches)
        for counted, matches in _outcomes(range(count), (5, 20))
    ]
    report.at_least("right at 5-20 dB", 100 * np.mean(right), 97, "%")

    covered = [
        (
            abs(m.carrier_error_hz) <= 1.96 * found.carrier_std_hz,
            abs(m.doa_error_deg) <= 1.96 * found.doa_std_deg,
        )
        for _, matches in _outcomes(range(count, 2 * count), (0, 15))
        for m, found in matches
    ]
    for name, share in zip(("carrier", "angle"), np.mean(covered, axis=0), strict=True):
        report.between(f"coverage of the 95% {name} interval at 0-15 dB", 100 * share, 92, 98, "%")

    counted = [counted for counted, _ in _outcomes(range(2 * count, 3 * count), (5, 20), power_spread_db=20)]
    report.note("count right with powers 20 dB apart, at 5-20 dB", 100 * np.mean(counted), "%")

    quiet = (random_scene(seed, (0, 0)).replace(sources=()) for seed in range(3 * count, 5 * count))
    alarms = [len(passat.estimate(passat.simulate(scene)).sources) > 0 for scene in quiet]
    report.at_most("false alarms on noise alone", 100 * np.mean(alarms), 1, "%")


if __name__ == "__main__":
    main()
