"""Draw the five result figures of Wang, Fang, Duan and Li, with maximum likelihood beside their method.

Usage: python paper_figures.py [TRIALS]

The default of 100 trials a point takes about a minute.
"""

import sys

import passat

trials = int(sys.argv[1]) if len(sys.argv) > 1 else 100

for name in ("three-sources", "overlap"):
    scene = passat.preset(name)
    result = passat.estimate(passat.simulate(scene), len(scene.sources), method="paper")
    print(result, end="\n\n")
    passat.plot_scatter(result, scene).write_html(f"paper-{name}-scatter.html")
    passat.plot_spectra(result, scene).write_html(f"paper-{name}-spectra.html")

scene, samples = passat.preset("narrowband"), [50, 100, 200, 300, 500, 1000]
for name, varied, parameter, values in (
    ("samples-5dB", scene.replace(snr_db=5), "n_samples", samples),
    ("samples-15dB", scene.replace(snr_db=15), "n_samples", samples),
    ("snr", scene, "snr_db", [-10, -5, 0, 5, 10, 15, 20]),
):
    sweeps = [passat.sweep(varied, parameter, values, trials=trials, method=each) for each in ("paper", "ml")]
    print(*sweeps, sep="\n\n", end="\n\n")
    for measures in (("xi", "psi"), ("theta", "omega")):
        passat.plot_errors(sweeps, measures).write_html(f"paper-{name}-{'-'.join(measures)}.html")
