"""The power map and the tracks on random scenes: accuracy, false tracks, speed and memory.

Every scene has 8 antennas with spread delays. But for the faint ones, each source is 10 dB above the noise in
a channel.
"""

import time
import tracemalloc
from collections.abc import Iterator, Sequence
from math import log10
from typing import Any

import numpy as np
from scipy import signal

import passat
from passat.model.arrays import BoolArray
from passat.survey.tracking import Follower

from .common import Report, is_short, median_seconds

RECEIVER = passat.preset("crowded").receiver
RATE, SAMPLES, HOP, BURST, WINDOW = RECEIVER.sample_rate_hz, 65_536, 4096, 512, 16_384
FIRST_SEED = 30_000


def scene(sources: Sequence[passat.Source], seed: int, **changes: Any) -> passat.Scenario:
    snr_db = 10 + 10 * log10(max(len(sources), 1))
    whole = passat.Scenario(
        receiver=RECEIVER, sources=(*sources,), snr_db=snr_db, n_samples=SAMPLES, seed=seed
    )
    return whole.replace(**changes)


def faint_scene(source: passat.Source, seed: int, in_band_db: float) -> passat.Scenario:
    """One source, with this SNR within its own band."""
    return scene([source], seed, snr_db=in_band_db + 10 * log10(source.bandwidth_hz / RATE))


def random_source(random: np.random.Generator, **changes: Any) -> passat.Source:
    carrier_hz, bandwidth_hz, doa_deg = random.uniform([30e6, 1e6, 20], [490e6, 4e6, 160])
    return passat.Source(carrier_hz=carrier_hz, bandwidth_hz=bandwidth_hz, doa_deg=doa_deg).replace(**changes)


def random_mover(random: np.random.Generator, **changes: Any) -> passat.Source:
    start, turn = random.uniform(50, 130), random.choice([-30, 30])
    moves = {
        "carrier_hz": random.uniform(100e6, 490e6),
        "doa_deg": start,
        "doa_rate_deg_s": turn * RATE / SAMPLES,
    }
    return random_source(random, **moves | changes)


def crowd(seed: int, count: int = 16) -> list[passat.Source]:
    """Sources that may overlap in frequency or share an angle, but not both, which no map could score."""
    random, sources = np.random.default_rng(seed), list[passat.Source]()
    while len(sources) < count:
        new = random_source(random)
        if all(
            abs(new.carrier_hz - old.carrier_hz) > 6e6 or abs(new.doa_deg - old.doa_deg) > 7
            for old in sources
        ):
            sources.append(new)
    return sources


def hopper_mover_and_burst(seed: int) -> list[passat.Source]:
    """The hops do not start with the windows: each lasts 4,096 samples and a few more."""
    random = np.random.default_rng(seed)
    hop_s = (HOP + random.integers(64)) / RATE
    hopper = random_source(random, hops_hz=random.uniform(30e6, 490e6, 15), hop_s=hop_s)
    burst = random_source(
        random, burst_s=BURST / RATE, burst_start_s=random.uniform(0, SAMPLES - BURST) / RATE
    )
    return [hopper, random_mover(random), burst]


def map_scores(scenario: passat.Scenario) -> tuple[list[float], float]:
    """Each source's error of power in dB, and the share of the map within 3° and 1 MHz of a source's band."""
    picture = passat.power_map(passat.simulate(scenario))
    near = [
        np.outer(
            np.abs(picture.frequencies_hz - source.carrier_hz) <= source.occupied_hz / 2 + 1e6,
            np.abs(picture.doas_deg - source.doa_deg) <= 3,
        )
        for source in scenario.sources
    ]
    errors = [
        10 * log10(picture.power[mask].sum() + 1e-9) - source.power_db
        for mask, source in zip(near, scenario.sources, strict=True)
    ]
    return errors, float(picture.power[np.any(near, axis=0)].sum() / picture.power.sum())


def on_source(one: passat.Track, source: passat.Source) -> BoolArray:
    """Which points lie within 1 MHz and 2° of the source, at a time when it is on."""
    truth = passat.true_track(source, one.times_s)
    return (
        truth.on
        & (np.abs(one.carrier_hz - truth.carrier_hz) <= 1e6)
        & (np.abs(one.doa_deg - truth.doa_deg) <= 2)
    )


