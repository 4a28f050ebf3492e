"""The Cramér-Rao bound in the frequency domain, at a cost that does not grow with the samples."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from ..model.arrays import BoolArray, FloatArray
from ..model.checks import require_kind
from ..model.conditions.array import is_ordinary
from ..model.geometry import PSI_SCALE, axis_rad, detrended_delays
from ..model.scenario import Scenario
from ..model.tables import PrintsAsTable, Table
from ..model.units import error_text
from ..model.wording import name_sources
from .fisher_information import NEGLIGIBLE, scene_steering, whittle_information


@dataclass(frozen=True, eq=False, repr=False)
class Bound(PrintsAsTable):
    """The least error of any unbiased estimator. Each array holds one value per source, in scenario order.

    It assumes ideal hardware, the narrowband model and steady Gaussian sources of unknown spectra. If a
    source changes in time it does not apply: every value is infinite, and `reason` says so.

    Attributes:
        xi: the variance of ξ = ω d cos θ / c. For a planar array, d is the gap between its nearest antennas.
        psi: the variance of ψ = ω / 10⁹.
        theta: the variance of θ in radians.
        carrier_std_hz: the standard deviation of the carrier.
        doa_std_deg: the standard deviation of the angle.
        correlation: between the carrier's error and the angle's; zero where either is unbounded.
        identifiable: whether every value is finite. Those that are not are infinite, never NaN.
        reason: a sentence on why not, or empty.

    Examples:
        >>> scene = passat.preset("starter")
        >>> passat.crb(scene).doa_std_deg.shape
        (3,)
    """

    xi: FloatArray
    psi: FloatArray
    theta: FloatArray
    carrier_std_hz: FloatArray
    doa_std_deg: FloatArray
    correlation: FloatArray
    identifiable: bool
    reason: str

    def _table(self) -> Table:
        rows = [
            (str(number), error_text("carrier_hz", carrier), error_text("doa_deg", doa))
            for number, (carrier, doa) in enumerate(
                zip(self.carrier_std_hz, self.doa_std_deg, strict=True), 1
            )
        ]
        notes = [self.reason] if self.reason else []
        return Table("Cramér-Rao bound, as standard deviations", ("Source", "Carrier", "Angle"), rows, notes)


def crb(scenario: Scenario) -> Bound:
    """The bound on each source's carrier and angle.

    In frequency the covariance splits into blocks R(ν) = Σ S_k(ν) a_k a_kᴴ + σ²I (Whittle). The
    Slepian-Bangs formula is summed over them, with every S_k(ν) and σ² eliminated as unknowns. That includes
    the frequencies at which a source has no power. "ml" finds those, so among many narrow sources at low SNR
    it can do several times better than this bound.

    Where nearly as many sources as channels share an aliased frequency, that elimination loses up to two
    digits for every 10 dB. It is then good to 50 dB, and above that may give too low a bound, or none.

    Args:
        scenario: the scene.

    Returns:
        The Cramér-Rao bound, which is infinite for what cannot be identified.

    Raises:
        InputError: `scenario` is not a `Scenario`.

    Examples:
        >>> scene = passat.preset("starter")
        >>> short, long = (passat.crb(scene.replace(n_samples=n)) for n in (1000, 4000))
        >>> (short.doa_std_deg / long.doa_std_deg).round(3).tolist()
        [2.0, 2.0, 2.0]
    """
    require_kind(scenario, "scenario", Scenario)
    return crb_at_snrs(scenario, [scenario.snr_db])[0]


def crb_of_each(scenes: Iterable[Scenario]) -> list[Bound]:
    """`crb` of each scene. Neighbours that differ in their SNR alone share most of the work."""
    bounds = []
    for _, alike in groupby(scenes, lambda one: vars(one) | {"snr_db": None}):
        first, *others = alike
        bounds += crb_at_snrs(first, [one.snr_db for one in (first, *others)])
    return bounds


def crb_at_snrs(scenario: Scenario, snrs_db: Sequence[float]) -> list[Bound]:
    """`crb` of one scene at each of these SNRs, for little more than the cost of one."""
    if scenario.sources:
        return bounds_from_information(scenario, *whittle_information(scenario, snrs_db))
    return bounds_from_information(scenario, np.zeros((len(snrs_db), 0, 0)), np.zeros((len(snrs_db), 0)))


def bounds_from_information(
    scenario: Scenario, information: FloatArray, alone: FloatArray, from_spectra: FloatArray | None = None
) -> list[Bound]:
    """Invert each of a stack of information matrices on (η, ω), and carry it to ξ, ψ and θ by the Jacobian.

    η = ξ + slope · ω takes up the straight line in the delays, so that ω is left with their remainder. A
    planar array's information is on (θ, ω) already.
    `alone` is what each parameter would carry were all else known; it sets the scale of rounding error.
    `from_spectra` is further information on each ω, which does not come from the array's phases.
    """
    receiver, count = scenario.receiver, len(scenario.sources)
    if from_spectra is not None:
        further = np.concatenate([np.zeros(count), from_spectra])
        information, alone = information + np.diag(further), alone + further
    slope = detrended_delays(receiver)[0]
    omegas = 2 * np.pi * np.array([source.carrier_hz for source in scenario.sources])
    doas = np.radians([source.doa_deg for source in scenario.sources]) - axis_rad(receiver)
    transit = receiver.spacing_m / receiver.wave_speed_m_s

    norms = np.sqrt(np.where(alone > 0, alone, 1.0))[..., None]
    values, directions = np.linalg.eigh(information / norms / norms.mT)
    seen = (values > NEGLIGIBLE)[:, None]
    lost = ((directions**2 * ~seen).sum(axis=2) > 1e-8) | bool(scenario.changing)
    twins = _twins(scenario)
    no_eta, no_omega = lost[:, :count] | twins, lost[:, count:] | twins
    root = directions / np.sqrt(np.where(seen, values[:, None], np.inf)) / norms
    eta, omega = root[:, :count], root[:, count:]
    endfire = (np.abs(np.sin(doas)) < 1e-12) & (not receiver.planar)
    if receiver.planar:
        theta = eta
        xi = transit * (np.cos(doas)[:, None] * omega - (omegas * np.sin(doas))[:, None] * theta)
    else:
        xi = eta - slope * omega
        theta = (transit * np.cos(doas)[:, None] * omega - xi) / (omegas * transit)[:, None]
        theta /= np.where(endfire, 1.0, np.sin(doas))[:, None]

    def variance(rows: FloatArray, unbounded: BoolArray) -> FloatArray:
        return np.where(unbounded, np.inf, (rows**2).sum(axis=2))

    sloped = receiver.planar or abs(slope) > 1e-9 * max(map(abs, receiver.delays_s))
    var_xi, var_omega = variance(xi, no_eta | (no_omega & sloped)), variance(omega, no_omega)
    var_theta = variance(theta, no_eta | no_omega | endfire)
    omega_std, theta_std = np.sqrt(var_omega), np.sqrt(var_theta)
    correlation = ((omega * theta).sum(axis=2) / omega_std / theta_std).clip(-1, 1)
    hidden = _phases_hide_carrier(scenario) and (from_spectra is None or not from_spectra.all())
    unplaced = list(map(tuple, (no_eta | no_omega).tolist()))
    reasons = {each: _reason(scenario, hidden, twins, np.array(each), endfire) for each in set(unplaced)}
    psi, carrier_std_hz, doa_std_deg = (
        var_omega / PSI_SCALE**2,
        omega_std / (2 * np.pi),
        np.degrees(theta_std),
    )
    return [
        Bound(
            xi=var_xi[index],
            psi=psi[index],
            theta=var_theta[index],
            carrier_std_hz=carrier_std_hz[index],
            doa_std_deg=doa_std_deg[index],
            correlation=correlation[index],
            identifiable=not reasons[each],
            reason=reasons[each],
        )
        for index, each in enumerate(unplaced)
    ]


def _twins(scenario: Scenario) -> BoolArray:
    """Sources that share a steering vector: no capture can say which part of the spectrum is whose."""
    steering = scene_steering(scenario)
    likeness = np.abs(steering.conj().T @ steering)
    if scenario.real_samples:
        likeness = np.maximum(likeness, np.abs(steering.T @ steering))
    np.fill_diagonal(likeness, 0)
    return likeness.max(axis=1, initial=0) > len(steering) * (1 - 1e-12)


def bound_applies(scenario: Scenario) -> bool:
    """Whether an infinite bound would be a fault of the scene, and not a limit of the bound's own model."""
    return not (scenario.changing or (_phases_hide_carrier(scenario) and is_ordinary(scenario)))


def _phases_hide_carrier(scenario: Scenario) -> bool:
    return not (scenario.receiver.planar or detrended_delays(scenario.receiver)[1].any())


def _reason(
    scenario: Scenario, carrier_hidden: bool, twins: BoolArray, lost: BoolArray, endfire: BoolArray
) -> str:
    if scenario.changing:
        return (
            "The bound is for steady sources, so it does not apply: the scene changes in time, through "
            f"{name_sources(scenario.changing)}."
        )
    if carrier_hidden:
        if is_ordinary(scenario):
            return (
                "This bound reads the carrier from the delays alone. An ordinary array reads it from the "
                "spectrum, so the bound does not apply to it. Each estimate's own standard errors still do."
            )
        return (
            "The delays lie on a straight line along the array, so a change of carrier looks exactly like "
            "a change of angle."
        )
    for chosen, text in (
        (twins, "The array responds alike to {}, so their spectra cannot be told apart."),
        (lost, "The array has too few channels, or the sources are too alike, to place {}."),
        (endfire, "The angle has no bound for {}: along the array's axis, turning changes no phase."),
    ):
        if chosen.any():
            return text.format(name_sources(np.flatnonzero(chosen)))
    return ""
