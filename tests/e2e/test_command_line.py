import os
import signal
import socket
import subprocess
import time

import pytest

from tests.daemon import BUILD
from tests.e2e.client import PATIENCE_SECONDS, eventually
from tests.e2e.samples import MARKS_CSV

MEBIBYTE = 1 << 20
SETTINGS = {"workers": 3, "cache-mb": 5, "memory-mb": 700, "max-upload-mb": 11, "max-queue": 13}


def run_with(*arguments, **variables):
    return subprocess.run([BUILD / "smed", *arguments], env=os.environ | variables, text=True,
                          capture_output=True, timeout=PATIENCE_SECONDS)


def run_in(folder, *flags, **variables):
    return run_with("--listen", "127.0.0.1:0", "--data-dir", folder, *flags, **variables)


def settings_of(smed):
    info = smed.get("/v1/info")
    return {
        "workers": info["workers"],
        "cache-mb": info["cache"]["capacity_bytes"] // MEBIBYTE,
        "memory-mb": info["limits"]["memory_bytes"] // MEBIBYTE,
        "max-upload-mb": info["limits"]["upload_bytes"] // MEBIBYTE,
        "max-queue": info["limits"]["queued_jobs"],
    }


def test_help_names_every_flag(tmp_path):
    done = run_in(tmp_path, "--help")
    assert done.returncode == 0
    for flag in [*SETTINGS, "listen", "data-dir", "version"]:
        assert f"--{flag} " in done.stdout


def test_version_is_that_of_the_service(smed, tmp_path):
    done = run_in(tmp_path, "--version")
    assert (done.returncode, done.stdout) == (0, f"smed {smed.get('/v1/info')['version']}\n")


def test_defaults_follow_the_machine(launch):
    settings = settings_of(launch(base=[]))
    assert 1 <= settings["workers"] <= len(os.sched_getaffinity(0))
    assert settings["cache-mb"] == settings["memory-mb"] // 4
    assert (settings["max-upload-mb"], settings["max-queue"]) == (16384, 10000)


def test_flags_set_the_limits(launch):
    flags = [f"--{name}={value}" for name, value in SETTINGS.items()]
    assert settings_of(launch(*flags)) == SETTINGS


def test_variables_set_the_limits_unless_a_flag_does(launch, monkeypatch):
    for name, value in SETTINGS.items():
        monkeypatch.setenv("SMED_" + name.upper().replace("-", "_"), str(value))
    assert settings_of(launch("--workers", "1", base=[])) == SETTINGS | {"workers": 1}


@pytest.mark.parametrize("flags, variables, named", [
    (["--work", "2"], {}, "--work"),
    (["--workers"], {}, "--workers"),
    (["--workers", "0"], {}, "--workers"),
    (["--cache-mb", "1GB"], {}, "--cache-mb"),
    (["--listen", "8080"], {}, "HOST:PORT"),
    (["--listen", "127.0.0.1:65536"], {}, "HOST:PORT"),
    ([], {"SMED_MAX_QUEUE": "many"}, "SMED_MAX_QUEUE"),
    (["--keys-file", "keys", "--no-auth"], {}, "contradict"),
    (["--keys-file", "keys"], {"SMED_NO_AUTH": "true"}, "contradict"),
    (["--tls-cert", "chain.pem"], {}, "--tls-key"),
    (["--tls-key", "key.pem"], {}, "--tls-cert"),
    (["--cors-origin", "*"], {}, "--keys-file"),
    (["--cors-origin", "https://app.example/"], {}, "final slash"),
    (["--cors-origin", "https://app.example:443"], {}, "default port"),
    (["--cors-origin", "https://*.example"], {}, "--cors-origin"),
    ([], {"SMED_CORS_ORIGIN": "https://app.example,app.example"}, '"app.example"'),
])
def test_a_wrong_setting_is_refused_by_name(tmp_path, flags, variables, named):
    done = run_in(tmp_path, *flags, **variables)
    assert done.returncode == 2 and named in done.stderr


