"""PASSAT: direction, carrier and power spectrum from a sub-Nyquist antenna array.

The names exported here are the public interface. Modules below this one may change.
"""

from .estimation.calibration import calibrate
from .estimation.estimate import decompose, estimate
from .estimation.statistics import Accumulator
from .io.captures import load_capture, load_samples, save_capture, subsample
from .io.documents import load_receiver, load_scenario, save
from .model.capture import Capture
from .model.conditions import Condition, check_conditions
from .model.errors import InputError
from .model.impairments import Impairments
from .model.presets import preset
from .model.receiver import Receiver
from .model.result import Estimate, EstimateWarning, SourceEstimate, Spectrum
from .model.scenario import Scenario
from .model.source import Source
from .model.spectra import true_spectrum
from .performance.architectures import rival_receivers
from .performance.assessment import assess
from .performance.bound import Bound, crb
from .performance.bound_map import bound_map
from .performance.comparison import compare, fault_by_fault
from .performance.delays import design_delays
from .performance.dense_bound import dense_crb
from .performance.requirement import Requirement, fewest_antennas, shortest_capture
from .performance.sweep import Sweep, sweep
from .plots.teaching.experiments import experiment
from .plots.teaching.report import html_report
from .plots.teaching.script import python_script
from .plots.teaching.walkthrough import walk_through
from .simulation.array import simulate
from .workflows import estimate_file

__all__ = [
    "Accumulator",
    "Bound",
    "Capture",
    "Condition",
    "Estimate",
    "EstimateWarning",
    "Impairments",
    "InputError",
    "Receiver",
    "Requirement",
    "Scenario",
    "Source",
    "SourceEstimate",
    "Spectrum",
    "Sweep",
    "assess",
    "bound_map",
    "calibrate",
    "check_conditions",
    "compare",
    "crb",
    "decompose",
    "dense_crb",
    "design_delays",
    "estimate",
    "estimate_file",
    "experiment",
    "fault_by_fault",
    "fewest_antennas",
    "html_report",
    "load_capture",
    "load_receiver",
    "load_samples",
    "load_scenario",
    "preset",
    "python_script",
    "rival_receivers",
    "save",
    "save_capture",
    "shortest_capture",
    "simulate",
    "subsample",
    "sweep",
    "true_spectrum",
    "walk_through",
]
