import contextlib
import os
import signal
import sqlite3
import subprocess

import pytest

from tests.daemon import BUILD
from tests.e2e.client import PATIENCE_SECONDS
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
])
def test_a_wrong_setting_is_refused_by_name(tmp_path, flags, variables, named):
    done = run_in(tmp_path, *flags, **variables)
    assert done.returncode == 2 and named in done.stderr


def test_a_port_in_use_is_reported(smed, tmp_path):
    done = run_in(tmp_path, "--listen", f"127.0.0.1:{smed.port}")
    assert done.returncode == 1 and "in use" in done.stderr


def test_a_folder_serves_one_daemon_at_a_time(smed):
    done = run_with("--listen", "127.0.0.1:0", SMED_DATA_DIR=str(smed.data_dir))
    assert done.returncode == 1 and "Another smed" in done.stderr


def test_a_missing_folder_is_created_with_its_parents(launch, tmp_path):
    launch("--data-dir", str(tmp_path / "a/b"))
    assert (tmp_path / "a/b/catalogue.sqlite").exists()


def test_a_newer_catalogue_is_refused(launch):
    smed = launch()
    smed.stop()
    with contextlib.closing(sqlite3.connect(smed.data_dir / "catalogue.sqlite")) as catalogue:
        catalogue.execute("PRAGMA user_version = 999")
    done = run_in(smed.data_dir)
    assert done.returncode == 1 and "newer smed" in done.stderr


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
