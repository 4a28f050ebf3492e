import csv
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from scipy.io import wavfile

import passat
from passat.cli import main
from passat.io.links import encode_scenario

SCENE = passat.preset("starter")


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    passat.save(SCENE.receiver, "rx.json")
    np.save("x.npy", passat.simulate(SCENE).samples)
    return lambda line, *more: CliRunner().invoke(main, [*line.split(), *more], catch_exceptions=False)


def test_the_json_contract_in_a_real_process(run, tmp_path):
    command = [
        sys.executable,
        "-m",
        "passat",
        "estimate",
        tmp_path / "x.npy",
        "--receiver",
        tmp_path / "rx.json",
        "--json",
    ]
    done = subprocess.run(command, cwd=Path(passat.__file__).parents[1], capture_output=True, check=True)
    result = json.loads(done.stdout)
    assert result["warnings"] == []
    for found, source in zip(result["sources"], SCENE.sources, strict=True):
        assert abs(found["carrier_hz"] - source.carrier_hz) < 5 * found["carrier_std_hz"]
        assert abs(found["doa_deg"] - source.doa_deg) < 5 * found["doa_std_deg"]
        assert {"bandwidth_hz", "power_db", "spectrum"} <= set(found)


def test_simulate_takes_a_preset_a_file_or_a_link(run):
    run("simulate starter --snr 3 --samples 1e3 --seed 7 --real -o a.npz --save-scenario scene.json")
    changed = SCENE.replace(snr_db=3, n_samples=1000, seed=7, real_samples=True)
    run("simulate scene.json -o b.mat")
    run(
        "simulate -o c.sigmf",
        f"http://localhost:8050/#view=explore&scene={encode_scenario(changed)}&method=ml",
    )
    for name in ("a.npz", "b.mat", "c.sigmf"):
        assert np.array_equal(passat.load_capture(name).samples, passat.simulate(changed).samples)


def test_a_receiver_given_field_by_field(run):
    Path("delays.txt").write_text("Delay (ns)\n" + "\n".join("10011001"))
    typed = run(
        "estimate x.npy --delays delays.txt --sample-rate 28MHz --band 0:500MHz",
        f"--spacing={SCENE.receiver.spacing_m}",
    )
    assert typed.stdout == run("estimate x.npy -r rx.json").stdout
    assert "8 channels of 4,096 complex samples at 28 MHz" in typed.stdout


def test_csv_outputs(run):
    rows = list(csv.DictReader(run("estimate x.npy -r rx.json --csv --spectra s.csv").stdout.splitlines()))
    assert [round(float(row["doa_deg"])) for row in rows] == [118, 80, 40]
    numbers, frequencies, densities = np.loadtxt("s.csv", delimiter=",", skiprows=1).T
    assert np.trapezoid(densities[numbers == 2], frequencies[numbers == 2]) == pytest.approx(1, abs=0.15)


def test_faulty_channels_are_named_with_their_remedy(run):
    samples = np.load("x.npy")
    samples[2], samples[4] = 0, samples[4] + 3
    samples[6] = samples[6].view(float).clip(-1.5, 1.5).view(complex)
    np.save("faulty.npy", samples)
    warnings = json.loads(run("estimate faulty.npy -r rx.json --json").stdout)["warnings"]
    messages = {warning["code"]: warning["message"] for warning in warnings}
    assert [messages[code].split()[1] for code in ("dead_channel", "dc_offset", "clipped_channel")] == list(
        "246"
    )
    assert "--channels" in messages["clipped_channel"]


def test_convert_makes_a_capture_of_an_ordinary_recording(run):
    sound = np.random.default_rng(0).normal(size=(8, 9000)).astype(np.float32)
    wavfile.write("room.wav", 48_000, sound.T)
    line = "convert room.wav --nyquist --spacing 3cm --sample-rate 600 --band 0:5.5kHz --wave-speed 343"
    assert run(f"{line} -o c.npz --delays", "0 400 100 450 30 290 440 0 µs").exit_code == 0
    capture = passat.load_capture("c.npz")
    np.testing.assert_allclose(capture.samples, passat.subsample(sound, 48_000, capture.receiver).samples)
    assert capture.receiver.delays_s[1] == 400e-6


