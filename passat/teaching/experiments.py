"""Short experiments: one change to a scene that works, and what it shows."""

from dataclasses import dataclass
from math import acos, cos, degrees, radians

from ..model.errors import InputError
from ..model.presets import preset
from ..model.scenario import Scenario
from ..model.source import Source


@dataclass(frozen=True)
class Experiment:
    """A question to put to a class, and the two scenes that answer it. The estimator is told K.

    Attributes:
        change: what differs between `before` and `after`.
        step: the step of the walk-through in which the effect shows best.
        source: the one to follow there, counted from 0.
        watch: where to look.
        answer: what happens, and why.
    """

    name: str
    title: str
    question: str
    change: str
    watch: str
    answer: str
    before: Scenario
    after: Scenario
    step: str
    source: int = 0
    method: str = "locked"


def _scene(*sources: tuple[float, float, float], **receiver: object) -> Scenario:
    """The starter scene with other sources, each as carrier and bandwidth in MHz and angle in degrees."""
    starter = preset("starter")
    return starter.replace(
        receiver=starter.receiver.replace(**receiver),
        sources=[Source(carrier_hz=f * 1e6, bandwidth_hz=b * 1e6, doa_deg=doa) for f, b, doa in sources],
    )


_PAIR = ((152, 18, 118), (330, 6, 55))
_MATCHING_DOA_DEG = degrees(acos(130 / 430 * cos(radians(40))))
_SPREAD = _scene(*_PAIR, delays_s=(0, 9.3e-9, 19.4e-9, 3.7e-9, 14.1e-9, 1.2e-9, 20e-9, 6.6e-9))
_CROWD = preset("crowded")
_HOPPING = preset("changing").replace(
    sources=[preset("changing").sources[0], preset("changing").sources[1].steady()], n_samples=32_768
)

