import json

import pytest

from tests.e2e.client import refusal
from tests.e2e.samples import MARKS_CSV


@pytest.mark.parametrize("path", ["/healthz", "/readyz"])
def test_a_running_daemon_is_healthy_and_ready(smed, path):
    assert smed.get(path) == {"status": "ok"}


def test_head_gives_the_headers_of_get(smed, marks):
    head, get = [smed.request(method, f"/v1/datasets/{marks}") for method in ("HEAD", "GET")]
    assert (head.status, int(head.headers["Content-Length"])) == (200, len(get.body))


@pytest.mark.parametrize("path", [
    "/v2/fits", "/v1/jobs/", "/v1/jobs/a/b", "/v1/jobs/none", "/v1/jobs/%FF%22", "/%FF",
    "/v1/datasets/" + "x" * 500, "/v1/datasets/..%2Fcatalogue.sqlite",
], ids=lambda path: path[:30])
def test_an_unknown_path_is_not_found(smed, path):
    refusal(smed.request("GET", path), "not_found")


def test_a_wrong_method_is_refused_even_with_a_large_body(smed):
    reply = smed.request("PUT", "/v1/datasets", b"0" * 8_000_000)
    refusal(reply, "method_not_allowed")
    assert reply.headers["Allow"] == "POST, GET, HEAD"


def test_json_is_read_under_curls_content_type_and_after_a_byte_order_mark(smed, marks):
    body = "\ufeff" + json.dumps({"dataset": marks, "model": {}, "estimator": None})
    headers = {"Content-Type": "application/x-www-form-urlencoded"}
    assert smed.request("POST", "/v1/fits?wait=60", body, headers).json()["status"] == "succeeded"


@pytest.mark.parametrize("body", [
    b"", b"[]", b"{", b'{"model": {}} x', b'{"model": {}, "model": {}}', b'{"dataset": "\xff"}',
    b'{"dataset": "a\\u0000"}', b'{"time_limit": NaN}',
])
def test_malformed_json_is_an_invalid_request(smed, body):
    refusal(smed.request("POST", "/v1/fits", body), "invalid_request")


@pytest.mark.parametrize("query", ["center=maybe", "keep_rows", "name=a&name=b", "name=%FF"])
def test_a_wrong_upload_option_is_refused_by_name(smed, query):
    problem = refusal(smed.request("POST", f"/v1/datasets?{query}", MARKS_CSV), "invalid_request")
    assert f'"{query.partition("=")[0]}"' in problem["detail"]


@pytest.mark.parametrize("headers", [
    {"Origin": "http://site.example"},
    {"Origin": "http://127.0.0.1:1"},
    {"Origin": "null"},
    {"Host": "site.example"},
    {"Host": "localhost.site.example", "Origin": "http://localhost.site.example"},
])
def test_other_web_sites_are_refused(smed, marks, headers):
    refusal(smed.request("DELETE", f"/v1/datasets/{marks}", headers=headers), "forbidden")
    assert smed.get(f"/v1/datasets/{marks}")["id"] == marks


@pytest.mark.parametrize("name", ["localhost", "127.0.0.1", "[::1]"])
def test_the_daemons_own_origin_is_served(smed, name):
    host = f"{name}:{smed.port}"
    reply = smed.request("GET", "/v1/info", headers={"Host": host, "Origin": f"http://{host}"})
    assert reply.status == 200


@pytest.mark.parametrize("key, good", [
    ("a" * 255, True), ('"' + "b" * 255 + '"', True), (r'"c\"\\"', True), ('d"\\ ', True),
    ("", False), ('""', False), ("a" * 256, False), ("a b", False), ('"a b"', False),
    ("\xe9", False), ('"a', False), ('"', False), ('"a"b"', False), (r'"a\"', False),
    (r'"\a"', False),
], ids=lambda value: str(value)[:8])
def test_an_idempotency_key_is_visible_ascii_bare_or_quoted(smed, key, good):
    reply = smed.request("POST", "/v1/datasets", MARKS_CSV, {"Idempotency-Key": key})
    assert reply.status == (201 if good else 400)
    assert good or "Idempotency-Key" in reply.json()["detail"]


def test_an_idempotency_key_is_given_once_and_matters_only_to_a_post(smed):
    twice = {"Idempotency-Key": "a", "idempotency-key": "b"}
    assert "twice" in smed.request("POST", "/v1/fits", "{}", twice).json()["detail"]
    assert smed.request("GET", "/v1/info", headers=twice).status == 200
