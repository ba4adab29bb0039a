"""Who may look, and who may act. Every request goes to the test's own server, on loopback."""

import json

import pytest
from websockets.exceptions import ConnectionClosed, InvalidStatus
from websockets.sync.client import connect

from atcs.console.guard import Access, no_neighbour
from atcs.protocol.base import InputError

TOKEN = "a-long-secret"
ACTS = {
    "/console/command": {"do": "manual"},
    "/console/fault": {"kind": "broken_rail", "at_km": "9"},
    "/console/clock": {"speed": 3},
    "/console/again": {},
    "/api/anything": {},
}
ROUTES = """Iface\tDestination\tGateway \tFlags\tRefCnt\tUse\tMetric\tMask\t\tMTU\tWindow\tIRTT
eth0\t00000000\t010012AC\t0003\t0\t0\t0\t00000000\t0\t0\t0
eth0\t000012AC\t00000000\t0001\t0\t0\t0\t0000FFFF\t0\t0\t0
"""


def access(bind, token=None, names=()):
    return Access.of(bind, token, names, behind_loopback=False)


def feed(stage, origin=None):
    return connect(f"ws://127.0.0.1:{stage.port}/console/feed", origin=origin, proxy=None)


def assert_untouched(stage):
    stage.run_for(30)
    assert (stage.logged("command"), stage.logged("fault"), stage.pace.speed) == ([], [], float("inf"))


def test_a_name_that_is_not_the_consoles_own_gets_nothing(staged):
    stage = staged()
    for host in ("rebound.example", "localhost.example", "127.0.0.1.example:80", "localhost@x.example", "192.0.2.7"):
        assert stage.http.get("/", headers={"Host": host}).status_code == 403, host
        assert stage.http.post("/console/command", json={"do": "manual"}, headers={"Host": host}).status_code == 403
    assert_untouched(stage)
    for host in ("localhost:1234", "LOCALHOST", "127.0.0.1", "[::1]:8420"):
        assert stage.http.get("/", headers={"Host": host}).status_code == 200, host


def test_opened_wider_it_goes_by_any_address_and_by_the_names_that_it_is_given():
    wide = access("0.0.0.0", names=["Desk.example"])
    assert all(map(wide.knows, ("192.0.2.7:8420", "[2001:db8::1]", "desk.example:8420", "localhost")))
    assert not any(map(wide.knows, ("other.example", "")))


def test_another_sites_page_can_neither_act_nor_watch(staged):
    stage = staged()
    for origin in ("http://other.example", "null", f"http://127.0.0.1:{stage.port + 1}"):
        for path, body in ACTS.items():
            assert stage.http.post(path, json=body, headers={"Origin": origin}).status_code == 403
        with pytest.raises(InvalidStatus, match="403"):
            feed(stage, origin)
    assert_untouched(stage)
    assert stage.http.post("/console/command", json={"do": "manual"}, headers={"Origin": stage.url}).json()["done"]


def test_opened_wider_anybody_may_watch_and_only_the_token_acts(staged):
    stage = staged(access("0.0.0.0", TOKEN))
    for given in (None, "Bearer", f"Bearer {TOKEN[:-1]}", f"Basic {TOKEN}", "Bearer é".encode()):
        for path, body in ACTS.items():
            refused = stage.http.post(path, json=body, headers={"Authorization": given} if given else {})
            assert (refused.status_code, TOKEN in refused.text) == (401, False)
    assert_untouched(stage)
    with feed(stage, stage.url) as watching:
        watching.send("{}")
        text = watching.recv()
    assert json.loads(text)["needs_token"]
    assert TOKEN not in text + stage.http.get("/").text
    done = stage.http.post("/console/command", json={"do": "manual"}, headers={"Authorization": f"Bearer {TOKEN}"})
    assert done.json()["done"]


def test_a_token_is_made_unless_the_console_is_on_loopback():
    assert [access(bind).token for bind in ("127.0.0.1", "localhost", "::1")] == [None] * 3
    made = {access(bind).token for bind in ("0.0.0.0", "::", "", "192.0.2.7", "desk.example")}
    assert len(made - {None}) == 5
    assert access("127.0.0.1", TOKEN).needs_token({"client": ("127.0.0.1", 1)})
    with pytest.raises(InputError, match="--token"):
        access("0.0.0.0", "short")


def test_behind_loopback_the_host_needs_no_token_and_a_neighbouring_container_does():
    exempt = no_neighbour(ROUTES)
    assert all(exempt(peer, "172.18.0.3") for peer in ("172.18.0.1", "192.168.65.1", "172.18.0.3"))
    assert not any(exempt(peer, "172.18.0.3") for peer in ("172.18.0.5", ""))
    assert not no_neighbour("")("172.18.0.1", "172.18.0.3")
    contained = Access.of("0.0.0.0", None, (), behind_loopback=True)
    assert (contained.knows("localhost:8420"), contained.knows("172.18.0.3:8420")) == (True, False)
    assert Access.of("0.0.0.0", TOKEN, (), behind_loopback=True).needs_token({"client": ("127.0.0.1", 1)})


def test_the_page_takes_its_token_from_the_address_and_then_takes_it_out(staged, visit):
    stage = staged(access("0.0.0.0", TOKEN))
    you = visit(stage.url)
    you.press("All by hand")
    you.is_told("Refused", "needs the token")
    you.page.goto(f"{stage.url}/#token={TOKEN}")
    you.press("All by hand")
    you.is_told("Done")
    assert TOKEN not in you.page.url


def test_a_bad_request_is_explained_and_changes_nothing(staged):
    stage = staged()
    for path, body, cause in (
        ("command", b"{", "cannot be read"),
        ("command", b'{"do": "\xff"}', "cannot be read"),
        ("command", b'{"do": {}}', "Expected `str`"),
        ("command", b'{"do": "grant", "train": "9", "to_km": "4"}', "no train"),
        ("command", b'{"do": "' + b"x" * 9000 + b'"}', "too long"),
        ("fault", b'{"kind": "broken_rail", "at_km": "nan"}', "at_km"),
        ("clock", b'{"speed": 0}', "speed"),
        ("again", b"{}", "cannot start a run"),
    ):
        answer = stage.http.post(f"/console/{path}", content=body)
        assert (answer.status_code, cause in answer.json()["error"]) == (400, True), answer.text
    with feed(stage) as watching:
        watching.send('{"screen": "cab", "subject": "nobody", "at_s": -99999999999999}')
        assert json.loads(watching.recv())["cab"] is None
        watching.send('{"screen": "messages", "message": "7.7"}')
        assert json.loads(watching.recv())["decoded"] is None
        watching.send('{"screen": 1}')
        with pytest.raises(ConnectionClosed, match="1007"):
            watching.recv()
    assert_untouched(stage)
    assert "default-src 'none'" in stage.http.get("/").headers["Content-Security-Policy"]

    stage.run_out()
    assert stage.http.post("/console/command", json={"do": "manual"}).status_code == 409