def hop_scores(scenario: passat.Scenario) -> tuple[int, bool, int, int]:
    """The hops found, whether the burst was, the false points and all the points."""
    tracks, (hopper, _, burst) = passat.track(passat.simulate(scenario)).tracks, scenario.sources
    hops = {int(at // (hopper.hop_s or 1)) for one in tracks for at in one.times_s[on_source(one, hopper)]}
    true = [np.any([on_source(one, source) for source in scenario.sources], axis=0) for one in tracks]
    found = any(on_source(one, burst).any() for one in tracks)
    return len(hops), found, sum(int((~each).sum()) for each in true), sum(map(len, true))


def rms_errors(scenario: passat.Scenario) -> tuple[list[float], int]:
    """For each source, the angle's RMS error along its one whole track; and how many other tracks there are.

    The error is infinite if the source has no such track, with 95% of its points within 1 MHz.
    """
    tracks = passat.track(passat.simulate(scenario)).tracks
    whole = [one for one in tracks if one.end_s - one.start_s > 0.95 * scenario.n_samples / RATE]
    errors = [
        min(
            (
                float(np.sqrt(np.mean((one.doa_deg - passat.true_track(source, one.times_s).doa_deg) ** 2)))
                for one in whole
                if np.mean(np.abs(one.carrier_hz - source.carrier_hz) < 1e6) >= 0.95
            ),
            default=np.inf,
        )
        for source in scenario.sources
    ]
    return errors, len(tracks) - len(scenario.sources)


def crossing(seed: int) -> list[passat.Source]:
    random = np.random.default_rng(seed)
    first = random_mover(random)
    carrier_hz = 100e6 + (first.carrier_hz - 100e6 + random.uniform(6e6, 384e6)) % 390e6
    end_deg = first.doa_deg + first.doa_rate_deg_s * SAMPLES / RATE
    return [
        first,
        random_source(random, carrier_hz=carrier_hz, doa_deg=end_deg, doa_rate_deg_s=-first.doa_rate_deg_s),
    ]


def _accuracy(report: Report, seeds: range) -> None:
    maps = [map_scores(scene(crowd(seed), seed)) for seed in seeds]
    errors = np.abs([each for each, _ in maps])
    report.at_most(f"Map of 16 sources, {len(seeds)} scenes: worst error of power", errors.max(), 1.5, "dB")
    report.note("  sources within 1.5 dB", 100 * np.mean(errors <= 1.5), "%")
    report.at_least(
        "  least share within 3° and 1 MHz of a source", 100 * min(each for _, each in maps), 90, "%"
    )

    hops, bursts, false, points = np.sum(
        [hop_scores(scene(hopper_mover_and_burst(s), s)) for s in seeds], axis=0
    )
    report.at_least("Hops found within 1 MHz and 2°", 100 * hops / (16 * len(seeds)), 95, "%")
    report.at_least("  bursts of 512 samples found", 100 * bursts / len(seeds), 100, "%")
    report.at_most("  false points", 100 * false / points, 5, "%")

    alone = [rms_errors(scene([random_mover(np.random.default_rng(seed))], seed)) for seed in seeds]
    report.at_most(
        "A source crossing 30°, as one track: worst RMS error", max(max(each) for each, _ in alone), 0.5, "°"
    )
    report.at_most("  other tracks", sum(spare for _, spare in alone), 0)
    pairs = [rms_errors(scene(crossing(seed), seed)) for seed in seeds]
    report.at_most(
        "  two that cross, each keeping its track: worst RMS error",
        max(max(each) for each, _ in pairs),
        0.5,
        "°",
    )
    report.note("  other tracks, in all these scenes", sum(spare for _, spare in pairs))

    quiet = range(seeds.start, seeds.start + 5 * len(seeds))
    alarms = [bool(passat.track(passat.simulate(scene([], seed))).tracks) for seed in quiet]
    report.at_most(f"Noise alone, {len(quiet)} captures: those with a track", 100 * np.mean(alarms), 1, "%")


def _faint(report: Report, seeds: range) -> None:
    sources = [random_source(np.random.default_rng(seed), bandwidth_hz=10e6) for seed in seeds]
    for in_band_db in (-4, -6, -8):
        scenes = (faint_scene(source, seed, in_band_db) for source, seed in zip(sources, seeds, strict=True))
        found = [passat.track(passat.simulate(each)).tracks for each in scenes]
        longest = [max(tracks, key=lambda one: len(one.times_s)) for tracks in found if tracks]
        report.note(f"A band of 10 MHz at {in_band_db} dB: tracks", sum(map(len, found)) / len(found))
        errors_db = [one.power_db.mean() for one in longest]
        report.note("  error of the longest one's power", float(np.mean(errors_db)), "dB")


def _cost(report: Report) -> None:
    samples = passat.simulate(scene(hopper_mover_and_burst(FIRST_SEED), 0, n_samples=4 * SAMPLES)).samples
    repeats = 1 if is_short() else 3

    def stream(copies: int) -> None:
        blocks: Iterator[np.ndarray] = (samples for _ in range(copies))
        Follower(RECEIVER, None, WINDOW / RATE).survey(blocks)

    def peak_bytes(copies: int) -> int:
        tracemalloc.start()
        stream(copies)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak

    def seconds(copies: int, times: int) -> float:
        start = time.process_time()
        for _ in range(times):
            stream(copies)
        return (time.process_time() - start) / times

    stream(1)
    # Equal stretches of each, in turn, meet the same load on the machine.
    short_s, long_s = np.median([(seconds(1, 10), seconds(10, 1)) for _ in range(repeats)], axis=0)
    report.at_most("Ten times the length: time", long_s / short_s, 11, "×")
    report.at_most("  peak memory", peak_bytes(10) / peak_bytes(1), 1.1, "×")
    scipy_s = median_seconds(
        lambda: signal.spectrogram(samples, RATE, nperseg=WINDOW, return_onesided=False),
        repeats,
        time.process_time,
    )
    report.at_most("Time over that of SciPy's spectrogram, on windows of 16,384", short_s / scipy_s, 10, "×")
    report.note("  samples of 8 channels a second", samples.shape[1] / short_s / 1e6, "million")


def main() -> None:
    report = Report("survey")
    seeds = range(FIRST_SEED, FIRST_SEED + (2 if is_short() else 40))
    _accuracy(report, seeds)
    _faint(report, seeds)
    _cost(report)


if __name__ == "__main__":
    main()
