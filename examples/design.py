"""Choose delay lines for the paper's array, and check by Monte Carlo that they beat the paper's own."""

import passat
from passat.plots.design import comparison_figure

scene = passat.preset("narrowband")
receiver = passat.design_delays(scene, max_delay_s=5e-9, step_s=0.5e-9)
print("Delays in ns:", *(f"{delay * 1e9:g}" for delay in receiver.delays_s))

designs = passat.compare({"Paper": scene, "Designed": scene.replace(receiver=receiver)}, 50, method="ml")
print(designs)
comparison_figure(designs).to_plotly().write_html("design.html")
passat.save(receiver, "example-receiver.json")
