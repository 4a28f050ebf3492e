"""Close sources, coherent sources and uneven noise. `real_air` says how each scene is drawn.

Resolved means the right count, with each source nearer its own place than half way to the other.
"""

from collections.abc import Iterable

import numpy as np

import passat
from passat.performance.scoring import Tolerance, pair

from .common import Report, is_short
from .real_air import close_pair, coherent_pair, uneven_noise

_RIGHT = Tolerance(carrier_hz=5e6, doa_deg=2)


def _percent(outcomes: Iterable[bool]) -> float:
    return 100 * float(np.mean(list(outcomes)))


def _says(result: passat.Estimate, code: str) -> bool:
    return any(warning.code == code for warning in result.warnings)


def _resolved(scene: passat.Scenario, result: passat.Estimate) -> bool:
    first, second = scene.sources
    return pair(scene, result).is_right(
        Tolerance(carrier_hz=5e6, doa_deg=abs(first.doa_deg - second.doa_deg) / 2)
    )


def main() -> None:
    report, trials = Report("hard_cases"), 6 if is_short() else 200
    seeds = range(1000, 1000 + trials)  # the estimator was developed on seeds below these

    def close(
        apart_deg: float | None, count: int | None = None
    ) -> list[tuple[passat.Scenario, passat.Estimate]]:
        scenes = (close_pair(seed, apart_deg) for seed in seeds)
        return [(scene, passat.estimate(passat.simulate(scene), count)) for scene in scenes]

    for name, count in (("unknown", None), ("given", 2)):
        report.at_least(
            f"1° apart, count {name}: resolved",
            _percent(_resolved(*each) for each in close(1, count)),
            90,
            "%",
        )
    closer = close(0.5)
    report.note("0.5° apart: resolved", _percent(_resolved(*each) for each in closer), "%")
    owned_up = _percent(_resolved(*each) or _says(each[1], "not_separable") for each in closer)
    report.at_least("0.5° apart: resolved or warned", owned_up, 95, "%")
    alarms = _percent(len(result.sources) > 1 or _says(result, "not_separable") for _, result in close(None))
    report.at_most("a lone source: split or warned", alarms, 2, "%")

    for channels, apart_deg in ((8, 20), (16, 7)):
        pairs = (coherent_pair(seed, channels, apart_deg) for seed in seeds[: trials // 2])
        results = [(truth, passat.estimate(passat.simulate(scene))) for scene, truth in pairs]
        label = f"coherent, {apart_deg}° apart on {channels} antennas"
        share = _percent(_resolved(*each) and _says(each[1], "coherent") for each in results)
        report.at_least(f"{label}: resolved and called coherent", share, 90, "%")
        report.note(
            f"{label}: both within 2°", _percent(pair(*each).is_right(_RIGHT) for each in results), "%"
        )

    for channels in (4, 8):
        captures = (uneven_noise(seed, channels) for seed in seeds)
        share = _percent(
            pair(scene, passat.estimate(capture)).is_right(_RIGHT) for capture, scene in captures
        )
        report.at_least(f"uneven noise on {channels} channels: right", share, 95, "%")


if __name__ == "__main__":
    main()
