import csv
import json
import re

import numpy as np
import pytest
from playwright.sync_api import expect
from scipy.io import savemat, wavfile

import passat
from benchmarks.survey import faint_scene

SCENE = passat.preset("starter")
CAPTURE = passat.simulate(SCENE)


def drop(page, *paths):
    page.locator(".drop-zone input").set_input_files(paths)


def rows(page):
    return page.locator("#recordings-sources tbody tr:visible")


def downloaded(page, button, folder, role="button"):
    with page.expect_download() as download:
        page.get_by_role(role, name=button).click()
    path = folder / download.value.suggested_filename
    download.value.save_as(path)
    return path


def exported(page, item, folder):
    page.get_by_role("button", name="Export").click()
    return downloaded(page, item, folder, "menuitem")


@pytest.mark.parametrize(("theme", "phone"), [("light", False), ("dark", True)])
def test_the_example(theme, phone, visit, settle, plotted, check_axe):
    page = visit("recordings", theme=theme, phone=phone)
    page.get_by_role("button", name="Try an example").click()
    expect(rows(page)).to_have_count(3)
    for fold in page.locator("#recordings summary").all():
        fold.click()
    settle(page)
    for name in ("spectra", "map", "bearings", "channels"):
        assert plotted(page, f"recordings-{name}")["data"]
    aliased, unfolded = plotted(page, "recordings-waterfall")["data"]
    assert max(aliased["x"]) < 25
    for carrier_mhz, doas in ((463, (135, 135)), (357, (35, 35)), (320, (55, 107))):
        column = round((carrier_mhz - unfolded["x0"]) / unfolded["dx"])
        seen = [row[column] for row in unfolded["z"] if row[column] is not None]
        assert (seen[0], seen[-1]) == pytest.approx(doas, abs=2)
    expect(page.locator("#recordings-tracks tbody tr")).to_have_count(20)
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    check_axe(page)


def test_a_waterfall_of_a_barely_visible_source_says_so_in_plain_view(visit, tmp_path):
    source = passat.Source(carrier_hz=301e6, bandwidth_hz=10e6, doa_deg=50)
    passat.save_capture(passat.simulate(faint_scene(source, 5, -8)), tmp_path / "weak.npz")
    page = visit("recordings")
    drop(page, tmp_path / "weak.npz")
    expect(page.get_by_text("barely stands out from the noise")).to_be_visible()


def test_the_form_asks_only_for_what_is_missing(visit, type_value, tmp_path):
    path = tmp_path / "<b>run.MAT"
    savemat(
        path,
        {"a": {"iq": CAPTURE.samples.T, "noise": np.ones((8, 50))}, "sample_rate_hz": 28e6},
        appendmat=False,
    )
    page = visit("recordings")
    drop(page, path)
    expect(page.locator(".open-file")).to_contain_text("<b>run.MAT")
    page.get_by_role("combobox", name="Variable").select_option("a.iq")
    page.get_by_role("textbox", name="Delays").fill(
        "Channel\tDelay (ns)\n" + "".join(f"{n}\t{d},0\n" for n, d in enumerate("10011001"))
    )
    expect(page.get_by_role("textbox", name="Sample rate")).to_be_hidden()
    type_value(page, "Spacing", "wide")
    expect(page.locator(".control-error:visible")).to_contain_text("not a number")
    type_value(page, "Spacing", f"{SCENE.receiver.spacing_m} m")
    type_value(page, "Band", "0 to 500 MHz")
    expect(rows(page)).to_have_count(3)
    assert passat.load_receiver(exported(page, "Receiver (JSON)", tmp_path)) == SCENE.receiver
    result = json.loads(exported(page, "Result (JSON)", tmp_path).read_text())
    expected = [source.carrier_hz for source in passat.estimate(CAPTURE).sources]
    assert [source["carrier_hz"] for source in result["sources"]] == pytest.approx(expected)

    type_value(page, "Band", "500 to 0 MHz")
    expect(page.locator(".control-error:visible")).to_contain_text("upper edge")
    expect(rows(page)).to_have_count(3)
    type_value(page, "Band", "0 to 500 MHz")

    page.get_by_role("button", name="Learn").click()
    expect(rows(page)).to_have_count(0)
    page.get_by_role("button", name="Recordings").click()
    expect(rows(page)).to_have_count(3)

    (tmp_path / "cut.npz").write_bytes(b"PK\3\4")
    drop(page, tmp_path / "cut.npz")
    expect(page.locator("#recordings-questions")).to_contain_text("cut.npz is truncated")
    expect(rows(page)).to_have_count(0)


