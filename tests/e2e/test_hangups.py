"""Clients that send all at once, hang up, or hold every place. To make events come together, the
daemon is paused while they happen."""

import gzip
import http.client
import signal
import socket
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest

from tests.e2e.client import PATIENCE_SECONDS, eventually, refusal
from tests.e2e.samples import MARKS_CSV

pytestmark = pytest.mark.once
UPLOADS = "smed_http_uploads_in_flight"
RESERVED = "smed_memory_reserved_bytes"
PATIENT = ("--idle-seconds", "3600")  # so that no timeout comes to the daemon's rescue
LARGE_HEAD = b"POST /v1/datasets HTTP/1.1\r\nContent-Length: 10000000\r\n\r\n"


@contextmanager
def paused(smed):
    def all_stopped():
        threads = Path(f"/proc/{smed.process.pid}/task").glob("*/stat")
        return all(stat.read_text().rpartition(") ")[2][0] == "T" for stat in threads)

    smed.process.send_signal(signal.SIGSTOP)
    try:
        eventually(all_stopped)
        yield
    finally:
        smed.process.send_signal(signal.SIGCONT)


@pytest.fixture
def connect():
    with ExitStack() as stack:
        def open_socket(smed, first_bytes):
            client = socket.create_connection(("127.0.0.1", smed.port), PATIENCE_SECONDS)
            stack.enter_context(client).sendall(first_bytes)
            return client

        yield open_socket


def status_on(client):
    response = http.client.HTTPResponse(client)
    response.begin()
    response.read()
    return response.status


@pytest.mark.parametrize("count", [127, 128, 256])
def test_kept_connections_that_all_send_at_once_are_all_answered(launch, connect, count):
    smed = launch("--memory-mb", "2048", *PATIENT)
    request = b"GET /healthz HTTP/1.1\r\n\r\n"
    clients = [connect(smed, request) for _ in range(count)]
    assert {status_on(client) for client in clients} == {200}
    with paused(smed):
        for client in clients:
            client.sendall(request)
    assert {status_on(client) for client in clients} == {200}


@pytest.mark.parametrize("head, last_bytes", [
    (LARGE_HEAD, b"1,2\n3,4\n"),
    (b"POST /v1/datasets HTTP/1.1\r\nTransfer-Encoding: chunked\r\n\r\n", b"ff"),
], ids=["with rows", "in the size of a chunk"])
def test_a_close_that_comes_with_data_frees_the_place(launch, connect, head, last_bytes):
    smed = launch("--memory-mb", "256", *PATIENT)
    clients = [connect(smed, head) for _ in range(8)]
    smed.await_metric(UPLOADS, 8)
    with paused(smed):
        for client in clients:
            client.sendall(last_bytes)
            client.close()
    smed.await_metric(UPLOADS, 0)
    smed.await_metric(RESERVED, 0)


def test_slow_uploads_keep_no_other_waiting(launch, connect):
    smed = launch("--memory-mb", "4096", *PATIENT)
    for _ in range(70):
        connect(smed, LARGE_HEAD)
    smed.await_metric(UPLOADS, 70)
    upload = smed.begin("POST", "/v1/datasets", {"Content-Length": len(MARKS_CSV)})
    upload.send(MARKS_CSV.encode())
    assert upload.reply().status == 201


def test_a_small_upload_needs_no_place(launch, connect):
    smed = launch("--memory-mb", "256", *PATIENT)
    for _ in range(8):
        connect(smed, LARGE_HEAD)
    smed.await_metric(UPLOADS, 8)
    expected = smed.statistics(smed.upload(MARKS_CSV))
    assert expected["n"] == 88
    assert smed.statistics(smed.upload(iter([MARKS_CSV.encode()]))) == expected
    for large in (b"1,2\n3,5\n" * 40_000, iter([b"1,2\n3,5\n" * 10_000] * 4)):
        reply = smed.request("POST", "/v1/datasets", large)
        assert "8 uploads" in refusal(reply, "unavailable")["detail"]


def begin_held_upload(smed, connect, gate):
    """Its whole body has been read, and its work waits at the gate."""
    body = gzip.compress(MARKS_CSV.encode())
    client = connect(smed, b"POST /v1/datasets HTTP/1.1\r\nContent-Length: %d\r\n\r\n%s"
                     % (len(body), body))
    gate.await_arrivals()
    return client


def test_work_that_outlasts_its_body_ends_when_the_client_hangs_up(launch, connect, gates):
    smed = launch(*PATIENT)
    begin_held_upload(smed, connect, gates.phase("unpacking")).close()
    smed.await_metric(RESERVED, 0)
    assert (smed.blobs(), smed.get("/v1/datasets")["items"]) == ([], [])


def test_a_client_that_closes_only_its_sending_side_gets_its_data_set(launch, connect, gates):
    smed = launch(*PATIENT)
    gate = gates.phase("unpacking")
    client = begin_held_upload(smed, connect, gate)
    client.shutdown(socket.SHUT_WR)
    assert client.recv(100, socket.MSG_PEEK).startswith(b"HTTP/1.1 100 ")
    gate.open()
    assert status_on(client) == 201
