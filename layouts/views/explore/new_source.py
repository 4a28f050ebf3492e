"""Where an added source goes."""

import numpy as np

from passat import Scenario, Source
from passat.model.conditions.verdict import rounded
from passat.model.geometry import field_of_view_deg, steering_matrix, wrap

# An aliased bin holds fewer sources than channels. On average it is filled to about this share of that.
_LOAD = 0.45
_SHARE_OF_SPARE = 1 / 7


def new_source(scenario: Scenario) -> Source:
    """A source at round figures, in a gap of the band, where few others alias and the array can tell it.

    Sources get narrower as the aliased band fills, so that there is room for many.
    """
    receiver, sources = scenario.receiver, scenario.sources
    (low, high), rate = receiver.band_hz, receiver.sample_rate_hz
    theirs, their_doas, widths = (
        np.array([getattr(source, name) for source in sources])
        for name in ("carrier_hz", "doa_deg", "bandwidth_hz")
    )
    room = _LOAD * receiver.n_channels * min(rate / (1 + scenario.real_samples), high - low)
    share = max((room - widths.sum()) * _SHARE_OF_SPARE, room / 100)
    bandwidth = rounded(min([rate / 2, (high - low) / 10, share, *widths]), digits=2)

    step = 10 ** np.floor(np.log10((high - low) / 200))
    places = np.round(np.linspace(low + 0.15 * (high - low), high - 0.05 * (high - low), 161) / step) * step
    apart, reach = np.abs(places - theirs[:, None]), (widths[:, None] + bandwidth) / 2
    overlaps = np.abs(wrap(apart, rate)) < reach
    crowding = np.exp(-np.maximum(apart - reach, 0) / (0.03 * (high - low))).max(axis=0, initial=0)
    place = np.argmin(overlaps.sum(axis=0) / receiver.n_channels + crowding)

    doas = (
        np.arange(0.0, 360, 5)
        if receiver.planar
        else np.arange(30.0, 151, 5) + field_of_view_deg(receiver)[0]
    )
    columns = steering_matrix(receiver, np.full(len(doas), places[place]), np.radians(doas))
    likeness = np.abs(steering_matrix(receiver, theirs, np.radians(their_doas)).conj().T @ columns)
    weights = np.where(overlaps[:, place], 1, 0.5)[:, None]
    doa = doas[np.argmin((weights * likeness).max(axis=0, initial=0))]
    power = sources[-1].power_db if sources else 0.0
    return Source(carrier_hz=places[place], bandwidth_hz=bandwidth, doa_deg=doa, power_db=power)