def test_uploads_and_exports_under_a_prefix(visit, own_server, tmp_path):
    page = visit(url=f"{own_server(url_prefix='/lab/', max_upload_mb=3).url}#view=recordings")
    exported = passat.load_capture(downloaded(page, re.compile("^The current scene"), tmp_path))
    np.testing.assert_allclose(exported.samples, CAPTURE.samples, atol=1e-12)

    (tmp_path / "big.npy").write_bytes(bytes(4 << 20))
    drop(page, tmp_path / "big.npy")
    expect(page.locator("#recordings-uploader")).to_contain_text("too large: this server takes up to 3 MB")

    # Three pieces, and a pair whose files come one after the other.
    meta, data = passat.save_capture(
        passat.simulate(SCENE.replace(n_samples=20_000)), tmp_path / "x.sigmf-meta"
    )
    drop(page, meta)
    expect(page.locator("#recordings-questions")).to_contain_text("needs its samples")
    drop(page, data)
    expect(rows(page)).to_have_count(3)
    with page.expect_response(lambda response: response.request.method == "DELETE"):
        page.get_by_role("button", name="Remove the recording").click()
    expect(rows(page)).to_have_count(0)
    assert not list(tmp_path.glob("data/uploads/*/files/*.sigmf-data"))


def test_an_ordinary_recording_is_converted(visit, tmp_path):
    sound = np.random.default_rng(0).normal(size=(8, 48_000)).astype(np.float32)
    wavfile.write(tmp_path / "room.wav", 48_000, sound.T)
    delays_s = np.array([0, 4.6, 1.1, 5, 0.3, 3.2, 4.9, 0]) * 1e-4
    receiver = passat.Receiver(
        delays_s=delays_s, spacing_m=0.03, sample_rate_hz=600, band_hz=(0, 5500), wave_speed_m_s=343
    )
    passat.save(receiver, tmp_path / "rx.json")
    page = visit("recordings")
    drop(page, tmp_path / "room.wav", tmp_path / "rx.json")
    page.get_by_role("checkbox", name="Ordinary recording").check()
    expect(page.locator("#recordings-sources")).to_contain_text("complex samples at 600 Hz")
    page.get_by_label("Format").select_option(".npz")
    converted = passat.load_capture(downloaded(page, "This recording, as read", tmp_path))
    np.testing.assert_allclose(converted.samples, passat.subsample(sound, 48_000, receiver).samples)


