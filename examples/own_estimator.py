"""Put your own estimator against the Cramér-Rao bound: here a beam scan for one source."""

import numpy as np

import passat


def beam_scan(capture: passat.Capture, n_sources: int | None) -> list[tuple[float, float]]:
    """The carrier and angle that maximise aᴴ R a, on a grid that closes in on its peak."""
    covariance = capture.samples @ capture.samples.conj().T
    carriers, doas = np.linspace(*capture.receiver.band_hz, 25), np.linspace(0, 180, 25)
    for _ in range(5):
        a = passat.steering_matrix(capture.receiver, carriers[:, None], doas)
        power = np.sum(a.conj() * np.tensordot(covariance, a, 1), axis=0).real
        i, j = np.unravel_index(power.argmax(), power.shape)
        carriers, doas = carriers[i] + (carriers - carriers.mean()) / 5, doas[j] + (doas - doas.mean()) / 5
    return [(carriers.mean(), doas.mean())]


source = passat.Source(carrier_hz=300e6, bandwidth_hz=3e6, doa_deg=70)
scene = passat.preset("starter").replace(sources=[source], n_samples=512)
snrs_db = [-15, -10, -5, 0, 5, 10]
sweeps = [passat.sweep(scene, "snr_db", snrs_db, trials=30, method=method) for method in (beam_scan, "ml")]
print(*sweeps, sep="\n\n")
passat.plot_errors(sweeps).write_html("own-estimator.html")
