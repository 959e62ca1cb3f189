"""A catalogue that has lost records never costs a blob, and --recover brings the data sets back."""

import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing

import numpy as np
import pytest

from tests.e2e import manual, samples
from tests.e2e.client import CheckedDaemon, eventually, refusal, warning_codes
from tests.e2e.dense import assert_close
from tests.e2e.replica import Replica
from tests.e2e.samples import ANN, BOB, MARKS, MARKS_CSV, MARKS_W
from tests.e2e.test_command_line import run_in
from tests.e2e.test_storage_faults import contents
from tests.e2e.test_stored_formats import STORES, unpack

pytestmark = pytest.mark.once
KEY = {"Idempotency-Key": "kept"}
GAPS = MARKS_CSV + "1,,3,4,5\n" * 3
CATALOGUE, LOG = "catalogue.sqlite", "catalogue.sqlite-wal"


def datasets_of(smed):
    items = smed.get("/v1/datasets")["items"]
    return [(dataset, smed.statistics(dataset["id"])) for dataset in items]


def flip_a_bit(file, place):
    with file.open("r+b") as opened:
        opened.seek(place)
        byte = opened.read(1)[0]
        opened.seek(place)
        opened.write(bytes([byte ^ 1]))


def put_back_the_older_copy(folder):
    (folder / LOG).unlink()
    shutil.copy(folder.parent / CATALOGUE, folder)


def remove_the_catalogue(folder):
    for file in folder.glob(f"{CATALOGUE}*"):
        file.unlink()


