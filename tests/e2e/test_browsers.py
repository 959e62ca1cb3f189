import pytest

from tests.daemon import Daemon
from tests.e2e.client import refusal
from tests.e2e.samples import ANN, MARKS_CSV

APP, LOCAL, OTHER = "https://app.example", "http://localhost:3000", "https://other.example"
ALLOWED = "Access-Control-Allow-Origin"


def preflight(daemon, origin):
    headers = {"Origin": origin, "Access-Control-Request-Method": "POST",
               "Access-Control-Request-Headers": "authorization,idempotency-key"}
    return Daemon.request(daemon, "OPTIONS", "/v1/fits?wait=5", headers=headers)


def info(daemon, **headers):
    return daemon.request("GET", "/v1/info", headers=headers)


def test_listed_origins_may_read_replies_and_others_are_refused(launch):
    smed = launch("--cors-origin", APP, "--cors-origin", LOCAL)
    for origin in (APP, LOCAL):
        reply = smed.request("POST", "/v1/datasets", MARKS_CSV, {"Origin": origin})
        assert (reply.status, reply.headers[ALLOWED]) == (201, origin)
        assert "Location" in reply.headers["Access-Control-Expose-Headers"].split(", ")
    for origin in (OTHER, APP + ".other.example", APP[:-1], "http://app.example", "null", "*"):
        reply = info(smed, Origin=origin)
        assert (reply.status, reply.headers[ALLOWED]) == (403, None)
        assert preflight(smed, origin).status == 403
    assert info(smed).headers["Vary"] == info(smed, Origin=APP).headers["Vary"] == "Origin"


@pytest.mark.parametrize("flags, allowed", [
    ([], [APP, LOCAL]), (["--cors-origin", OTHER], [OTHER]),
])
def test_the_variable_holds_a_list_which_flags_replace(launch, monkeypatch, flags, allowed):
    monkeypatch.setenv("SMED_CORS_ORIGIN", f"{APP}, {LOCAL}")
    smed = launch(*flags)
    assert [o for o in (APP, LOCAL, OTHER) if preflight(smed, o).status == 204] == allowed


def test_a_preflight_needs_no_key_and_a_page_can_read_its_401(launch_with_keys):
    smed = launch_with_keys("--cors-origin", APP)
    reply = preflight(smed, APP)
    assert (reply.status, reply.body, reply.headers[ALLOWED]) == (204, b"", APP)
    assert "DELETE" in reply.headers["Access-Control-Allow-Methods"]
    assert "Authorization" in reply.headers["Access-Control-Allow-Headers"]
    reply = info(smed, Origin=APP)
    assert (reply.status, reply.headers[ALLOWED]) == (401, APP)


def test_with_keys_any_proxy_works_but_other_pages_cannot_read(launch_with_keys):
    ann = launch_with_keys().using(ANN)
    reply = info(ann, Host="backend.example", Origin=APP)
    assert (reply.status, reply.headers[ALLOWED]) == (200, None)
    assert preflight(ann, APP).status == 403


def test_with_keys_every_origin_can_be_allowed(launch_with_keys):
    assert preflight(launch_with_keys("--cors-origin", "*"), OTHER).headers[ALLOWED] == "*"


def test_without_keys_a_proxys_name_must_be_listed(launch):
    smed = launch("--cors-origin", APP)
    assert info(smed, Host="app.example", Origin=APP).status == 200
    refusal(info(smed, Host="other.example", Origin=OTHER), "forbidden")
