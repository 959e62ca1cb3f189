"""Clients that are many, slow or greedy."""

import os
import resource
import select
import socket
import time
from pathlib import Path

import pytest

from tests.e2e import samples
from tests.e2e.client import PATIENCE_SECONDS, eventually, refusal
from tests.e2e.samples import ANN, BOB, MARKS_CSV

MEBIBYTE = 1 << 20
IN_FLIGHT = "smed_http_requests_in_flight"  # which counts the request for it
BUFFERED = "smed_http_buffered_bytes"
unsanitized = pytest.mark.skipif(
    "-fsanitize" in os.environ.get("SME_CFLAGS", ""), reason="Sanitizers change the use of memory."
)


def open_socket(smed, first_bytes=b""):
    client = socket.socket()
    client.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
    client.settimeout(PATIENCE_SECONDS)
    client.connect(("127.0.0.1", smed.port))
    client.sendall(first_bytes)
    return client


def is_closed(client, within):
    try:
        return bool(select.select([client], [], [], within)[0]) and client.recv(1) == b""
    except ConnectionError:
        return True


def announce(client, path, length):
    """Only the head is sent, and a refusal comes at once."""
    return client.begin("POST", path, {"Content-Length": length, "Expect": "100-continue"})


def status_kibibytes(smed, field):
    return int(Path(f"/proc/{smed.process.pid}/status").read_text().split(field)[1].split()[0])


def large_reply(smed, rng):
    """A path whose reply of 20 MB is more than the sockets hold."""
    return f"/v1/datasets/{smed.upload(samples.npy(rng.normal(size=(3, 1000))))}/statistics"


def test_a_long_head_is_refused(smed):
    def ask(length):
        return smed.begin("POST", "/v1/fits", {"Padding": "x" * length})

    refusal(ask(120_000).reply(), "invalid_request")
    assert "128 KiB" in refusal(ask(140_000).reply(), "too_large")["detail"]


@pytest.mark.parametrize("count, code", [(3270, "not_found"), (3300, "too_large")])
def test_a_query_of_very_many_options_gets_an_answer(smed, count, code):
    query = "&".join(f"variable=V{v}" for v in range(count))
    refusal(smed.begin("GET", f"/v1/datasets/none/statistics?{query}").reply(), code)


@pytest.mark.parametrize("start", [
    b"GET /healthz HTTP/1.1\r\nPadding: ",
    b"POST /v1/fits HTTP/1.1\r\nContent-Length: 100000\r\n\r\n",
    b"POST /v1/datasets HTTP/1.1\r\nContent-Length: 900000\r\n\r\n" + b"1,2\n" * 100_000,
    b"POST /v1/none HTTP/1.1\r\nContent-Length: 100000\r\n\r\n",
], ids=["head", "request", "upload after a fast start", "refused body"])
def test_a_trickle_is_cut_off(launch, start):
    smed = launch("--idle-seconds", "1")
    with open_socket(smed, start) as client:
        eventually(lambda: is_closed(client, 0.1) or not client.send(b"1"))
    eventually(lambda: not smed.blobs())


def test_a_steady_upload_and_a_wait_outlast_the_idle_limit(launch, gates):
    smed = launch("--idle-seconds", "2")
    waiter = smed.begin("GET", f"{gates.hold(smed).job}?wait=3")

    def steady():
        for _ in range(30):
            time.sleep(0.1)
            yield b"1,2\n4,3\n" * 100

    assert smed.statistics(smed.upload(steady()))["n"] == 6000
    assert waiter.reply().status == 202


def test_a_reader_that_never_reads_is_cut_off(launch, rng):
    smed = launch("--idle-seconds", "1")
    path = large_reply(smed, rng)
    with open_socket(smed, f"GET {path} HTTP/1.1\r\n\r\n".encode()):
        line = eventually(lambda: [line for line in smed.log_lines() if line.get("path") == path])
        assert (line[0]["status"], line[0]["delivered"]) == (200, False)
        smed.await_metric(BUFFERED, 0)


def test_a_waiter_that_has_gone_is_let_go(one_worker, gates):
    job = gates.hold(one_worker).job
    waiter = one_worker.begin("GET", f"{job}?wait=300")
    one_worker.await_metric(IN_FLIGHT, 2)
    waiter.close()
    one_worker.await_metric(IN_FLIGHT, 1)
    assert one_worker.status(job) == "running"


def test_idle_connections_make_way_oldest_first(launch):
    smed = launch("--max-connections", "16")
    upload = smed.begin("POST", "/v1/datasets", {"Content-Length": len(MARKS_CSV)})
    smed.await_metric("smed_http_uploads_in_flight", 1)
    idle = [open_socket(smed) for _ in range(100)]
    assert smed.get("/healthz") == {"status": "ok"}
    assert is_closed(idle[0], PATIENCE_SECONDS) and not is_closed(idle[-1], 0)
    upload.send(MARKS_CSV.encode())
    assert upload.reply().status == 201