LOSSES = {
    "emptied": lambda folder: (folder / CATALOGUE).write_bytes(b""),
    "removed": remove_the_catalogue,
    "log lost": lambda folder: (folder / LOG).unlink(),
    "log's header damaged": lambda folder: flip_a_bit(folder / LOG, 17),
    "log damaged midway": lambda folder: flip_a_bit(
        folder / LOG, (folder / LOG).stat().st_size // 8),
    "older copy": put_back_the_older_copy,
}


@pytest.mark.parametrize("loss", LOSSES)
def test_a_loss_stops_the_start_and_the_data_sets_come_back_whole(launch_with_keys, tmp_path, loss):
    smed = launch_with_keys()
    smed.using(ANN).upload(MARKS_CSV, "?name=early")
    smed.stop()
    shutil.copy(smed.data_dir / CATALOGUE, smed.data_dir.parent)
    smed.start()
    ann, bob = smed.using(ANN), smed.using(BOB)
    marks = ann.request("POST", "/v1/datasets?name=%27%C3%A9", MARKS_CSV, KEY).json()["id"]
    ann.upload(MARKS_CSV, "?keep_rows=false&center=false")
    ann.upload(GAPS, "?missing=em&transform=nonparanormal")
    bob.run("screens", samples.bulky_screen(bob.upload(samples.LONG_NAMES)))
    bob.delete(f"/v1/datasets/{bob.upload(MARKS_CSV)}")
    before = datasets_of(ann), datasets_of(bob)
    smed.kill()
    LOSSES[loss](smed.data_dir)

    files = contents(smed.data_dir)
    for flags in [], ["--backup-to", tmp_path / "backup"]:
        done = run_in(smed.data_dir, *flags)
        assert done.returncode == 1 and "catalogue" in done.stderr
        assert flags or "--recover" in done.stderr
        assert {path: held for path, held in contents(smed.data_dir).items() if held} == {
            path: held for path, held in files.items() if held}

    assert run_in(smed.data_dir, "--recover").returncode == 0
    smed.start()
    ann, bob = smed.using(ANN), smed.using(BOB)
    assert (datasets_of(ann), datasets_of(bob)) == before
    again = ann.request("POST", "/v1/datasets?name=%27%C3%A9", MARKS_CSV, KEY)
    assert again.json()["id"] == marks
    assert sorted(file.suffix for file in (smed.data_dir / "blobs/set-aside").iterdir()) == [
        ".request", ".result"]


def test_a_catalogue_that_cannot_be_read_is_moved_away_and_made_again(launch):
    smed = launch()
    smed.upload(MARKS_CSV)
    before = datasets_of(smed)
    smed.stop()
    size = (smed.data_dir / CATALOGUE).stat().st_size
    with (smed.data_dir / CATALOGUE).open("r+b") as catalogue:
        catalogue.seek(4096)
        catalogue.write(bytes(size - 4096))
    for flags in [], ["--recover"]:
        done = run_in(smed.data_dir, *flags)
        assert done.returncode == 1 and "The catalogue is damaged" in done.stderr
    remove_the_catalogue(smed.data_dir)
    assert run_in(smed.data_dir, "--recover").stdout == "Recovered 1 data set.\n"
    smed.start()
    assert datasets_of(smed) == before


def test_a_key_that_an_older_catalogue_holds_for_another_does_not_stop_a_recovery(launch):
    smed = launch()
    first = smed.request("POST", "/v1/datasets", MARKS_CSV, KEY).json()["id"]
    smed.stop()
    shutil.copy(smed.data_dir / CATALOGUE, smed.data_dir.parent)
    smed.start()
    smed.delete(f"/v1/datasets/{first}")
    second = smed.request("POST", "/v1/datasets", MARKS_CSV, KEY).json()["id"]
    smed.kill()
    put_back_the_older_copy(smed.data_dir)
    assert f"{second} without its Idempotency-Key" in run_in(smed.data_dir, "--recover").stderr
    smed.start()
    assert_close(smed.covariance(second), MARKS_W)


def test_what_a_crash_interrupts_is_finished_at_the_next_start(launch):
    """A deletion whose files remain, a commit before its renames, and an upload before either."""
    smed = launch()
    kept, deleted = smed.upload(MARKS_CSV), smed.upload(MARKS_CSV)
    smed.stop()
    blobs = smed.data_dir / "blobs"
    with closing(sqlite3.connect(smed.data_dir / CATALOGUE)) as catalogue, catalogue:
        catalogue.execute("DELETE FROM datasets WHERE id = ?", [deleted])
    (blobs / f"{kept}.rows").rename(blobs / f"{kept}.rows.pending")
    shutil.copy(blobs / f"{kept}.statistics", blobs / "ds_new.statistics.pending")
    (smed.data_dir / f"records/{kept}.record").write_bytes(b"torn")
    smed.start()
    assert smed.blobs() == [f"{kept}.rows", f"{kept}.statistics"]
    assert [file.stem for file in (smed.data_dir / "records").iterdir()] == [kept]
    assert b"mechanics" in (smed.data_dir / f"records/{kept}.record").read_bytes()
    with closing(sqlite3.connect(smed.data_dir / CATALOGUE)) as catalogue:
        eventually(lambda: catalogue.execute("SELECT * FROM deletions").fetchall() == [])


def test_a_table_and_its_recipe_go_into_a_backup_and_a_database(launch, postgres, tmp_path):
    def seen_by(smed):
        request = {"dataset": dataset, "search": {}, "replicates": 3, "seed": 1}
        return datasets_of(smed), smed.result("bootstraps", request)

    smed, url = launch(), postgres.new_database()
    dataset = smed.upload(GAPS, "?missing=em")
    before = seen_by(smed)
    smed.stop()
    assert f"{dataset}.table" in smed.blobs()
    for flags in ["--backup-to", tmp_path / "data"], ["--copy-to-database", "--database-url", url]:
        assert run_in(smed.data_dir, *flags).returncode == 0
    with CheckedDaemon(tmp_path) as restored:
        assert seen_by(restored) == before
    with Replica(tmp_path, url) as replica:
        assert seen_by(replica) == before


@pytest.fixture
def released(tmp_path):
    """A folder that the release left, with no copies of its records."""
    unpack(STORES / "2-killed", tmp_path)
    return tmp_path / "data"


def test_an_upgrade_copies_the_records_so_that_they_can_be_recovered(released, tmp_path):
    with CheckedDaemon(tmp_path) as smed:
        before = smed.get("/v1/datasets")["items"]
        smed.stop()
        remove_the_catalogue(released)
        assert run_in(released, "--recover").stdout == f"Recovered {len(before)} data sets.\n"
        smed.start()
        after = smed.get("/v1/datasets")["items"]
    assert {item["id"]: item for item in after} == {item["id"]: item for item in before}


def test_an_upgrade_sets_aside_what_it_cannot_prove_to_be_debris(released, tmp_path):
    blobs = released / "blobs"
    shutil.copy(next(blobs.glob("*.rows")), blobs / "ds_whole.rows")
    (blobs / "ds_unfinished.rows").write_bytes(bytes(32) + b"numbers")
    with CheckedDaemon(tmp_path) as smed:
        smed.await_message("ds_whole.rows, to blobs/set-aside")
        assert "ds_unfinished.rows" not in smed.blobs()
    assert [file.name for file in (blobs / "set-aside").iterdir()] == ["ds_whole.rows"]


def test_a_folder_of_the_release_is_backed_up_without_an_upgrade(released, tmp_path):
    backup = tmp_path / "backup"
    assert run_in(released, "--backup-to", backup / "data").returncode == 0
    with closing(sqlite3.connect(released / CATALOGUE)) as catalogue:
        assert catalogue.execute("PRAGMA user_version").fetchone() == (2,)
    with CheckedDaemon(backup) as restored, CheckedDaemon(tmp_path) as upgraded:
        assert restored.get("/v1/datasets") == upgraded.get("/v1/datasets")


def lose_a_record(folder):
    """Returns the files of the data set that the catalogue no longer names."""
    dataset = min((folder / "blobs").glob("*.rows")).stem
    with closing(sqlite3.connect(folder / CATALOGUE)) as catalogue, catalogue:
        assert catalogue.execute("DELETE FROM datasets WHERE id = ?", [dataset]).rowcount == 1
    return [f"{dataset}.rows", f"{dataset}.statistics"]


def test_a_copy_of_the_releases_folder_names_the_files_that_it_lacks(released, postgres, tmp_path):
    files = lose_a_record(released)
    for flags in (["--backup-to", tmp_path / "backup"],
                  ["--copy-to-database", "--database-url", postgres.new_database()]):
        done = run_in(released, *flags)
        assert done.returncode == 1 and "The copy was made" in done.stderr
        assert all(f"left out blobs/{file}" in done.stderr for file in files)
        assert "lacks 2 files" in done.stderr
    assert not (tmp_path / "backup/unfinished-backup").exists()


def test_what_was_set_aside_comes_back_with_the_right_catalogue(released, tmp_path):
    sound = tmp_path / "sound"
    shutil.copytree(released, sound / "data")
    right = {file.name: file.read_bytes() for file in released.glob(f"{CATALOGUE}*")}
    files = lose_a_record(released)
    aside = released / "blobs/set-aside"
    with CheckedDaemon(tmp_path) as smed, CheckedDaemon(sound) as expected:
        smed.stop()
        assert sorted(file.name for file in aside.iterdir()) == files
        shutil.copy(aside / files[0], aside / "ds_unnamed.rows")
        remove_the_catalogue(released)
        for name, held in right.items():
            (released / name).write_bytes(held)
        smed.start()
        assert datasets_of(smed) == datasets_of(expected)
    assert [file.name for file in aside.iterdir()] == ["ds_unnamed.rows"]


def test_the_releases_data_sets_come_back_from_their_rows(released, tmp_path):
    shutil.copytree(released, tmp_path / "sound/data")
    with CheckedDaemon(tmp_path / "sound") as smed:
        before = datasets_of(smed)
    (released / LOG).unlink()
    assert "--recover" in run_in(released).stderr
    done = run_in(released, "--recover")
    assert done.returncode == 1 and "Only the numbers were left" in done.stdout
    with CheckedDaemon(tmp_path) as smed:
        for was, statistics in before:
            reply = smed.request("GET", f"/v1/datasets/{was['id']}")
            if not was["has_rows"]:
                refusal(reply, "not_found")
                assert f"{was['id']} cannot be recovered" in done.stderr
                assert (released / f"blobs/set-aside/{was['id']}.statistics").exists()
                continue
            now = reply.json()
            assert all(now[field] == was[field] for field in ("n", "p", "centered"))
            assert (now["variables"][0], warning_codes(now)) == ("V1", ["recovered"])
            assert smed.statistics(was["id"])["covariance"] == statistics["covariance"]


def test_rows_that_do_not_give_the_stored_statistics_are_not_guessed_at(launch):
    smed = launch()
    dataset, other = smed.upload(MARKS_CSV), smed.upload(samples.npy(MARKS * 2))
    smed.stop()
    shutil.copy(smed.data_dir / f"blobs/{other}.rows", smed.data_dir / f"blobs/{dataset}.rows")
    shutil.rmtree(smed.data_dir / "records")
    remove_the_catalogue(smed.data_dir)
    done = run_in(smed.data_dir, "--recover")
    assert f"{dataset} cannot be recovered" in done.stderr and other not in done.stderr


def test_the_manual_gets_a_covariance_out_of_its_file(launch, tmp_path):
    smed = launch()
    dataset = smed.upload(MARKS_CSV, "?keep_rows=false")
    file = smed.data_dir / f"blobs/{dataset}.statistics"
    script = manual.example("storage.md", "python")
    table = subprocess.check_output([sys.executable, "-c", script, file])
    assert np.array_equal(smed.covariance(smed.upload(table, "?kind=covariance&n=88")),
                          smed.covariance(dataset))
