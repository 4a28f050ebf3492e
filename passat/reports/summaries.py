"""Estimates and receivers as rows of text, for the command line and the dashboard alike."""

import numpy as np

from ..model.receiver import SPEED_OF_LIGHT_M_S, Receiver
from ..model.units import format_si, si_scale

CHANNEL_HEADER = ("Channel", "Delay", "Change", "Gain", "Phase")


def capture_summary(receiver: Receiver, n_samples: int, is_complex: bool) -> str:
    """What was read, in one line, so that a misreading shows at a glance."""
    rate, band = receiver.sample_rate_hz, " to ".join(map(format_si, receiver.band_hz))
    tuning = f", tuned to {format_si(receiver.tuned_hz, digits=9)}" if receiver.tuned_hz else ""
    return (
        f"{receiver.n_channels} channels of {n_samples:,} {'complex' if is_complex else 'real'} samples at "
        f"{format_si(rate, digits=9)} ({format_si(n_samples / rate, 's', 3)}){tuning}; band {band}"
    )


def receiver_summary(receiver: Receiver) -> str:
    scale, prefix = si_scale(max(map(abs, receiver.delays_s)))
    delays = ", ".join(f"{delay / scale:.4g}" for delay in receiver.delays_s)
    in_light = receiver.wave_speed_m_s == SPEED_OF_LIGHT_M_S
    speed = "" if in_light else f"; waves at {receiver.wave_speed_m_s:.6g} m/s"
    corrected = "; gains and phases applied" if receiver.gains_db or receiver.phases_deg else ""
    lines = f"Delays {delays} {prefix}s" if any(receiver.delays_s) else "No delays"
    return f"{lines}; {geometry_summary(receiver)}{speed}{corrected}"


def geometry_summary(receiver: Receiver) -> str:
    """Where the antennas stand, in the terms in which they were given."""
    if receiver.positions_m:
        return f"antennas at {', '.join(f'({x:z.4g}, {y:z.4g})' for x, y in receiver.positions_m)} m"
    uniform = np.array_equal(receiver.slots, np.arange(receiver.n_channels))
    slots = "" if uniform else f" at slots {', '.join(f'{slot:.4g}' for slot in receiver.slots)}"
    return f"spacing {format_si(receiver.spacing_m, 'm')}{slots}"


def geometry_caveat(receiver: Receiver) -> str:
    """What this array cannot know of a source's direction."""
    if receiver.planar:
        return (
            "Angles are azimuths, anticlockwise from +x. A source above the array's plane biases the answer."
        )
    return "A line cannot tell its two sides apart, and a source above the array's plane biases its angle."


def channel_rows(calibrated: Receiver, nominal: Receiver) -> list[tuple[str, ...]]:
    """What calibration found for each channel."""
    changes = np.subtract(calibrated.delays_s, nominal.delays_s)
    response = calibrated.channel_response
    return [
        (
            str(channel),
            format_si(delay, "s"),
            format_si(changes[channel], "s", 3),
            f"{round(20 * np.log10(abs(response[channel])), 2) + 0:.2f} dB",
            f"{round(np.angle(response[channel], deg=True), 1) + 0:.1f}°",
        )
        for channel, delay in enumerate(calibrated.delays_s)
    ]
