"""Each published method on random scenes and random builds of its receiver, and MUSIC against theory."""

from typing import Any

import numpy as np

import passat
from passat.model.converter import level_sequence
from passat.model.receiver import SPEED_OF_LIGHT_M_S
from passat.performance.scoring import pair

from .common import Report, is_short

METHODS = ("music", "dual_path_esprit", "multicoset_spectrum", "jafe_esprit", "l_shaped_esprit")
_WIDTH_HZ = 500e6
_SNRS_DB = (-10, 0, 10, 20, 30)


def random_scene(method: str, seed: int) -> passat.Scenario:
    """Noiseless tones on a receiver that suits the method, with its channels shuffled and calibrated.

    The delays have a common offset. Odd seeds have a band that starts above zero, and a mixer.
    """
    random = np.random.default_rng(seed)
    low = seed % 2 * random.uniform(100e6, 900e6)
    spacing = 0.45 * SPEED_OF_LIGHT_M_S / (low + _WIDTH_HZ)
    builds: dict[str, tuple[list[float], float]] = {
        "dual_path_esprit": ([0, random.uniform(0.5, 1)], 17.3),
        "multicoset_spectrum": ([0, 1, 3, 9], 13),
        "jafe_esprit": ([0], random.uniform(0.8, 1)),
    }
    cosets, folds = builds.get(method, ([0], 17.3))
    antennas = 8 if method == "music" else int(random.integers(5, 8))
    slots, delays = np.repeat(np.arange(antennas), len(cosets)), np.tile(cosets, antennas).astype(float)
    if method == "music":
        delays += [0, 2.3, 0.55, 2.5, 0.15, 1.6, 2.45, 0]
    order = random.permutation(len(slots))
    geometry: dict[str, Any] = {"antenna_slots": slots[order], "spacing_m": spacing}
    turn_deg = 0.0
    if method == "l_shaped_esprit":
        # Arms of four steps and of three, turned any way, behind converters.
        order, delays, turn_deg = random.permutation(8), np.zeros(8), random.uniform(0, 360)
        places = spacing * np.array([0, 1, 2, 3, 4, 1j, 2j, 3j])[order] * np.exp(1j * np.radians(turn_deg))
        geometry = {"positions_m": np.c_[places.real, places.imag], "mixing_sequence": level_sequence(20)}
    receiver = passat.Receiver(
        **geometry,
        delays_s=(delays[order] + random.uniform(0, 5)) / _WIDTH_HZ,
        sample_rate_hz=_WIDTH_HZ / folds,
        band_hz=(low, low + _WIDTH_HZ),
        tuned_hz=low * 1.1,
        gains_db=tuple(random.normal(0, 2, len(order))),
        phases_deg=tuple(random.normal(0, 40, len(order))),
    )
    # One source in each third of the band and of the angles, so that none hides another.
    count = int(random.integers(2, 4))
    carriers = low + _WIDTH_HZ * (0.2 + 0.27 * np.arange(3) + random.uniform(0, 0.2, 3))
    angles = random.permutation([30, 80, 130]) + random.uniform(0, 20, 3)
    if turn_deg:
        angles = (turn_deg + 2 * angles) % 360
    sources = [
        passat.Source(carrier_hz=f, doa_deg=doa, bandwidth_hz=1e3, waveform="tone", power_db=power)
        for f, doa, power in zip(carriers, angles, random.uniform(-6, 0, 3), strict=True)
    ]
    return passat.Scenario(
        receiver=receiver, sources=tuple(sources[:count]), snr_db=200, n_samples=4096, seed=seed
    )


def errors(scene: passat.Scenario, found: passat.Estimate) -> tuple[float, float]:
    """The largest error of carrier in hertz, and of angle in degrees."""
    matches = pair(scene, found).matches
    return max(abs(one.carrier_error_hz) for one in matches), max(abs(one.doa_error_deg) for one in matches)


def ordinary_scene() -> passat.Scenario:
    """One white source before a half-wavelength line of eight, with no delays and no aliasing."""
    receiver = passat.Receiver(
        delays_s=(0,) * 8,
        spacing_m=SPEED_OF_LIGHT_M_S / 2e9,
        sample_rate_hz=1e4,
        band_hz=(1e9 - 5e3, 1e9 + 5e3),
        tuned_hz=1e9,
    )
    source = passat.Source(carrier_hz=1e9, bandwidth_hz=1e4, doa_deg=65)
    return passat.Scenario(receiver=receiver, sources=(source,), snr_db=0, n_samples=500)


def closed_form_xi(scene: passat.Scenario) -> float:
    """One white source's bound on ξ, which MUSIC attains: 6 (1 + 1 / (N ρ)) / (L ρ N (N² − 1))."""
    n, snr = scene.receiver.n_channels, 10 ** (scene.snr_db / 10)
    return 6 * (1 + 1 / (n * snr)) / (scene.n_samples * snr * n * (n**2 - 1))


def music_variance(trials: int) -> tuple[float, float]:
    """MUSIC's MSE of the phase step on the ordinary array, and the closed form."""
    scene = ordinary_scene()
    rows = passat.sweep(scene, "snr_db", [scene.snr_db], trials=trials, method="music", workers=1).rows()
    return rows[0]["mse_xi"], closed_form_xi(scene)


def main() -> None:
    report, count = Report("rivals"), 4 if is_short() else 40
    for method in METHODS:
        scenes = [random_scene(method, seed) for seed in range(count)]
        found = [passat.estimate(passat.simulate(scene), method=method) for scene in scenes]
        counted = [len(one.sources) == len(scene.sources) for scene, one in zip(scenes, found, strict=True)]
        report.at_least(f"{method}, noiseless: counted rightly", 100 * np.mean(counted), 100, "%")
        carrier, angle = np.max(list(map(errors, scenes, found)), axis=0)
        # The multicoset map has 256 bins in each fold, and angles about 3° apart.
        gridded = method == "multicoset_spectrum"
        most_hz = round(scenes[0].receiver.sample_rate_hz / 256) if gridded else 100
        report.at_most(f"{method}, noiseless: worst carrier error", carrier, most_hz, "Hz")
        report.at_most(f"{method}, noiseless: worst angle error", angle, 1 if gridded else 1e-3, "°")
        medians = np.array([_median_errors(scenes[: count // 2], snr, method) for snr in _SNRS_DB])
        for name, column in (
            ("carrier error in kHz", medians[:, 0] / 1e3),
            ("angle error in °", medians[:, 1]),
        ):
            report.note(f"{method}: median {name} at {_SNRS_DB} dB", ", ".join(f"{x:.3g}" for x in column))
        report.holds(f"{method}: the angle's error falls at every step", all(np.diff(medians[:, 1]) < 0))
    measured, closed_form = music_variance(20 if is_short() else 400)
    report.between("Ordinary line: music's MSE over the closed form", measured / closed_form, 0.8, 1.2)
    bound = passat.crb(ordinary_scene()).xi[0]
    report.between("Ordinary line: the bound over the closed form", bound / closed_form, 0.99, 1.01)


def _median_errors(scenes: list[passat.Scenario], snr_db: float, method: str) -> Any:
    noisy = [scene.replace(snr_db=snr_db) for scene in scenes]
    found = [passat.estimate(passat.simulate(scene), len(scene.sources), method) for scene in noisy]
    return np.median(list(map(errors, noisy, found)), axis=0)


if __name__ == "__main__":
    main()