def test_the_value_of_a_misspelt_flag_is_not_quoted(tmp_path):
    done = run_in(tmp_path, "--databse-url=postgresql://ann:secret@localhost/smed")
    assert "--databse-url" in done.stderr and "secret" not in done.stderr


def test_an_address_beyond_loopback_needs_keys_or_no_auth(tmp_path):
    done = run_in(tmp_path, "--listen", "0.0.0.0:0")
    assert done.returncode == 1 and "--keys-file, or --no-auth" in done.stderr


def test_the_limits_on_jobs_and_clients_are_reported(launch):
    flags = {"keep-jobs": 5, "keep-jobs-seconds": 6, "max-job-seconds": 7, "disk-cache-mb": 8,
             "max-connections": 80, "idle-seconds": 90}
    smed = launch(*[f"--{name}={value}" for name, value in flags.items()])
    expected = {"kept_jobs": 5, "kept_jobs_seconds": 6, "job_seconds": 7, "connections": 80,
                "disk_cache_bytes": 8 * MEBIBYTE, "requests": 70, "idle_seconds": 90}
    assert expected.items() <= smed.get("/v1/info")["limits"].items()


@pytest.mark.parametrize("host", ["127.0.0.1", "localhost", "0.0.0.0"])
def test_the_health_check_passes_while_the_daemon_runs(smed, host):
    assert run_with("--check-health", SMED_LISTEN=f"{host}:{smed.port}").returncode == 0


@pytest.mark.parametrize("listens, said", [(False, "refused"), (True, "did not answer")])
def test_the_health_check_fails_on_a_closed_or_silent_port(listens, said):
    with socket.socket() as port:
        port.bind(("127.0.0.1", 0))
        if listens:
            port.listen()
        done = run_with("--check-health", "--listen", f"127.0.0.1:{port.getsockname()[1]}")
    assert done.returncode == 1 and said in done.stderr


def test_a_draining_daemon_is_not_ready_but_serves(launch):
    smed = launch("--drain-seconds", "600")
    smed.process.send_signal(signal.SIGTERM)
    eventually(lambda: smed.request("GET", "/readyz").status == 503)
    assert smed.request("GET", "/healthz").headers["Connection"] == "close"
    assert smed.fit(smed.upload(MARKS_CSV), {})["n"] == 88
    smed.process.send_signal(signal.SIGINT)
    assert smed.process.wait(PATIENCE_SECONDS) == 0


def test_draining_ends_by_itself(launch):
    smed = launch("--drain-seconds", "1")
    began = time.monotonic()
    smed.stop()
    assert time.monotonic() - began >= 1


def test_a_port_in_use_is_reported(smed, tmp_path):
    done = run_in(tmp_path, "--listen", f"127.0.0.1:{smed.port}")
    assert done.returncode == 1 and "in use" in done.stderr


def test_a_folder_serves_one_daemon_at_a_time(smed):
    done = run_with("--listen", "127.0.0.1:0", SMED_DATA_DIR=str(smed.data_dir))
    assert done.returncode == 1 and "Another smed" in done.stderr


@pytest.mark.once
def test_a_missing_folder_is_created_with_its_parents(launch, tmp_path):
    launch("--data-dir", str(tmp_path / "a/b"))
    assert (tmp_path / "a/b/catalogue.sqlite").exists()


@pytest.mark.once
def test_data_are_not_swept_away_when_the_catalogue_is_missing(launch):
    smed = launch()
    smed.upload(MARKS_CSV)
    smed.stop()
    files = smed.blobs()
    (smed.data_dir / "catalogue.sqlite").unlink()
    assert run_in(smed.data_dir).returncode == 1
    assert smed.blobs() == files


def test_ctrl_c_stops_the_daemon_cleanly(launch):
    smed = launch()
    smed.process.send_signal(signal.SIGINT)
    assert smed.process.wait(PATIENCE_SECONDS) == 0
