"""The peak memory of `passat estimate` on files of 2 GB, each deleted once it has been read."""

import hashlib
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import passat
from passat.performance.scoring import Tolerance, pair

from .common import OUT, Report, is_short

ROOT = Path(__file__).resolve().parents[1]
SCENE = passat.preset("starter").replace(n_samples=1 << 17)
# A child's peak starts from its parent's size, so a small launcher stands in between.
_LAUNCHER = (
    "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True);"
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
)


def _write(path: Path, block: np.ndarray, repeats: int) -> None:
    """The same capture again and again, as a .npy of channels by time, or else interleaved."""
    with path.open("wb") as file:
        pieces = [block.T.tobytes()]
        if path.suffix == ".npy":
            shape = (len(block), repeats * block.shape[1])
            np.lib.format.write_array_header_1_0(
                file, {"descr": "<c8", "fortran_order": False, "shape": shape}
            )
            pieces = [row.tobytes() for row in block]
        for piece in pieces:
            for _ in range(repeats):
                file.write(piece)
    if path.suffix == ".sigmf-data":
        with path.open("rb") as file:
            digest = hashlib.file_digest(file, "sha512").hexdigest()
        info = {"core:datatype": "cf32_le", "core:num_channels": len(block), "core:sha512": digest}
        path.with_suffix(".sigmf-meta").write_text(json.dumps({"global": info}))


def _estimate(path: Path, receiver: Path) -> tuple[list[dict[str, float]], float]:
    """The sources found, and the command's peak resident memory in bytes."""
    command = [
        sys.executable,
        "-m",
        "passat",
        "estimate",
        str(path),
        "--receiver",
        str(receiver),
        "--json",
        "-k",
        "3",
    ]
    run = subprocess.run(
        [sys.executable, "-c", _LAUNCHER, *command], cwd=ROOT, stdout=subprocess.PIPE, check=True
    )
    result, peak = run.stdout.splitlines()
    return json.loads(result)["sources"], int(peak) * (1 if sys.platform == "darwin" else 1024)


def main() -> None:
    report = Report("streaming")
    block = passat.simulate(SCENE).samples.astype("<c8")
    repeats = (2**27 if is_short() else 2**31) // block.nbytes
    OUT.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory(dir=OUT) as name:
        receiver = Path(name) / "receiver.json"
        passat.save(SCENE.receiver, receiver)
        for label, ending in (("SigMF", ".sigmf-data"), (".npy", ".npy"), ("raw", ".cf32")):
            path = Path(name) / f"capture{ending}"
            _write(path, block, repeats)
            size, started = path.stat().st_size, time.perf_counter()
            sources, peak = _estimate(path, receiver)
            path.unlink()
            report.at_most(f"{label}, {size / 1e9:.2f} GB: peak memory", peak / 1e6, 300, "MB")
            report.note(f"{label}: speed", size / 1e6 / (time.perf_counter() - started), "MB/s")
            found = tuple(passat.SourceEstimate(one["carrier_hz"], one["doa_deg"]) for one in sources)
            right = pair(SCENE, passat.Estimate(found)).is_right(Tolerance(carrier_hz=1e6, doa_deg=0.5))
            report.holds(f"{label}: every source within 1 MHz and 0.5°", right)


if __name__ == "__main__":
    main()
