import base64
import json
import zlib

import pytest

import passat
from passat import InputError
from passat.io.csv.tables import rows_to_csv
from passat.io.documents import dumps, parse_document, parse_scenario, receiver_from_document, to_document
from passat.io.links import decode_scenario, encode_scenario
from passat.model.presets import PRESETS


@pytest.mark.parametrize("name", PRESETS)
def test_files_and_links_restore_the_exact_scene(name, tmp_path):
    scene = passat.preset(name).replace(snr_db=1 / 3, seed=2**70)
    passat.save(scene, tmp_path / "scene.json")
    assert passat.load_scenario(tmp_path / "scene.json") == scene
    assert passat.load_receiver(tmp_path / "scene.json") == scene.receiver
    assert decode_scenario(encode_scenario(scene)) == scene


def test_format_is_assumed_where_missing():
    text = '{"delays_s": [0, 1e-9], "spacing_m": 0.2, "sample_rate_hz": 1e6, "band_hz": [0, 5e8]}'
    assert receiver_from_document(parse_document(text)).delays_s == (0, 1e-9)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_any_editor_may_have_saved_it(encoding, scene):
    assert parse_scenario(dumps(scene).replace("\n", "\r\n").encode(encoding)) == scene


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"format": 1', '"format": 2', "newer release"),
        ('"snr_db"', '"snr_dB"', "did you mean snr_db"),
        ('"seed": 0', '"seed": 0, "seed": 1', "given twice"),
        ('"seed": 0', '"seed": 0,5', "decimal point"),
        ('"seed": 0', '"seed": NaN', "seed"),
        ('"seed": 0', '"seed": ' + "9" * 5000, "too many digits"),
        ('"seed": 0', '"seed": ' + "[" * 100 + "]" * 100, "nested too deeply"),
        ('"seed": 0', '"seed": ' + "[" * 400_000 + "]" * 400_000, "nested too deeply"),
        ('"doa_deg": 80.0', '"doa_deg": 200', "sources.1.doa_deg"),
    ],
    ids=lambda text: text[:20],
)
def test_a_fault_is_named(old, new, cause, scene):
    with pytest.raises(InputError, match=cause):
        parse_scenario(dumps(scene).replace(old, new))


def test_a_receiver_is_not_taken_for_a_scenario(receiver):
    with pytest.raises(InputError, match="describes a receiver"):
        parse_scenario(dumps(receiver))


def test_a_failed_save_leaves_the_old_file(tmp_path):
    (tmp_path / "scene.json").write_text("old")
    with pytest.raises(InputError):
        passat.save("no scene", tmp_path / "scene.json")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_every_cut_link_is_refused(scene):
    code = encode_scenario(scene)
    for length in range(len(code)):
        with pytest.raises(InputError, match="cut short"):
            decode_scenario(code[:length])


def test_a_link_survives_a_mail_program(scene):
    code = encode_scenario(scene)
    assert decode_scenario(f"{code[:70]}\r\n{code[70:]}.") == scene


def test_a_link_cannot_unpack_without_bound(scene):
    padded = json.dumps(to_document(scene)) + " " * 20_000_000
    with pytest.raises(InputError, match="unpacks to more"):
        decode_scenario(base64.urlsafe_b64encode(zlib.compress(padded.encode())).decode())


def test_csv_keeps_numbers_and_disarms_formulas():
    text = rows_to_csv([{"a": -0.1, "b": "=1+1"}, {"a": None, "c": " @x,y"}])
    assert text == "a,b,c\r\n-0.1,'=1+1,\r\n,,\"' @x,y\"\r\n"
