"""How near each method comes to the bound on the paper's scenes, with the count given."""

import numpy as np

import passat
from passat.estimation.estimate import locate_batch
from passat.model.arrays import FloatArray
from passat.model.geometry import PSI_SCALE, phase_step
from passat.model.results import Locations
from passat.performance.monte_carlo import batches, trial_scenario

from .baseline import baseline
from .common import Report, is_short

CASES = (
    ("narrowband", 200, 5),
    ("narrowband", 300, 15),
    ("three-sources", 10_000, 5),
    ("overlap", 10_000, 20),
)


def _found(scene: passat.Scenario, method: str | None, trials: int) -> list[Locations]:
    """Each trial's carriers and angles by one of our methods, or by the baseline."""
    found, count = [], len(scene.sources)
    for batch in batches(scene, range(trials)):
        captures = (passat.simulate(trial_scenario(scene, trial)) for trial in batch)
        if method:
            found += locate_batch(captures, count, method)
        else:
            found += [
                Locations(*baseline(one, count, 10 if scene.n_samples < 1000 else 32)) for one in captures
            ]
    return found


def _errors(scene: passat.Scenario, found: list[Locations]) -> tuple[FloatArray, FloatArray]:
    """Errors (trials, sources) of ξ and of the carrier. Sources are paired in order of ξ, which is sharp."""
    truth = Locations(*np.transpose([(source.carrier_hz, source.doa_deg) for source in scene.sources]))
    carriers = np.array([one.carriers_hz for one in [truth, *found]])
    xi = phase_step(scene.receiver, carriers, np.radians([one.doas_deg for one in [truth, *found]]))
    carriers, xi = (np.take_along_axis(values, xi.argsort(axis=1), axis=1) for values in (carriers, xi))
    return xi[1:] - xi[0], carriers[1:] - carriers[0]


def main() -> None:
    report, trials = Report("efficiency"), 50 if is_short() else 1000
    methods: tuple[str | None, ...] = ("ml", "paper", None)
    for name, n_samples, snr_db in CASES:
        scene = passat.preset(name).replace(n_samples=n_samples, snr_db=snr_db)
        bound = passat.crb(scene)
        for method in methods:
            xi, carrier = _errors(scene, _found(scene, method, trials))
            psi = 2 * np.pi * carrier / PSI_SCALE
            for symbol, errors, variances in (("ξ", xi, bound.xi), ("ψ", psi, bound.psi)):
                label = (
                    f"{name}, {n_samples} samples, {snr_db} dB: {method or 'baseline'} MSE/CRB of {symbol}"
                )
                ratio = (errors**2).sum(axis=1).mean() / variances.sum()
                if method == "ml":
                    report.at_most(label, ratio, 1.2)
                else:
                    report.note(label, ratio)

    for delay_model in ("narrowband", "true"):
        scene = passat.preset("three-sources").replace(delay_model=delay_model)
        for method in ("locked", "ml", None):
            label = f"three-sources, {delay_model} delays: {method or 'baseline'} RMS carrier error"
            error_khz = np.sqrt(np.mean(_errors(scene, _found(scene, method, trials // 10))[1] ** 2)) / 1e3
            if method == "locked":
                report.at_most(label, error_khz, 5, "kHz")
            else:
                report.note(label, error_khz, "kHz")


if __name__ == "__main__":
    main()
