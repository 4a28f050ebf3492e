"""`passat track` on files and on standard input."""

import csv
import io
import json

import pytest
import sigmf
from click.testing import CliRunner

import passat
from passat.cli import main

SCENE = passat.preset("changing").replace(n_samples=16_384)
PIPED = ("-", "--datatype", "cf32_le", "-r", "scene.json", "--window", "20.48us")


@pytest.fixture
def raw(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    capture = passat.simulate(SCENE)
    passat.save(SCENE, "scene.json")
    passat.save_capture(capture, "capture.sigmf-meta")
    return capture.samples.T.astype("<c8").tobytes()


def run(*arguments, content=None):
    return CliRunner().invoke(main, ["track", *arguments], input=content)


def test_the_table_has_four_hops_a_mover_and_a_burst(raw):
    result = run("capture.sigmf-meta")
    assert result.stdout.startswith("6 tracks in 655.4 µs")
    assert result.stdout.strip() == repr(passat.track_file("capture.sigmf-meta"))


def test_a_pipe_gives_the_points_that_the_file_does(raw):
    rows = list(csv.DictReader(io.StringIO(run("capture.sigmf-meta", "--csv").stdout)))
    lines = run(*PIPED, "--jsonl", "--header-bytes", "3", content=b"abc" + raw).stdout.splitlines()
    points = sorted(map(json.loads, lines), key=lambda point: point["track"])
    assert len(rows) > 60
    for name in ("track", "time_s", "carrier_hz", "doa_deg"):
        assert [point[name] for point in points] == pytest.approx(
            [float(row[name]) for row in rows], rel=1e-5
        )


def test_annotations_are_valid_and_box_the_burst(raw):
    assert run("capture.sigmf-meta", "--start", "200us", "--sigmf", "tracks.sigmf-meta").exit_code == 0
    written = sigmf.fromfile("tracks.sigmf-meta")
    written.validate()
    (burst,) = [each for each in written.get_annotations() if abs(each["passat:doa_deg"] - 35) < 1]
    assert [burst["core:sample_start"], burst["core:sample_count"]] == pytest.approx([10_000, 2500], abs=80)
    assert [burst["core:freq_lower_edge"], burst["core:freq_upper_edge"]] == pytest.approx(
        [353e6, 361e6], abs=1e6
    )


@pytest.mark.parametrize(
    ("arguments", "size", "complaint"),
    [
        (PIPED, 0, "no samples"),
        (PIPED, 640, "before the first window"),
        (PIPED, 64_001, "truncated"),
        ((*PIPED, "--start", "1"), 0, "not to standard input"),
        (("-", "-r", "scene.json"), 0, "--datatype"),
        (("-", "--datatype", "cf32"), 0, "--receiver"),
        (("capture.sigmf-meta", "--sigmf", "capture.sigmf-meta"), 0, "is an input"),
        ((*PIPED, "--sigmf", "capture.sigmf-meta"), 0, "belongs to a recording"),
    ],
)
def test_bad_input_is_explained(raw, arguments, size, complaint):
    result = run(*arguments, content=raw[:size])
    assert result.exit_code == 2
    assert complaint in result.stderr