def test_calibration_from_references(visit, tmp_path):
    actual = SCENE.receiver.replace(phases_deg=[0, 70, -50, 120, 10, -90, 40, 160])
    page = visit("recordings")
    page.get_by_role("button", name="Use the scene's receiver").click()
    expect(page.locator(".open-file")).to_contain_text("the scene's receiver")
    for carrier_mhz in (100, 400):
        source = passat.Source(carrier_hz=carrier_mhz * 1e6, bandwidth_hz=2e6, doa_deg=90)
        scene = SCENE.replace(receiver=actual, sources=[source], snr_db=25)
        np.save(tmp_path / f"{carrier_mhz}.npy", passat.simulate(scene).samples)
        drop(page, tmp_path / f"{carrier_mhz}.npy")
        expect(page.locator(".open-file").first).to_contain_text(f"{carrier_mhz}.npy")
        page.get_by_label("Known carrier").fill(f"{carrier_mhz} MHz")
        page.get_by_label("Known angle").fill("90")
        page.get_by_role("button", name="Add as a reference").click()
        expect(page.locator("#recordings-calibration")).to_contain_text(f"{carrier_mhz}.npy at")
    found = passat.load_receiver(downloaded(page, "Calibrated receiver (JSON)", tmp_path))
    assert found.phases_deg == pytest.approx(actual.phases_deg, abs=0.5)

    page.get_by_role("button", name="Use the calibrated receiver").click()
    expect(page.locator("#recordings-sources")).to_contain_text("gains and phases applied")
    np.save(tmp_path / "scene.npy", passat.simulate(SCENE.replace(receiver=actual)).samples)
    drop(page, tmp_path / "scene.npy")
    expect(rows(page)).to_have_count(3)
    angles = [float(row.locator("td").nth(2).inner_text().split("°")[0]) for row in rows(page).all()]
    assert angles == pytest.approx([source.doa_deg for source in SCENE.sources], abs=0.5)


def test_a_recording_outlives_a_reload_and_a_result_names_its_receiver_file(visit):
    page = visit("recordings")
    page.get_by_role("button", name="Try the current scene").click()
    expect(rows(page)).to_have_count(3)
    page.get_by_role("button", name="Use the scene's receiver").click()
    expect(page.locator("#recordings-sources")).to_contain_text("the scene's receiver. It overrules")
    page.reload()
    expect(rows(page)).to_have_count(3)
    expect(page.locator(".open-file")).to_have_count(2)


def test_a_span_is_estimated_and_exported_alone(visit, settle, plotted, tmp_path):
    scene = passat.experiment("hopper").after.replace(n_samples=16_384)
    page = visit("recordings", scene)
    page.get_by_role("button", name="Try the current scene").click()
    expect(page.locator("#recordings-sources")).to_contain_text("16,384")
    settle(page)

    def drag(id, start, end):
        box = page.locator(f"#{id} .nsewdrag[data-subplot=xy]").bounding_box()
        for share, press in ((start, page.mouse.down), (end, page.mouse.up)):
            page.mouse.move(box["x"] + share * box["width"], box["y"] + share * box["height"], steps=3)
            press()

    drag("recordings-waterfall", 0.27, 0.48)
    expect(rows(page).first.locator("td").nth(1)).to_have_text(re.compile(r"^23[56]\.\d+ MHz"))
    drag("recordings-bearings", 0.52, 0.73)
    expect(rows(page).first.locator("td").nth(1)).to_have_text(re.compile(r"^9[01]\.\d+ MHz"))
    assert len(plotted(page, "recordings-waterfall")["layout"]["shapes"]) == 1
    sources = list(csv.DictReader(exported(page, "Sources (CSV)", tmp_path).read_text().splitlines()))
    assert [float(row["band_low_hz"]) for row in sources] == pytest.approx([89.5e6, 317.5e6], abs=2e5)

    page.get_by_role("button", name="Whole recording").click()
    expect(page.locator("#recordings-sources")).to_contain_text("16,384")
    points = csv.DictReader(exported(page, "Tracks (CSV)", tmp_path).read_text().splitlines())
    assert {round(float(row["carrier_hz"]) / 1e6) for row in points} == {146, 236, 91, 412, 320}
    assert len(json.loads(exported(page, "SigMF annotations", tmp_path).read_text())["annotations"]) == 5
    report = exported(page, "Report (HTML)", tmp_path)

    page.get_by_role("button", name="Learn").click()
    page.get_by_role("button", name="Export").click()
    expect(page.get_by_role("menuitem").first).to_have_text("Scenario (JSON)")
    opened = page.context.new_page()
    opened.goto(report.as_uri())
    expect(opened.locator(".figure.js-plotly-plot")).to_have_count(6)


