"""Each guard of the server. Other machines' addresses are only fields of made-up requests."""

import http.client
import socket
from urllib.parse import urlsplit

import pytest

from rotorwatch.jobs.serving.access import networks
from support.cases import Fleet
from support.serving import OWN, client_of, served

SECRET = "a made-up secret, 热"
COMMENT = {"action": "comment", "remark": "seen"}
PROXY = {"user_header": "X-Forwarded-User", "proxies": networks(["192.0.2.0/28"])}


@pytest.fixture
def fleet(tmp_path):
    return Fleet(tmp_path).night(a1="warning")


def authors(fleet):
    return [row["author"] for row in fleet.thread()]


@pytest.mark.parametrize(
    ("options", "secret", "message"),
    [
        (["--host", "0.0.0.0"], "", "needs authentication"),
        (["--host", "::", "--read-only"], "", "needs authentication"),
        (["--host", ""], "", "needs authentication"),
        (["--host", "localhost.example.com"], "", "needs authentication"),
        ([], "short", "could be guessed"),
        (["--user-header", "X-User"], "", "go together"),
        (["--user-header", "X_User", "--trusted-proxy", "127.0.0.1"], "", "a header's name"),
        (["--user-header", "X-User", "--trusted-proxy", "0.0.0.0/0"], "", "every machine"),
        (["--user-header", "X-User", "--trusted-proxy", "proxy"], "", "Write it as 10.0.0.5"),
        (["--user-header", "X-User", "--trusted-proxy", "127.0.0.1"], SECRET, "not both"),
    ],
)
def test_it_refuses_to_start_unguarded(cli, monkeypatch, tmp_path, options, secret, message):
    """There is no lake, so a guard that failed would still open no socket."""
    monkeypatch.setenv("ROTORWATCH_SECRET", secret)
    code, _, error = cli("serve", "--lake", tmp_path / "none", *options)
    assert code == 2 and message in error


def test_a_port_that_is_taken_is_named(fleet, cli):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        code, _, error = cli(
            "serve", "--lake", fleet.folder, "--engine", "quick", "--port", taken.getsockname()[1]
        )
    assert code == 2 and "Give another --port" in error


def test_only_its_own_names_are_answered(fleet):
    address = "https://wind.example.com"
    unguarded, guarded = (
        client_of(fleet.folder, address=address),
        client_of(fleet.folder, address=address, secret=SECRET),
    )
    expected = {
        "localhost:8750": (200, 200),
        "[::1]:8750": (200, 200),
        "wind.example.com": (400, 200),
        "192.0.2.9": (400, 200),
        "other.example.com": (400, 400),
        "localhost.example.com": (400, 400),
        "other.example.com@localhost": (400, 400),
    }
    for host, codes in expected.items():
        asked = {"headers": {"Host": host}, "auth": ("planner", SECRET)}
        assert tuple(c.get("/assets/page.js", **asked).status_code for c in (unguarded, guarded)) == codes, (
            host
        )


def test_a_write_must_come_from_its_own_pages(fleet):
    client = client_of(fleet.folder)
    for origin in (
        None,
        "null",
        "http://other.example.com",
        "http://localhost:81",
        "http://localhost.example.com",
    ):
        assert (
            client.post("/cases/a1", data=COMMENT, headers={"Origin": origin} if origin else {}).status_code
            == 403
        )
    assert client.get("/cases/a1", query_string=COMMENT).status_code == 200 and not fleet.thread()
    for headers in (OWN, {"Referer": "http://localhost/cases/a1"}):
        assert client.post("/cases/a1", data=COMMENT, headers=headers).status_code == 303


def test_a_name_counts_only_from_the_trusted_proxy(fleet):
    client = client_of(fleet.folder, address="https://wind.example.com/app", **PROXY)

    def post(peer, name, origin="https://wind.example.com"):
        headers = {"Origin": origin, "X-Forwarded-For": "192.0.2.1", "X-Forwarded-User": name}
        return client.post(
            "/cases/a1", data=COMMENT, headers=headers, environ_base={"REMOTE_ADDR": peer}
        ).status_code

    assert [post("192.0.2.99", "north"), post("127.0.0.1", "north"), post("192.0.2.1", "")] == [403] * 3
    assert post("192.0.2.1", "north", "http://wind.example.com") == client.get("/").status_code == 403
    assert post("::ffff:192.0.2.1", "Süd".encode().decode("latin-1")) == 303 and authors(fleet) == ["Süd"]


def test_the_secret_is_needed_for_every_page_and_the_name_is_the_users_own(fleet):
    client = client_of(fleet.folder, secret=SECRET)
    for path in ("/", "/cases/a1", "/assets/page.js", "/nothing"):
        for auth in (None, ("planner", SECRET[:-1]), ("", SECRET)):
            refused = client.get(path, auth=auth)
            assert refused.status_code == 401 and refused.headers["WWW-Authenticate"].startswith("Basic")
    client.post(
        "/cases/a1", data=COMMENT, headers=OWN | {"X-Forwarded-User": "other"}, auth=("planner", SECRET)
    )
    assert authors(fleet) == ["planner"]


def test_read_only_shows_no_form_and_takes_none(fleet):
    fleet.act("a1", "acknowledge")
    client = client_of(fleet.folder, is_read_only=True)
    assert "acknowledged" in (page := client.get("/cases/a1").text) and "<form" not in page
    assert client.post("/cases/a1", data=COMMENT, headers=OWN).status_code == 403 and len(fleet.thread()) == 1


def test_sizes_are_limited_and_a_refused_remark_is_not_lost(fleet):
    client = client_of(fleet.folder)
    refused = client.post("/cases/a1", data=COMMENT | {"remark": "x" * 4001}, headers=OWN)
    assert refused.status_code == 400 and "Shorten it" in refused.text and "x" * 4001 in refused.text
    assert client.post("/cases/a1", data=COMMENT | {"remark": "x" * 70_000}, headers=OWN).status_code == 413
    assert client.post("/cases/a1", data=COMMENT | {"remark": "𠀀" * 4000}, headers=OWN).status_code == 303


def test_no_path_leaves_the_assets(fleet):
    client = client_of(fleet.folder)
    for path in (
        "/assets/..%2Freading.py",
        "/assets/..",
        "/turbines/..%2F..%2Ffarms",
        "/cases/a1'%20OR%20'1'='1",
    ):
        assert client.get(path).status_code == 404
    assert "default-src 'self'" in client.get("/").headers["Content-Security-Policy"]


def test_the_command_needs_no_java_and_applies_its_guards(fleet):
    with served(
        fleet.folder, "--user-header", "X-User", "--trusted-proxy", "127.0.0.1", "--read-only"
    ) as address:

        def ask(method, headers):
            connection = http.client.HTTPConnection(urlsplit(address).netloc)
            connection.request(method, "/cases/a1", headers=headers | {"Origin": address})
            return connection.getresponse().status

        named = {"X-User": "north"}
        assert [ask("GET", named), ask("GET", {"X_User": "north"}), ask("POST", named)] == [200, 403, 403]
        assert ask("POST", named | {"Content-Length": str(10**9)}) == 413
