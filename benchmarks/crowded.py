"""Many more sources than antennas, with the count unknown. Found means within 2° and 1 MHz."""

import time
from dataclasses import dataclass, field

import numpy as np

import passat
from passat.performance.scoring import Tolerance, pair
from passat.plots import style

from .charts import save_charts
from .common import Report, is_short
from .real_air import GENERATED, RECORDED, crowded, ten_signals

FOUND = Tolerance(carrier_hz=1e6, doa_deg=2)
_FIRST_SEED = 1000  # the estimator was developed on seeds below this
_SCENES = {8: 50, 16: 30, 24: 24, 32: 10, 40: 6, 48: 6}


@dataclass
class _Tally:
    sources: int = 0
    found: int = 0
    false: int = 0
    right: list[bool] = field(default_factory=list)
    covered: list[tuple[bool, bool]] = field(default_factory=list)
    seconds: list[float] = field(default_factory=list)

    def add(self, capture: passat.Capture, scene: passat.Scenario) -> None:
        start = time.process_time()
        result = passat.estimate(capture)
        self.seconds.append(time.process_time() - start)
        pairing = pair(scene, result)
        matches = [match for match in pairing.matches if match.is_right(FOUND)]
        self.sources += len(scene.sources)
        self.found += len(matches)
        self.false += len(result.sources) - len(matches)
        self.right.append(pairing.is_right(FOUND))
        for match in matches:
            own = result.sources[match.estimate]
            self.covered.append(
                (
                    abs(match.carrier_error_hz) <= 1.96 * own.carrier_std_hz,
                    abs(match.doa_error_deg) <= 1.96 * own.doa_std_deg,
                )
            )


def _seeds(count: int) -> range:
    return range(_FIRST_SEED, _FIRST_SEED + (2 if is_short() else count))


def main() -> None:
    report, tallies = Report("crowded"), {count: _Tally() for count in _SCENES}
    for count, tally in tallies.items():
        for seed in _seeds(_SCENES[count]):
            tally.add(passat.simulate(scene := crowded(seed, count)), scene)
        found, false = 100 * tally.found / tally.sources, 100 * tally.false / tally.sources
        if 8 <= count <= 24:
            report.at_least(f"{count} sources: found", found, 95, "%")
            report.at_most(f"{count} sources: false", false, 5, "%")
        else:
            report.note(f"{count} sources: found, false", f"{found:.1f}%, {false:.1f}%")
    covered = np.mean([each for count in (8, 16, 24) for each in tallies[count].covered], axis=0)
    for name, share in zip(("carrier", "angle"), covered, strict=True):
        report.between(f"8 to 24 sources: coverage of the 95% {name} interval", 100 * share, 92, 98, "%")
    # Few and many take turns, so that a busy spell slows both alike.
    few, many = _Tally(), _Tally()
    for seed in _seeds(15):
        for tally, scene in ((few, crowded(seed, 3)), (many, crowded(seed, 24))):
            tally.add(passat.simulate(scene), scene)
    ratio = np.median(many.seconds) / np.median(few.seconds)
    report.note("median time for 24 sources", 1e3 * np.median(many.seconds), "ms")
    report.at_most("time for 24 sources over that for 3", ratio, 8)
    report.note("Chart", save_charts("crowded", "Sources on 8 antennas", _chart(tallies)).name)

    for name, kinds in (("recorded", RECORDED), ("generated", GENERATED)):
        tally = _Tally()
        for seed in _seeds(40) if kinds else ():
            tally.add(*ten_signals(seed, kinds))
        if kinds:
            report.at_least(f"ten {name} signals: scenes right", 100 * np.mean(tally.right), 90, "%")
            carrier, angle = 100 * np.mean(tally.covered, axis=0)
            report.note(f"ten {name} signals: coverage of carrier, angle", f"{carrier:.0f}%, {angle:.0f}%")


def _chart(tallies: dict[int, _Tally]) -> style.Figure:
    traces = [
        {
            "x": list(tallies),
            "y": [100 * getattr(tally, name) / tally.sources for tally in tallies.values()],
            "name": name,
            "mode": "lines+markers",
        }
        for name in ("found", "false")
    ]
    return style.figure(traces, xaxis=style.axis("Sources"), yaxis=style.axis("Share (%)", range=[-3, 103]))


if __name__ == "__main__":
    main()
