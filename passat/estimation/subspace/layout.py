"""Reading a receiver as the hardware that a method was published for, whatever the order of its channels."""

from dataclasses import dataclass

import numpy as np

from ...model.arrays import ComplexArray, FloatArray, IntArray
from ...model.errors import InputError
from ...model.geometry import antenna_positions_m, axis_rad
from ...model.receiver import Receiver
from ...model.results import EstimateWarning

TOLERANCE = 1e-4
"""Positions and delays count as equal within this share of a cycle at the top of the band."""


def refusal(method: str, needs: str, found: str) -> InputError:
    return InputError(f'the method "{method}" needs {needs}, but {found}', "method")


def positions(receiver: Receiver) -> ComplexArray:
    """Each channel's x + jy, in wavelengths at the top of the band."""
    return antenna_positions_m(receiver) @ np.array([1, 1j]) * (receiver.band_hz[1] / receiver.wave_speed_m_s)


def spacing_cautions(spacing: float) -> tuple[EstimateWarning, ...]:
    """A warning if antennas this many wavelengths apart have grating lobes."""
    text = (
        "The antennas are more than half a wavelength apart at the top of the band. Of the directions that "
        "look alike, the method gives the one nearest broadside."
    )
    return (EstimateWarning("ambiguous_angle", text),) if spacing > 0.5 + TOLERANCE else ()


@dataclass(frozen=True, eq=False)
class Line:
    """Antennas on a line, with as many channels on each.

    Attributes:
        channels: (antennas, channels on each), in order along the line and of rising delay.
        places: along the line's axis from its first antenna, in wavelengths at the top of the band.
    """

    receiver: Receiver
    channels: IntArray
    places: FloatArray

    @property
    def delays_s(self) -> FloatArray:
        """In the shape of `channels`."""
        return np.array(self.receiver.delays_s)[self.channels]

    @property
    def spacing(self) -> float:
        return float(np.diff(self.places).min())

    @property
    def uniform(self) -> bool:
        return bool(np.ptp(np.diff(self.places)) < 10 * TOLERANCE)

    @property
    def alike(self) -> bool:
        """Whether every antenna has the same delays."""
        return bool(np.ptp(self.delays_s, axis=0).max() * self.receiver.band_hz[1] < TOLERANCE)

    def doas(self, carriers_hz: FloatArray, steps_rad: FloatArray) -> FloatArray:
        """The angles of waves whose phase leads by these steps over one `spacing`."""
        endfire = 2 * np.pi * self.spacing * carriers_hz / self.receiver.band_hz[1]
        return axis_rad(self.receiver) + np.arccos(np.clip(steps_rad / endfire, -1, 1))


def read_line(receiver: Receiver, method: str, needs: str) -> Line:
    """The receiver as a `Line`, or an `InputError` that says what the method needs."""
    if receiver.planar:
        raise refusal(method, needs, "these antennas do not lie on a line")
    along = (positions(receiver) * np.exp(-1j * axis_rad(receiver))).real
    order = np.argsort(along)
    antennas = np.split(order, np.flatnonzero(np.diff(along[order]) > TOLERANCE) + 1)
    if len(antennas) < 2:
        raise refusal(method, needs, "these antennas stand in one place")
    if len(set(map(len, antennas))) > 1:
        raise refusal(method, needs, "these antennas differ in their numbers of channels")
    channels = np.array([own[np.argsort(np.array(receiver.delays_s)[own])] for own in antennas])
    places = along[channels[:, 0]]
    return Line(receiver, channels, places - places[0])
