import http.client
import socket
import ssl
import subprocess
import time

import numpy as np
import pytest

from tests.e2e import samples
from tests.e2e.client import PATIENCE_SECONDS
from tests.e2e.samples import ANN
from tests.e2e.test_command_line import run_in, run_with


@pytest.fixture(scope="module")
def pem(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tls")
    for command in [
        "genpkey -algorithm EC -pkeyopt ec_paramgen_curve:P-256 -out key",
        "genpkey -algorithm EC -pkeyopt ec_paramgen_curve:P-256 -out other",
        "pkey -in key -aes256 -passout pass:secret -out locked",
        "req -x509 -key key -subj /CN=smed -addext subjectAltName=IP:127.0.0.1 -out cert",
    ]:
        subprocess.run(["openssl", *command.split()], cwd=folder, check=True, capture_output=True)
    return folder


def flags_of(pem, cert="cert", key="key"):
    return ["--tls-cert", str(pem / cert), "--tls-key", str(pem / key)]


@pytest.fixture
def secure(launch_with_keys, pem):
    smed = launch_with_keys(*flags_of(pem)).using(ANN)
    smed.trust = ssl.create_default_context(cafile=pem / "cert")
    return smed


def test_a_large_upload_and_a_wait_work_over_tls(secure, rng):
    rows = rng.normal(size=(200_000, 4))
    fit = secure.fit(secure.upload(samples.npy(rows)), {})
    assert fit["score"] == pytest.approx(-np.sum(0.5 / rows.var(axis=0, ddof=1)))
    assert secure.url.startswith("https://")


def test_plain_http_is_not_served_beside_tls(secure):
    plain = secure.using(None)
    plain.trust = None
    with pytest.raises((http.client.HTTPException, ConnectionError)):
        plain.get("/healthz")


def test_the_health_check_speaks_tls(secure, pem):
    check = ["--check-health", "--listen", f"127.0.0.1:{secure.port}"]
    assert run_with(*check, *flags_of(pem)).returncode == 0
    assert run_with(*check).returncode == 1


def test_a_stalled_handshake_does_not_keep_the_daemon_busy(secure):
    with socket.create_connection(("127.0.0.1", secure.port), PATIENCE_SECONDS) as stalled:
        stalled.sendall(b"\x16\x03\x01")
        before = secure.metrics()["process_cpu_seconds_total"]
        time.sleep(1)
        assert secure.metrics()["process_cpu_seconds_total"] - before < 0.3


def test_a_waiter_that_hangs_up_is_let_go_over_tls(secure, gates):
    waiter = secure.begin("GET", f"{gates.hold(secure).job}?wait=300")
    secure.await_metric("smed_http_requests_in_flight", 2)
    waiter.close()
    secure.await_metric("smed_http_requests_in_flight", 1)


@pytest.mark.parametrize("cert, key, said", [
    ("missing", "key", "No such file"),
    ("cert", ".", "Is a directory"),
    ("key", "cert", "holds no PEM certificate"),
    ("cert", "cert", "holds no PEM private key"),
    ("cert", "locked", "has a passphrase"),
    ("cert", "other", "is not the key of the first certificate"),
])
def test_a_bad_file_is_refused_with_the_cause(tmp_path, pem, cert, key, said):
    done = run_in(tmp_path, *flags_of(pem, cert, key))
    assert done.returncode == 2 and said in done.stderr
