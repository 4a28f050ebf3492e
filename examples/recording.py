"""Find the sources in a file of bare samples, and draw their spectra."""

import numpy as np

import passat

# A simulated capture stands in for your file: channels by time, with nothing about the receiver.
np.save("example-recording.npy", passat.simulate(passat.preset("starter")).samples)

receiver = passat.Receiver(
    delays_s=(1e-9, 0, 0, 1e-9, 1e-9, 0, 0, 1e-9),
    spacing_m=0.2398,
    sample_rate_hz=28e6,
    band_hz=(0, 500e6),
)
result = passat.estimate_file("example-recording.npy", receiver)
print(result)
passat.plot_scatter(result, receiver).write_html("recording-scatter.html")
passat.plot_spectra(result, receiver).write_html("recording-spectra.html")

# A SigMF archive holds the receiver too, so `passat estimate example-recording.sigmf` needs no options.
passat.save_capture(passat.load_capture("example-recording.npy", receiver), "example-recording.sigmf")
