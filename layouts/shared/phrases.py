"""Wording that several views share."""

import re

from passat import Scenario
from passat.model.units import format_si


def sentence(reason: str) -> str:
    """An error's reason as a sentence. A name at its start, of a file or a field, keeps its own case."""
    return re.sub(r"^[a-z](?=[a-z']*[ ,])", lambda first: first[0].upper(), reason.removesuffix(".") + ".")


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def where_to_change(scenario: Scenario) -> str:
    faults = ", and its faults in Design's Hardware tab" if scenario.impairments.active else ""
    return f"Change the scene in Explore{faults}."


def scene_summary(scenario: Scenario) -> str:
    """The scene in a line, for the views that do not show its controls."""
    receiver = scenario.receiver
    hardware = (
        "impaired hardware, which the bound leaves out" if scenario.impairments.active else "ideal hardware"
    )
    return (
        f"{counted(len(scenario.sources), 'source')} at {scenario.snr_db:.4g} dB; "
        f"{receiver.n_channels} channels{' in a plane' * receiver.planar} "
        f"at {format_si(receiver.sample_rate_hz)}; "
        f"{scenario.n_samples:,} samples; {hardware}."
    )
