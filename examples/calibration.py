"""Calibrate an array with gain, phase and delay errors from three known sources."""

import passat

# The hardware's own seed keeps the same errors in every capture.
errors = passat.Impairments(gain_error_db=1, phase_error_deg=10, delay_error_s=50e-12, hardware_seed=1)
scene = passat.preset("starter").replace(impairments=errors)

references = []
for seed, carrier_hz in enumerate((90e6, 250e6, 430e6), start=1):
    source = passat.Source(carrier_hz=carrier_hz, bandwidth_hz=5e6, doa_deg=90)
    references.append((passat.simulate(scene.replace(sources=[source], snr_db=20, seed=seed)), source))
calibrated = passat.calibrate(references)

samples = passat.simulate(scene).samples
for name, receiver in (("nominal", scene.receiver), ("calibrated", calibrated)):
    result = passat.estimate(passat.Capture(samples, receiver))
    print(f"With the {name} receiver:", result, sep="\n", end="\n\n")
    passat.plot_scatter(result, scene).write_html(f"calibration-{name}.html")
