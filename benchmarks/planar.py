"""Circles and an L: counting, honesty and efficiency on random scenes, the bound, and sources overhead."""

import numpy as np

import passat
from passat.model.positions import circle_positions, l_positions
from passat.performance.scoring import Tolerance, pair

from .common import RIGHT, Report, is_short
from .planar_bound import finite_difference_bound

_WIDE = passat.preset("starter").receiver
RECEIVERS = {
    "circle of 8 with delays": _WIDE.replace(positions_m=circle_positions(8, 0.35)),
    "L of 7 without delays": _WIDE.replace(positions_m=l_positions(7, 0.27), delays_s=[0] * 7),
    "circle of 5 in a 2.4 MHz band": passat.preset("circle").receiver,
}
_FIRST_SEED = 10_000  # those below it serve the tests
_RIGHT_IN_A_NARROW_BAND = Tolerance(carrier_hz=20e3, doa_deg=2)


def random_scene(receiver: passat.Receiver, seed: int) -> passat.Scenario:
    """Two sources from any azimuths at 15 dB, with true envelope delays. Their bands may overlap."""
    draw, (low, high) = np.random.default_rng([21, seed]), receiver.band_hz
    rows = zip(
        low + (high - low) * draw.uniform(0.1, 0.9, 2),
        min(0.15 * (high - low), 0.7 * receiver.sample_rate_hz) * draw.uniform(0.1, 1, 2),
        draw.uniform(0, 360, 2),
        strict=True,
    )
    sources = tuple(passat.Source(carrier_hz=f, bandwidth_hz=b, doa_deg=doa) for f, b, doa in rows)
    return passat.Scenario(
        receiver=receiver, sources=sources, snr_db=15, n_samples=8192, seed=seed, delay_model="true"
    )


def from_above(scene: passat.Scenario, elevation_deg: float) -> passat.Capture:
    """A capture of sources so far above the plane, to which the array looks smaller by the cosine."""
    shrunk = np.array(scene.receiver.positions_m) * np.cos(np.radians(elevation_deg))
    seen = passat.simulate(scene.replace(receiver=scene.receiver.replace(positions_m=shrunk)))
    return passat.Capture(seen.samples, scene.receiver)


def _counting(report: Report, name: str, scenes: list[passat.Scenario]) -> None:
    right, covered = [], []
    for scene in scenes:
        result = passat.estimate(passat.simulate(scene))
        pairing = pair(scene, result)
        right.append(pairing.is_right(RIGHT if result.aliased else _RIGHT_IN_A_NARROW_BAND))
        for match in pairing.matches:
            found = result.sources[match.estimate]
            errors = np.abs([match.carrier_error_hz, match.doa_error_deg])
            covered.append(errors <= 1.96 * np.array([found.carrier_std_hz, found.doa_std_deg]))
    report.at_least(f"{name}: right", 100 * np.mean(right), 97, "%")
    for what, share in zip(("carrier", "angle"), np.mean(covered, axis=0), strict=True):
        report.between(f"{name}: coverage of the 95% {what} interval", 100 * share, 92, 98, "%")


def _efficiency(report: Report, name: str, scenes: list[passat.Scenario]) -> None:
    """Each squared error is taken over its own scene's bound, in the narrowband model that it assumes."""
    ratios = []
    for scene in (each.replace(delay_model="narrowband") for each in scenes):
        bound = passat.crb(scene)
        for match in pair(scene, passat.estimate(passat.simulate(scene), 2, "ml")).matches:
            stds = np.array([bound.carrier_std_hz, bound.doa_std_deg])[:, match.source]
            ratios.append((np.array([match.carrier_error_hz, match.doa_error_deg]) / stds) ** 2)
    for what, ratio in zip(("carrier", "angle"), np.mean(ratios, axis=0), strict=True):
        report.at_most(f"{name}: ml MSE/CRB of the {what}", ratio, 1.2)


def _elevation(report: Report, name: str, scenes: list[passat.Scenario]) -> None:
    for elevation_deg in (10, 30):
        errors = []
        for scene in (each.replace(sources=each.sources[:1]) for each in scenes):
            (match,) = pair(scene, passat.estimate(from_above(scene, elevation_deg), 1)).matches
            errors.append((100 * match.carrier_error_hz / scene.sources[0].carrier_hz, match.doa_error_deg))
        carrier, angle = np.sqrt(np.mean(np.square(errors), axis=0))
        report.note(f"{name}, {elevation_deg}° above the plane: RMS error", f"{carrier:.2g}%, {angle:.2g}°")


def main() -> None:
    report, count = Report("planar"), 20 if is_short() else 500
    for index, (name, receiver) in enumerate(RECEIVERS.items()):
        scenes = [random_scene(receiver, _FIRST_SEED * (index + 1) + seed) for seed in range(count)]
        _counting(report, name, scenes)
        if receiver.sample_rate_hz < np.ptp(receiver.band_hz):
            _efficiency(report, name, scenes)
        _elevation(report, name, scenes[: count // 10])
        gaps = []
        for scene in (each.replace(n_samples=24) for each in scenes[:3]):
            bound = passat.dense_crb(scene)
            gaps.append(np.divide([bound.carrier_std_hz, bound.doa_std_deg], finite_difference_bound(scene)))
        report.at_most(
            f"{name}: dense bound off finite differences", 100 * np.abs(np.log(gaps)).max(), 1, "%"
        )


if __name__ == "__main__":
    main()