def test_calibrate_finds_a_mis_set_array(run):
    errors_s = np.array([0, 80, -120, 40, 0, 150, -60, 90]) * 1e-12
    actual = SCENE.receiver.replace(
        delays_s=SCENE.receiver.delays_s + errors_s, gains_db=[1, -1] * 4, phases_deg=np.arange(8) ** 2
    )
    line = "calibrate -r rx.json -o found.json"
    for carrier_mhz, doa_deg in ((90, 90), (250, 70), (430, 110)):
        source = passat.Source(carrier_hz=carrier_mhz * 1e6, bandwidth_hz=2e6, doa_deg=doa_deg)
        scene = SCENE.replace(receiver=actual, sources=[source], snr_db=25, seed=carrier_mhz)
        np.save(f"{carrier_mhz}.npy", passat.simulate(scene).samples)
        line += f" --reference {carrier_mhz}.npy {carrier_mhz}MHz {doa_deg}"
        assert ("delays were kept" in run(line).stdout) == (carrier_mhz == 90)
    found = passat.load_receiver("found.json")
    assert found.delays_s == pytest.approx(actual.delays_s, abs=3e-12)
    assert found.gains_db == pytest.approx(actual.gains_db, abs=0.05)
    assert found.phases_deg == pytest.approx(actual.phases_deg, abs=0.5)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("estimate nowhere.npy", "cannot read nowhere.npy"),
        ("estimate .", "is a folder"),
        ("estimate rx.json", "holds no samples"),
        ("estimate x.npy", "--receiver FILE"),
        ("estimate x.npy -r x.npy", "x.npy"),
        ("estimate x.npy -r rx.json --sample-rate fast", "--sample-rate"),
        ("estimate x.npy -r rx.json --spacing -1", "spacing_m"),
        ("estimate x.npy -r rx.json --delays 0,0,1,1", "no unit"),
        ("estimate x.npy -r rx.json -k 1000", "n_sources"),
        ("estimate x.npy -r rx.json --spectra x.npy", "is an input"),
        ("convert x.npy -r rx.json -o x.npy", "is an input"),
        ("calibrate -r rx.json -o c.json --reference x.npy 152MHz 118", "x.npy: it holds more than one"),
        ("calibrate -r rx.json -o c.json --reference x.npy 152MHz 200", "doa_deg"),
        ("simulate nothing -o a.npz", "neither a file nor a preset"),
        ("simulate starter", "--output"),
        ("simulate starter -o a.xls", "should end in"),
        ("simulate starter -o no/such/a.npz", "cannot write"),
        ("simulate starter -o a.npz --samples 1e11", "n_samples"),
    ],
)
def test_bad_input_exits_2_with_one_message(line, cause, run):
    result = run(line)
    assert (result.exit_code, result.stdout) == (2, "")
    assert cause in result.stderr.splitlines()[-1]
    assert result.stderr.count("Error") == 1


@pytest.mark.parametrize("line", ["simulate scene.json --save-receiver", "design scene.json --effort 0.1 -o"])
def test_a_receiver_never_replaces_a_scenario(line, run):
    passat.save(SCENE, "scene.json")
    assert run(line, "scene.json").exit_code == 2
    assert passat.load_scenario("scene.json") == SCENE
    assert run(line, "rx.json").exit_code == 0


def test_a_file_for_each_channel_as_a_list_or_a_folder(run):
    Path("run").mkdir()
    for number, row in enumerate(np.load("x.npy"), 5):
        np.save(f"run/rx{number}.npy", row)
    table = run("estimate x.npy -r rx.json").stdout
    for named in (["run"], sorted(map(str, Path("run").iterdir()))):
        output = run("estimate -r rx.json", *named).stdout
        assert output.startswith(table)
        assert "rx9.npy, rx10.npy" in output
    assert "is an input" in run("convert run -r rx.json -o run/rx7.npy").stderr


def test_a_pipe_of_sound_is_not_taken_for_radio_in_silence(run):
    line = "track - --datatype cf64 -r rx.json --spacing 3cm --band 0:5.5kHz --sample-rate 600"
    piped = np.load("x.npy").T.tobytes()
    output = CliRunner().invoke(main, line.split(), input=piped, catch_exceptions=False).output
    assert "Warning (wave_speed_doubtful)" in output
    assert "--wave-speed: 343" in output


def test_a_simulated_npy_file_is_read_with_the_receiver_beside_it(run):
    run("simulate starter -o c.npy")
    sources = json.loads(run("estimate c.npy --json").stdout)["sources"]
    assert [round(source["doa_deg"]) for source in sources] == [118, 80, 40]
    assert "does not state" in run("estimate c.npy --delays", "0 0 0 0 1 1 1 1 ns").stderr


def test_positions_in_a_spreadsheets_unicode_text(run):
    rows = "".join(f"{-slot * SCENE.receiver.spacing_m}\t0\r\n" for slot in range(8))
    Path("places.txt").write_bytes(f"x\ty\r\n{rows}".encode("utf-16"))
    sources = json.loads(run("estimate x.npy -r rx.json --positions places.txt --json").stdout)["sources"]
    assert [round(source["doa_deg"]) for source in sources] == [118, 80, 40]


def test_help_parts_the_options_and_names_every_preset(run):
    own, _, reading = run("estimate --help").stdout.partition("The receiver:")
    assert "--sources" in own
    assert "--datatype" in reading.partition("How to read the file:")[2]
    assert "microphones" in run("simulate --help").stdout