EXPERIMENTS: tuple[Experiment, ...] = (
    Experiment(
        name="slow-sampling",
        title="Sample below B",
        question="The ADCs are already far below the Nyquist rate. What is lost if they fall below a "
        "source's own bandwidth?",
        change="fs goes from 28 MHz to 12 MHz. Source 1 is 18 MHz wide, source 2 only 6 MHz.",
        watch="The recovered spectrum of source 1, and then its angle.",
        answer="Only the spectrum, and the fold lock. Source 1 folds onto itself and comes back no wider "
        "than fs. Its angle survives, because that comes from the phases across the array. Source 2 is "
        "unharmed.",
        before=_scene(*_PAIR),
        after=_scene(*_PAIR, sample_rate_hz=12e6),
        step="spectra",
    ),
    Experiment(
        name="linear-delays",
        title="Make the delays linear",
        question="Every channel gets a different delay, each 0.2 ns longer than the last. Is that as good as "
        "any other pattern?",
        change="The delays go from (1, 0, 0, 1, 1, 0, 0, 1) ns to (0, 0.2, 0.4, … 1.4) ns.",
        watch="The second differences, on the right.",
        answer="No: it is as bad as having none. A straight line of delays tilts the phase just as a "
        "change of angle does, so the second differences vanish. Carrier and angle are lost together, and "
        "the bound is infinite. An estimate that lands near its source does so by luck.",
        before=_scene(*_PAIR),
        after=_scene(*_PAIR, delays_s=[n * 0.2e-9 for n in range(8)]),
        step="phases",
    ),
    Experiment(
        name="wide-spacing",
        title="Space the antennas too widely",
        question="A longer array measures angles more finely. Why not simply spread the antennas out?",
        change="The spacing goes from 0.24 m to 0.75 m.",
        watch="Dashed rays: other directions that give the very same phases.",
        answer="The phase step between antennas is known only up to whole turns. Source 2, with a "
        "wavelength of 0.91 m, now has a second angle that no method can rule out, so the estimate lists "
        "both. Source 1, at 1.97 m, still has one.",
        before=_scene(*_PAIR),
        after=_scene(*_PAIR, spacing_m=0.75),
        step="array",
        source=1,
    ),
    Experiment(
        name="overlap",
        title="Overlap two spectra",
        question="One source moves right inside the band of another. No filter can part them. Can this "
        "receiver?",
        change="Source 2 moves from 185 MHz to 156 MHz, inside the 143 to 161 MHz of source 1.",
        watch="Whether each recovered spectrum keeps to its own source.",
        answer="Yes. They arrive from different angles, so their steering vectors differ, and the "
        "decomposition gives each its own autocorrelation. Both come back with the right width and power.",
        before=_scene(_PAIR[0], (185, 6, 55), band_hz=(120e6, 200e6)),
        after=_scene(_PAIR[0], (156, 6, 55), band_hz=(120e6, 200e6)),
        step="spectra",
        source=1,
    ),
    Experiment(
        name="same-phase-step",
        title="Share one ω cos θ",
        question="Two sources with the same ω cos θ give the same phase at every antenna. Are they now one?",
        change=f"Source 2 turns from 120° to {_MATCHING_DOA_DEG:.1f}°, where 430 MHz × cos θ equals the "
        "130 MHz × cos 40° of source 1.",
        watch="Where the first differences of the two sources coincide.",
        answer="To a plain array, yes. Here the delay lines turn each carrier by a different amount, so the "
        "differences coincide only between neighbours of equal delay, and both sources are recovered. That "
        "is why the paper asks only for a different carrier or a different angle.",
        before=_scene((130, 18, 40), (430, 6, 120)),
        after=_scene((130, 18, 40), (430, 6, _MATCHING_DOA_DEG)),
        step="phases",
        source=1,
    ),
    Experiment(
        name="equal-spectra",
        title="Fold equal spectra together",
        question="Two sources of equal bandwidth lie a whole multiple of fs apart, at very different "
        "angles. Can the paper's method part them?",
        change="Source 2 moves from 334 MHz to 320 MHz, which is 6 × 28 MHz above source 1. Both are 10 "
        "MHz wide.",
        watch="The two autocorrelations, and whether the crosses stay on the true phases.",
        answer="No. After sampling their autocorrelations are the same, so any mixture of the two steering "
        "vectors fits the tensor: Kruskal's condition fails. Choose the method ml, which fits the array's "
        "own response, and both come back: its dots land in the squares that the crosses miss.",
        before=_scene((152, 10, 118), (334, 10, 55)).replace(seed=1),
        after=_scene((152, 10, 118), (320, 10, 55)).replace(seed=1),
        step="factors",
        source=1,
        method="paper",
    ),
    Experiment(
        name="threshold",
        title="Lower the SNR past the threshold",
        question="The bound rises smoothly as the SNR falls. Does the error follow it all the way?",
        change="The SNR goes from 0 dB to −21 dB, on a receiver with long delays.",
        watch="The diamonds, which are this capture's errors, against the lines of the bound.",
        answer="No. The bound describes only the top of the right peak. Below a threshold, noise raises some "
        "other peak above it, and the estimate jumps there: errors become many times the bound.",
        before=_SPREAD.replace(snr_db=0),
        after=_SPREAD.replace(snr_db=-21),
        step="bound",
        method="ml",
    ),
    Experiment(
        name="crowded-band",
        title="Crowd the band",
        question="Eight antennas can part at most seven sources on one frequency. What happens with 24 "
        "sources in the band?",
        change="The sources go from 4 to 24. Their widths add up to twice fs.",
        watch="How many bands lie on top of one another after sampling, and how many are found.",
        answer="All 24 come back. Sampling spreads them over the aliased band, so no frequency holds more "
        "than a few, and ml and locked part them one frequency at a time. The paper's method takes the whole "
        "tensor at once, where Kruskal's condition fails.",
        before=_CROWD.replace(sources=_CROWD.sources[:20:5]),
        after=_CROWD,
        step="fold",
    ),
    Experiment(
        name="hopper",
        title="Follow a hopper",
        question="A source hops all over 500 MHz, and each ADC sees only 25 MHz. Can we say where each hop "
        "went?",
        change="Source 1 starts to move to a new carrier every 164 µs. Source 2 stays.",
        watch="After the change, the hops on the left as an ADC sees them, and on the right unfolded.",
        answer="Yes. A short window is enough for the phases across the array to give each hop its fold. "
        "The hops all have one colour, because they come from one direction. One estimate of the whole "
        "capture could give only their mean, and the bound no longer applies.",
        before=_HOPPING.replace(sources=[source.steady() for source in _HOPPING.sources]),
        after=_HOPPING,
        step="spectra",
    ),
)


def experiment(name: str) -> Experiment:
    """One of the experiments by name, such as "linear-delays".

    Args:
        name: an unknown one raises an error that lists them all.

    Returns:
        Its `question` and `answer`, the scenes `before` and `after`, and the `step` of the walk-through to
        watch.

    Raises:
        InputError: there is no such experiment.

    Examples:
        >>> passat.crb(passat.experiment("linear-delays").after).identifiable
        False
    """
    for candidate in EXPERIMENTS:
        if candidate.name == name:
            return candidate
    raise InputError(
        f"there is no such experiment; choose from {', '.join(item.name for item in EXPERIMENTS)}"
    )
