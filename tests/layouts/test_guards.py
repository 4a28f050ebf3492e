import gzip
import logging
import re

import pytest

from layouts.serve import build_app

PREFIX = "/lab/passat/"
CALLBACK = f"{PREFIX}_dash-update-component"
PASSWORD = "süß: secret"


@pytest.fixture
def app(configure):
    configure(url_prefix=PREFIX, password=PASSWORD)
    return build_app()


@pytest.fixture
def send(app):
    client = app.server.test_client()
    return lambda path, method="GET", **options: client.open(
        path, method=method, auth=("any", PASSWORD), **options
    )


def test_the_password_guards_every_route_but_the_health_check(app, send):
    client, open_to_all = app.server.test_client(), set()
    for rule in [*app.server.url_map.iter_rules()]:
        path = re.sub(r"<int\b[^>]*>|<[^>]*>", "1", rule.rule)
        for method in rule.methods:
            for auth in (None, ("any", "wrong"), (PASSWORD, "")):
                if client.open(path, method=method, auth=auth).status_code != 401:
                    open_to_all.add(path)
    assert open_to_all == {"/healthz", f"{PREFIX}healthz"}
    assert client.get("/elsewhere").headers["WWW-Authenticate"].startswith("Basic")
    assert client.get(PREFIX, headers={"Authorization": "Bearer x"}).status_code == 401
    assert (client.get("/healthz").text, send(PREFIX).status_code) == ("ok\n", 200)


def test_pages_and_refusals_carry_security_headers(app, send):
    for reply in (send(PREFIX), send("/elsewhere"), app.server.test_client().get(PREFIX)):
        scripts = re.search(r"script-src ([^;]*)", reply.headers["Content-Security-Policy"])[1]
        assert "unsafe" not in scripts
        assert reply.headers["X-Content-Type-Options"] == "nosniff"
    assert '"ui":false' in send(PREFIX).text.replace(" ", "")


def test_the_page_and_all_its_scripts_and_styles_are_compressed(send):
    links = re.findall(r'(?:src|href)="([^"]+\.(?:js|css)[^"]*)"', send(PREFIX).text)
    assert len(links) > 5
    for link in [*links, f"{PREFIX}_dash-layout", f"{PREFIX}_dash-dependencies"]:
        plain = send(link).data
        if len(plain) > 1000:
            packed = send(link, headers={"Accept-Encoding": "gzip, deflate"})
            assert gzip.decompress(packed.data) == plain
            assert (packed.content_length, packed.headers["Vary"]) == (len(packed.data), "Accept-Encoding")
            assert send(link, headers={"Accept-Encoding": "gzip;q=0, br"}).data == plain


@pytest.mark.parametrize(
    "path", ["assets/base.css", "_dash-component-suites/plotly/package_data/plotly.min.js"]
)
def test_a_compressed_file_that_the_browser_holds_is_not_sent_again(send, path):
    send(PREFIX)
    first = send(PREFIX + path, headers={"Accept-Encoding": "gzip"})
    again = send(PREFIX + path, headers={"Accept-Encoding": "gzip", "If-None-Match": first.headers["ETag"]})
    assert (first.content_encoding, again.status_code, again.data) == ("gzip", 304, b"")
    assert "Accept-Ranges" not in first.headers


@pytest.mark.parametrize(
    ("options", "status"),
    [
        ({"data": b" " * 3_000_000}, 413),
        ({"data": gzip.compress(b"{}", mtime=0), "headers": {"Content-Encoding": "gzip"}}, 415),
        ({"data": b"{}", "headers": {"Sec-Fetch-Site": "cross-site"}}, 403),
        *(
            ({"data": body}, 400)
            for body in (b"", b"{", b"[]", b"3", b"\xff", b'{"output": []}', b"[" * 99_999)
        ),
    ],
    ids=lambda value: str(value)[:30],
)
def test_bad_requests_get_one_plain_line(send, caplog, options, status):
    reply = send(CALLBACK, "POST", content_type="application/json", **options)
    assert (reply.status_code, reply.mimetype, reply.text.count("\n")) == (status, "text/plain", 1)
    assert [record.levelno for record in caplog.records] == [logging.INFO]


@pytest.mark.parametrize(
    ("options", "secure"),
    [
        ({}, False),
        ({"headers": {"Origin": "http://localhost", "X-Forwarded-Proto": "http"}}, False),
        ({"base_url": "https://localhost"}, True),
        ({"headers": {"X-Forwarded-Proto": "https, http"}}, True),
        ({"headers": {"Origin": "https://localhost"}}, True),
    ],
)
def test_the_cookie_is_secure_behind_tls_alone(send, options, secure):
    cookie = send(f"{PREFIX}uploads/", "POST", json=[["a.npy", 1]], **options).headers["Set-Cookie"]
    assert ("HttpOnly" in cookie, "Secure" in cookie.split("; ")) == (True, secure)


def test_unknown_scripts_are_not_found(send):
    assert send(f"{PREFIX}_dash-component-suites/os/path.py").status_code == 404


def test_a_fault_is_logged_and_not_shown(app, send, caplog):
    app.server.add_url_rule("/fault", "fault", lambda: 1 / 0)
    reply = send("/fault")
    assert reply.status_code == 500
    assert "ZeroDivisionError" in caplog.text
    assert "ZeroDivisionError" not in reply.text


def test_a_path_cannot_forge_a_line_of_the_log(send, caplog):
    send("/a%0Aforged")
    assert [message.count("\n") for message in caplog.messages] == [0]