def test_an_ordinary_array_needs_no_delays(visit, type_value, tmp_path):
    receiver = SCENE.receiver.replace(delays_s=[0] * 8, sample_rate_hz=500e6)
    np.save(tmp_path / "plain.npy", passat.simulate(SCENE.replace(receiver=receiver)).samples)
    page = visit("recordings")
    drop(page, tmp_path / "plain.npy")
    page.get_by_role("checkbox", name="No delays").check()
    for label, text in (("Spacing", "24 cm"), ("Sample rate", "500 MHz"), ("Band", "0 to 500 MHz")):
        type_value(page, label, text)
    expect(rows(page)).to_have_count(3)
    expect(page.locator("#recordings-sources")).to_contain_text("No delays")
    expect(page.locator("#recordings-sources")).not_to_contain_text(re.compile("fold|straight"))


def test_a_file_for_each_channel_and_a_choice_among_recordings(visit, tmp_path):
    passat.save(SCENE.receiver, tmp_path / "rx.json")
    (tmp_path / "notes.txt").write_text("Roof, gain 20")
    for number, row in enumerate(CAPTURE.samples, 5):
        row.tofile(tmp_path / f"rx{number}.cf64")
    page = visit("recordings")
    # Only the browser's own drop can carry a folder.
    session, data = page.context.new_cdp_session(page), {"items": [], "dragOperationsMask": 1}
    for step in ("dragEnter", "dragOver", "drop"):
        event = {"type": step, "x": 150, "y": 150, "data": data | {"files": [str(tmp_path)]}}
        session.send("Input.dispatchDragEvent", event)
    expect(rows(page)).to_have_count(3)
    expect(page.locator("#recordings-sources")).to_contain_text(re.compile("rx9.cf64, rx10.cf64.*notes.txt"))

    CAPTURE.samples.tofile(tmp_path / "rows.bin")
    passat.save_capture(CAPTURE, tmp_path / "whole.sigmf")
    drop(page, tmp_path / "rows.bin", tmp_path / "whole.sigmf")
    for label, value in (("File", "rows.bin"), ("Type", "cf64_le"), ("Layout", "channels-by-time")):
        page.get_by_role("combobox", name=label).select_option(value)
    expect(rows(page).first).to_contain_text(re.compile(r"15[12]\.\d+ MHz"))
    page.get_by_role("combobox", name="File").select_option("whole.sigmf")
    expect(page.get_by_role("combobox", name="Type")).to_be_hidden()
    expect(page.locator("#recordings-working")).to_be_hidden()
    expect(rows(page)).to_have_count(3)
    expect(page.locator(".control-error")).to_have_count(0)


def test_a_tiny_array_is_asked_what_its_waves_are(visit, tmp_path):
    delays_s = [delay * 1e-4 for delay in (1, 0, 0, 1, 1, 0, 0, 1)]
    fields = {"delays_s": delays_s, "spacing_m": 0.03, "sample_rate_hz": 600, "band_hz": (0, 5500)}
    source = passat.Source(carrier_hz=2500, bandwidth_hz=100, doa_deg=60)
    scene = SCENE.replace(receiver=passat.Receiver(**fields, wave_speed_m_s=343), sources=[source])
    np.save(tmp_path / "room.npy", passat.simulate(scene).samples)
    (tmp_path / "rx.json").write_text(json.dumps(fields))
    page = visit("recordings")
    drop(page, tmp_path / "room.npy", tmp_path / "rx.json")
    expect(page.locator("#recordings-questions")).to_contain_text("Is this sound?")
    expect(rows(page)).to_have_count(0)
    page.get_by_role("combobox", name="Waves").select_option("air")
    expect(rows(page)).to_have_count(1)
    assert float(rows(page).locator("td").nth(2).inner_text().split("°")[0]) == pytest.approx(60, abs=0.5)
    page.get_by_role("combobox", name="Waves").select_option("radio")
    expect(rows(page).first).not_to_contain_text(re.compile(r"\b(60\.|59\.)\d+°"))
    expect(page.locator("#recordings-questions")).not_to_contain_text("Is this sound?")
