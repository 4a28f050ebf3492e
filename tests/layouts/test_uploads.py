import os

import pytest

from layouts.application import create_app
from layouts.server import uploads
from layouts.server.guards import install_guards
from layouts.server.settings import MEGABYTE, get_settings
from layouts.views.recordings.questions import QUESTIONS, read_answers
from passat import InputError, Receiver
from passat.io.options import ReadOptions


@pytest.fixture
def client(configure):
    """Each call is a new visitor."""
    configure(url_prefix="/lab/", max_upload_mb=4, max_stored_mb=30)
    app = create_app(get_settings())
    install_guards(app, get_settings())
    return app.server.test_client


def begin(visitor, size=6, name="x.npy"):
    reply = visitor.post("/lab/uploads/", json=[[name, size]])
    return f"/lab/uploads/{reply.json['token']}" if reply.json else reply.text


def stored():
    return list(get_settings().folder("uploads").glob("*/files/*"))


def test_pieces_may_repeat_but_not_skip_or_overflow(client):
    visitor = client()
    url = begin(visitor)
    sent = [(3, b"def"), (0, b"abc"), (0, b"abc"), (3, b"defg"), (3, b"def")]
    codes = [visitor.put(f"{url}/0/{offset}", data=piece).status_code for offset, piece in sent]
    assert codes == [400, 204, 204, 400, 204]
    assert [path.read_bytes() for path in stored()] == [b"abcdef"]
    visitor.delete(url)
    assert not stored()


def test_a_token_is_useless_to_another_visitor(client):
    owner, other = client(), client()
    url = begin(owner)
    owner.put(f"{url}/0/0", data=b"secret")
    assert other.get(url).status_code == other.put(f"{url}/0/0", data=b"spoilt").status_code == 400
    other.delete(url)
    with owner.get(url) as reply:
        assert reply.data == b"secret"


@pytest.mark.parametrize("name", ["../x", "a/b", "a\\b", "..", "", "x\0", "x\n", "é" * 200], ids=ascii)
def test_only_plain_names(name, client):
    assert "not a plain file name" in begin(client(), name=name)


def test_a_name_with_half_a_character_is_refused(client):
    assert "list of names" in begin(client(), name="\ud800")
    assert not stored()


@pytest.mark.parametrize(
    "body", [None, {}, [], [["x"]], [[1, 1]], [["x", -1]], [["x", "1"]], [["x", 1], ["x", 1]]]
)
def test_malformed_announcements(body, client):
    assert client().post("/lab/uploads/", json=body).status_code == 400


def test_an_announcement_nested_without_end_is_refused(client):
    body = "[" * 100_000 + "]" * 100_000
    assert client().post("/lab/uploads/", data=body, content_type="application/json").status_code == 400


def test_too_large_is_said_before_anything_is_sent(client):
    assert "5.0 MB, which is too large: this server takes up to 4 MB" in begin(client(), 5 * MEGABYTE)


def test_storage_is_bounded_and_only_a_visitors_own_files_give_way(client):
    greedy, size = client(), int(3.9 * MEGABYTE)
    urls = [begin(greedy, size) for _ in range(7)]
    assert [greedy.put(f"{url}/0/0", data=b"x").status_code for url in urls] == [400] * 3 + [204] * 4
    replies = [begin(client(), size) for _ in range(4)]
    assert ["no room" in reply for reply in replies] == [False, False, False, True]
    assert len(stored()) == 7


def test_uploads_expire(client):
    visitor = client()
    url = begin(visitor)
    visitor.put(f"{url}/0/0", data=b"abcdef")
    uploads.remove_expired()
    (manifest,) = get_settings().folder("uploads").glob("*/manifest.json")
    earlier = manifest.stat().st_mtime - 60 * get_settings().upload_minutes - 1
    os.utime(manifest, (earlier, earlier))
    assert "expired" in visitor.get(url).text
    uploads.remove_expired()
    assert not stored()


def test_the_form_can_settle_every_option():
    wanted = {*ReadOptions.model_fields, *Receiver.model_fields} - {"max_bytes", "gains_db", "phases_deg"}
    assert wanted <= set(QUESTIONS)


def test_answers_are_parsed_and_cannot_lift_a_limit():
    answers = {
        "delays_s": "0\n1,5\n0",
        "delay_unit": "µs",
        "spacing_m": "3 cm",
        "band_hz": "",
        "max_bytes": "9" * 12,
    }
    assert read_answers(answers) == {"delays_s": (0, 1.5e-6, 0), "spacing_m": 0.03}
    with pytest.raises(InputError) as raised:
        read_answers({"sample_rate_hz": "fast"})
    assert raised.value.field == "sample_rate_hz"
