import csv
import json
import signal
import subprocess
import sys

import pytest
from click.testing import CliRunner

import passat
from benchmarks.server import ROOT, wait_until
from passat.cli import main
from passat.performance import sweep as sweep_module

BASE = ["sweep", "narrowband", "--method", "ml", "--workers", "1"]


def run(*arguments):
    return CliRunner().invoke(main, [*BASE, *map(str, arguments)])


def test_it_prints_what_the_library_gives():
    options = ["-p", "n_samples", "--values", "100:200:100", "--set", "snr_db=5", "--trials", 4]
    scene = passat.preset("narrowband").replace(snr_db=5)
    rows = passat.sweep(scene, "n_samples", [100, 200], trials=4, method="ml").rows()
    assert json.loads(run(*options, "--json").stdout)["points"] == rows
    table = csv.DictReader(run(*options, "--csv").stdout.splitlines())
    assert [float(row["mse_xi"]) for row in table] == [row["mse_xi"] for row in rows]
    assert f"{rows[1]['mse_psi']:.2e}" in run(*options).stdout.splitlines()[2]


@pytest.mark.parametrize("name", ["out.csv", "out.JSON"])
def test_it_resumes_without_repeating_a_trial(name, tmp_path, monkeypatch):
    whole, resumed = tmp_path / f"whole-{name}", tmp_path / name
    run("--values", "-5,15", "--trials", 9, "-o", whole)
    run("--values", "15", "--trials", 4, "-o", resumed)
    real, ran = sweep_module.run_trials, []
    monkeypatch.setattr(sweep_module, "run_trials", lambda *job: ran.extend(job[2]) or real(*job))
    assert "Resuming from the 4 trials" in run("--values", "-5,15", "--trials", 9, "-o", resumed).stderr
    assert len(ran) == 14
    assert resumed.read_bytes() == whole.read_bytes()


@pytest.mark.parametrize(("sign", "status"), [(signal.SIGTERM, 130), (signal.SIGKILL, -9)])
def test_an_interrupted_sweep_ends_with_the_same_numbers(sign, status, tmp_path):
    output = tmp_path / "out.json"

    def done():
        return json.loads(output.read_text())["points"][0]["trials"] if output.exists() else 0

    command = [sys.executable, "-m", "passat", *BASE, "--values", "5", "--trials", "1000000", "-o", output]
    with subprocess.Popen(command, cwd=ROOT, stderr=subprocess.PIPE, text=True) as process:
        try:
            wait_until(done, "the first save")
        finally:
            process.send_signal(sign)
        assert "Traceback" not in process.communicate()[1]
    assert process.returncode == status
    options = ["--values", 5, "--trials", done() + 50, "--json"]
    assert run(*options, "-o", output).stdout == run(*options).stdout != ""


@pytest.mark.parametrize("change", [["--seed", 1], ["--values", 6], ["--trials", 1], ["--unknown-count"]])
def test_another_sweeps_output_is_left_alone(change, tmp_path):
    output = tmp_path / "out.csv"
    options = ["--values", 5, "--trials", 2, "-o", output]
    run(*options)
    before, refused = output.read_bytes(), run(*options, *change)
    assert (refused.exit_code, output.read_bytes()) == (2, before)
    assert "--overwrite" in refused.stderr
    assert run(*options, *change, "--overwrite").exit_code == 0
    assert output.read_bytes() != before


@pytest.mark.parametrize("content", ["my notes", "[1]", '{"points": [{"resume": 3}]}', "a,b\n1,2\n", "\0"])
@pytest.mark.parametrize("name", ["out.csv", "out.json"])
def test_other_files_are_left_alone(name, content, tmp_path):
    (tmp_path / name).write_text(content)
    assert run("-o", tmp_path / name).exit_code == 2
    assert (tmp_path / name).read_text() == content


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--values", "5:0:1"], "FIRST:LAST:STEP"),
        (["--values", "0:5:0"], "FIRST:LAST:STEP"),
        (["--values", "five"], "five"),
        (["--set", "snr"], "NAME=VALUE"),
        (["-o", "out.txt"], ".csv or .json"),
        (["-o", "no/such/folder.csv"], "cannot write"),
    ],
)
def test_bad_options_exit_2(options, cause):
    result = run(*options)
    assert result.exit_code == 2
    assert cause in result.stderr
