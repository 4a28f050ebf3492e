"""Talkers in an office, at an eighth of the sample rate, against SRP-PHAT on all of the samples.

Speech from espeak-ng is played through measured responses to four adjacent microphones, 30 mm apart
(doi:10.1109/LSP.2021.3055463). Without either, the benchmark is skipped.
"""

import json
import shutil
import subprocess
from functools import cache

import numpy as np
from scipy import signal
from scipy.io import wavfile

import passat
from passat.model.arrays import FloatArray

from .common import OUTSIDE_DATA, Report, is_short

RATE_HZ, BAND_HZ, SPACING_M, SOUND_M_S = 16_000, (800, 4500), 0.03, 343.0
_RESPONSES = OUTSIDE_DATA / "room" / "responses"
_VOICES = ("en", "en+f3", "en-us+m3", "de+f2", "es+m1")
_SENTENCES = (
    "Six thin ships sailed past the harbour wall.",
    "Please measure the distance from the window to the door.",
    "A narrow band folds over when you sample slowly.",
    "Which of those switches starts the second receiver?",
)


@cache
def _spoken(voice: str, sentence: str) -> FloatArray:
    output = subprocess.run(["espeak-ng", "-v", voice, "--stdout", sentence], capture_output=True, check=True)
    return signal.resample_poly(np.frombuffer(output.stdout[44:], "<i2").astype(float), 320, 441)


@cache
def _responses(name: str) -> FloatArray:
    return signal.resample_poly(wavfile.read(_RESPONSES / f"{name}.wav")[1].T.astype(float), 1, 3, axis=1)


def talker(seed: int, channels: int = 4) -> tuple[FloatArray, float]:
    """One to two seconds at 16 kHz with noise 25 dB down, and the true angle."""
    draw, positions = (
        np.random.default_rng([40, seed]),
        json.loads((_RESPONSES / "positions.json").read_text()),
    )
    name, first = draw.choice(sorted(positions)), int(draw.integers(0, 33 - channels))
    speech = _spoken(draw.choice(_VOICES), draw.choice(_SENTENCES))[: int(draw.uniform(1, 2) * RATE_HZ)]
    samples = signal.fftconvolve(speech[None], _responses(name)[first : first + channels])[:, : len(speech)]
    along = positions[name]["along_m"] - SPACING_M * (first + (channels - 1) / 2)
    noisy = samples / samples.std() + 10 ** (-25 / 20) * draw.standard_normal(samples.shape)
    return noisy, 90 + float(np.degrees(np.arctan2(along, positions[name]["across_m"])))


def slow_receiver(rate_hz: float, channels: int = 4) -> passat.Receiver:
    delays_s = np.array([0, 4.6, 1.1, 5, 0.3, 3.2, 4.9, 0][:channels]) * 0.5 / np.ptp(BAND_HZ)
    return passat.Receiver(
        delays_s=delays_s,
        spacing_m=SPACING_M,
        sample_rate_hz=rate_hz,
        band_hz=BAND_HZ,
        wave_speed_m_s=SOUND_M_S,
    )


def srp_phat(samples: FloatArray) -> float:
    """The angle of the highest steered response power, with the phase transform."""
    frequencies, _, cells = signal.stft(samples, RATE_HZ, nperseg=512)
    inside = (frequencies >= BAND_HZ[0]) & (frequencies <= BAND_HZ[1])
    phases, doas_deg = np.exp(1j * np.angle(cells[:, inside])), np.arange(0, 180.1, 0.25)
    delays_s = np.outer(np.cos(np.radians(doas_deg)), np.arange(len(samples))) * SPACING_M / SOUND_M_S
    steering = np.exp(-2j * np.pi * frequencies[inside, None, None] * delays_s)
    covariances = np.einsum("mft,nft->fmn", phases, phases.conj())
    return float(doas_deg[((steering.conj() @ covariances) * steering).real.sum(axis=(0, 2)).argmax()])


def main() -> None:
    report = Report("speech")
    if not (_RESPONSES.is_dir() and shutil.which("espeak-ng")):
        report.note("skipped", "this needs espeak-ng and the room's responses")
        return
    talkers = [talker(seed) for seed in range(3000, 3004 if is_short() else 3060)]
    reference = np.sqrt(np.mean([(srp_phat(samples) - truth) ** 2 for samples, truth in talkers]))
    report.note("RMS error of SRP-PHAT at 16 kHz", reference, "°")
    for rate_hz in (2000, 4000, 1000):
        errors, alone = [], []
        for samples, truth in talkers:
            sources = passat.estimate(passat.subsample(samples, RATE_HZ, slow_receiver(rate_hz))).sources
            errors.append(max(sources, key=lambda one: one.power_db).doa_deg - truth)
            alone.append(len(sources) == 1)
        ratio = np.sqrt(np.mean(np.square(errors))) / reference
        if rate_hz == RATE_HZ / 8:
            report.at_most(f"RMS error at {rate_hz} Hz over that", ratio, 1.25)
        else:
            report.note(f"RMS error at {rate_hz} Hz over that", ratio)
        report.note(f"one source at {rate_hz} Hz", 100 * np.mean(alone), "%")


if __name__ == "__main__":
    main()