def test_a_daemon_full_of_requests_says_so_and_stays_healthy(launch):
    smed = launch("--max-connections", "8")
    held = [announce(smed, "/v1/fits", 2) for _ in range(7)]
    assert all(request.connection.sock.recv(100).startswith(b"HTTP/1.1 100") for request in held)
    assert "7 requests" in refusal(smed.request("GET", "/v1/jobs"), "unavailable")["detail"]
    assert smed.get("/healthz") == {"status": "ok"}


@pytest.mark.parametrize("limit, path, length, metric", [
    ("owner_requests", "/v1/fits", 2, IN_FLIGHT),
    ("owner_uploads", "/v1/datasets", 2, "smed_http_uploads_in_flight"),
    ("owner_buffered_bytes", "/v1/fits", 16 * MEBIBYTE, BUFFERED),
])
def test_one_owner_cannot_take_everything(launch_with_keys, limit, path, length, metric):
    smed = launch_with_keys("--max-connections", "100", "--memory-mb", "256")
    ann, bob = smed.using(ANN), smed.using(BOB)
    most = bob.get("/v1/info")["limits"][limit]
    held = [announce(ann, path, length) for _ in range(4 if metric == BUFFERED else most)]
    bob.await_metric(metric, most + (metric == IN_FLIGHT))
    reply = announce(ann, path, length).reply()
    assert "One owner" in refusal(reply, "queue_full")["detail"] and reply.headers["Retry-After"]
    padded = f'{{"dataset": "{bob.upload(MARKS_CSV)}", "model": {{}}}}' + " " * MEBIBYTE
    assert bob.run("fits", padded)["status"] == "succeeded"
    held.pop().close()
    eventually(lambda: ann.request("POST", path, b" " * length).status != 429)


def test_large_bodies_and_replies_share_one_bound_that_spares_small_ones(launch, rng):
    smed = launch("--memory-mb", "256")
    path = large_reply(smed, rng)
    held = [announce(smed, "/v1/fits", 64 * MEBIBYTE) for _ in range(2)]
    smed.await_metric(BUFFERED, 128 * MEBIBYTE)
    for reply in (announce(smed, "/v1/fits", MEBIBYTE).reply(), smed.request("GET", path),
                  smed.request("POST", "/v1/fits", iter([b" " * MEBIBYTE]))):
        assert "128 MiB" in refusal(reply, "unavailable")["detail"]
    assert smed.fit(smed.upload(MARKS_CSV), {})["n"] == 88
    dense = {"dataset": smed.simulate(lattice={"side": 9}, n=200),
             "model": {"cliques": [list(range(81))]}}
    refused = smed.request("POST", "/v1/fits?wait=60", dense)
    assert refused.headers["Location"] in refusal(refused, "unavailable")["detail"]
    for request in held:
        request.close()
    smed.await_metric(BUFFERED, 0)
    assert smed.get(refused.headers["Location"])["status"] == "succeeded"


@unsanitized
def test_a_thousand_waiters_are_cheap(one_worker, gates):
    smed = one_worker
    job = gates.hold(smed).job
    files = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, (files, files))
    before = status_kibibytes(smed, "VmRSS:")
    waiters = [smed.begin("GET", f"{job}?wait=300") for _ in range(1000)]
    smed.await_metric(IN_FLIGHT, 1001)
    assert status_kibibytes(smed, "VmRSS:") - before < 64 * len(waiters)
    smed.cancel(job)
    assert {waiter.connection.getresponse().status for waiter in waiters} == {200}
    kept = sum(waiter.connection.sock is not None for waiter in waiters)
    assert 0 < kept <= smed.get("/v1/info")["limits"]["kept_connections"]


@unsanitized
def test_a_failed_allocation_fails_one_request(launch):
    smed = launch()
    request = samples.marks_fit(smed)
    assert smed.run("fits", request)["status"] == "succeeded"
    room = status_kibibytes(smed, "VmData:") * 1024 + 32 * MEBIBYTE
    resource.prlimit(smed.process.pid, resource.RLIMIT_DATA, (room, resource.RLIM_INFINITY))
    reply = announce(smed, "/v1/fits", 64 * MEBIBYTE).reply()
    assert refusal(reply, "out_of_memory") and reply.headers["Retry-After"]
    resource.prlimit(smed.process.pid, resource.RLIMIT_DATA, (resource.RLIM_INFINITY,) * 2)
    assert smed.run("fits", request)["status"] == "succeeded"
