"""The scripts in examples/ run as they stand, use only the public interface, and show what they claim."""

import ast
import os
import subprocess
import sys
from pathlib import Path

import pytest

import passat

ROOT = Path(__file__).resolve().parents[1]
SCRIPTS = sorted(ROOT.glob("examples/*.py"))


@pytest.fixture
def run(tmp_path):
    """Run a script in an empty folder, and then `check`, which sees the script's variables."""

    def run_script(name, check, figures, arguments=()):
        code = f"{(ROOT / 'examples' / name).read_text(encoding='utf-8')}\n{check}\n"
        (tmp_path / "example.py").write_text(code, encoding="utf-8")
        variables = os.environ | {"PYTHONPATH": str(ROOT), "PYTHONUTF8": "1", "OPENBLAS_NUM_THREADS": "1"}
        done = subprocess.run(
            [sys.executable, "example.py", *arguments], cwd=tmp_path, env=variables, capture_output=True
        )
        assert done.returncode == 0, done.stderr.decode()
        assert len(list(tmp_path.glob("*.html"))) == figures

    return run_script


@pytest.mark.parametrize("script", SCRIPTS, ids=lambda script: script.name)
def test_a_script_is_public_listed_and_tested(script):
    nodes = list(ast.walk(ast.parse(script.read_text(encoding="utf-8"))))
    modules = {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    modules |= {each.name for node in nodes if isinstance(node, ast.Import) for each in node.names}
    assert modules <= {"numpy", "passat", "passat.plots.design", *sys.stdlib_module_names}
    used = {n.attr for n in nodes if isinstance(n, ast.Attribute) and ast.unparse(n.value) == "passat"}
    assert used <= set(passat.__all__)
    assert script.name in (ROOT / "README.md").read_text(encoding="utf-8")
    assert f"test_{script.stem}" in globals()


def test_own_estimator(run):
    """For one source well above the noise, the beam's peak is the maximum-likelihood estimate."""
    check = "row = sweeps[0].rows()[-1]; assert 0.5 < row['mse_theta'] / row['crb_theta'] < 2, row"
    run("own_estimator.py", check, figures=1)


def test_paper_figures(run):
    run("paper_figures.py", "assert [each.trials_done for each in sweeps] == [14, 14]", 10, arguments=["2"])


def test_recording(run, tmp_path):
    run("recording.py", "assert [round(each.doa_deg) for each in result.sources] == [118, 80, 40]", figures=2)
    assert passat.load_capture(tmp_path / "example-recording.sigmf").receiver.spacing_m == 0.2398


def test_design(run, tmp_path):
    check = "before, after = (each.error('carrier_hz').value for each in designs); assert after < before / 4"
    run("design.py", check, figures=1)
    assert max(passat.load_receiver(tmp_path / "example-receiver.json").delays_s) <= 5e-9


def test_calibration(run):
    check = "assert [round(each.doa_deg) for each in result.sources] == [118, 80, 40] and not result.warnings"
    run("calibration.py", check, figures=2)
