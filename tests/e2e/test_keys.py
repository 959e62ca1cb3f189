import signal
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.daemon import Daemon
from tests.e2e.client import refusal
from tests.e2e.contract import DOCUMENT, OPERATIONS
from tests.e2e.samples import ANN, ANN_READS, BOB, KEYS, MARKS_CSV
from tests.e2e.test_command_line import run_in

PUBLIC = ("/healthz", "/readyz", "/openapi.json")
GUARDED = [(method, path) for method, path in OPERATIONS if path.startswith(("/v1/", "/metrics"))]
NEW = "new-5c8e1a4f7d0b3692"


@pytest.fixture
def keyed(launch_with_keys):
    return launch_with_keys()


def reload(daemon, text, awaited):
    daemon.keys_file.write_text(text)
    daemon.process.send_signal(signal.SIGHUP)
    return daemon.await_message(awaited)


def ids(client, path):
    return [item["id"] for item in client.get(path)["items"]]


def test_every_route_but_the_public_ones_needs_a_key(keyed):
    for method, path in GUARDED:
        refusal(keyed.request(method, path.format(id="x")), "unauthorized")
    for path in PUBLIC:
        assert keyed.request("GET", path).status == 200
    for path in ("/", "/console/main.js"):
        assert Daemon.request(keyed, "GET", path).status != 401
    for path in ("/v1/none", "/%761/info", "/consoles"):
        assert Daemon.request(keyed, "GET", path).status == 401
    assert Daemon.request(keyed, "GET", "/console/../v1/info").status == 404


def test_only_the_whole_key_under_the_bearer_scheme_is_taken(keyed):
    def status(value):
        return keyed.request("GET", "/v1/info", headers={"Authorization": value}).status

    for value in (f"Bearer {ANN[:-1]}", f"Bearer {ANN}0", f"Bearer {ANN.upper()}", "Bearer ann",
                  "Bearer ", "", ANN, f"Basic {ANN}", f"Bearer {ANN_READS} read"):
        assert status(value) == 401
    assert status(f"bearer  {ANN} ") == 200


def test_a_read_key_sees_its_owners_records_and_changes_nothing(keyed):
    dataset, reader = keyed.using(ANN).upload(MARKS_CSV), keyed.using(ANN_READS)
    for method, path in GUARDED:
        if method != "GET":
            refusal(reader.request(method, path.format(id=dataset), "{}"), "forbidden")
    assert reader.request("HEAD", f"/v1/datasets/{dataset}").status == 200
    assert reader.statistics(dataset)["n"] == 88


def test_anothers_id_is_answered_exactly_like_one_that_never_existed(keyed, gates):
    ann, bob = keyed.using(ANN), keyed.using(BOB)
    dataset = ann.upload(MARKS_CSV)
    ended = ann.run("fits", {"dataset": dataset, "model": {}})["id"]  # which also caches W
    running = gates.hold(ann).job.rpartition("/")[2]
    own = bob.upload(MARKS_CSV)

    def check(real, ask):
        made_up = real[:-5] + "00000"
        problem = refusal(ask(real), "not_found")
        assert str(problem).replace(real, made_up) == str(ask(made_up).json())

    for method, path in GUARDED:
        for real in (dataset, ended, running) if "{id}" in path else ():
            check(real, lambda id: bob.request(method, path.format(id=id)))
    check(running, lambda id: bob.request("GET", f"/v1/jobs/{id}?wait=300"))
    check(dataset, lambda id: bob.request("POST", "/v1/datasets", {"merge": [own, id]}))
    for name, example in DOCUMENT["components"]["examples"].items():
        if name.endswith("Request") and "dataset" in example["value"]:
            check(dataset, lambda id: bob.request(
                "POST", route_of(name), example["value"] | {"dataset": id}))
    assert ann.statistics(dataset)["n"] == 88
    assert [ann.status(f"/v1/jobs/{job}") for job in (ended, running)] == ["succeeded", "running"]


def test_an_id_cannot_spell_out_another_owners_name(keyed):
    reload(keyed, f"lab {ANN}\nlab/eve {BOB}\n", "read 2 keys")
    dataset = keyed.using(BOB).upload(MARKS_CSV)
    keyed.using(BOB).fit(dataset, {})
    request = {"dataset": f"eve/{dataset}", "model": {}}
    refusal(keyed.using(ANN).request("POST", "/v1/fits", request), "not_found")


def route_of(example):
    paths = DOCUMENT["paths"]
    return next(path for path in paths if f'examples/{example}\'' in str(paths[path]))


def test_no_list_filter_or_cursor_shows_anothers_records(keyed):
    ann, bob = keyed.using(ANN), keyed.using(BOB)
    for client in (ann, bob, ann, ann):
        client.dataset = client.upload(MARKS_CSV)
        client.job = client.run("fits", {"dataset": client.dataset, "model": {}})["id"]
    for path, own in (("/v1/datasets", bob.dataset), ("/v1/jobs", bob.job)):
        assert ids(bob, path) == [own]
        assert ids(bob, f"{path}?cursor={ann.get(f'{path}?limit=1')['next']}") == [own]
    assert ids(bob, "/v1/jobs?kind=fit&status=succeeded") == [bob.job]
    assert ids(bob, f"/v1/jobs?dataset={ann.dataset}") == []
    simulated = ann.simulate(lattice={"side": 2, "value": 0.2}, n=9)
    assert simulated in ids(ann, "/v1/datasets") and ids(bob, "/v1/datasets") == [bob.dataset]


def test_what_was_stored_without_keys_belongs_to_the_owner_default(launch, tmp_path):
    smed = launch()
    dataset = smed.upload(MARKS_CSV)
    job = smed.run("fits", {"dataset": dataset, "model": {}})["id"]
    (tmp_path / "keys").write_text(f"{KEYS}default {NEW}")
    smed.flags += ["--keys-file", str(tmp_path / "keys")]
    smed.restart()
    heir = smed.using(NEW)
    assert (ids(heir, "/v1/datasets"), ids(heir, "/v1/jobs")) == ([dataset], [job])
    assert ids(smed.using(ANN), "/v1/datasets") == []


def test_sighup_changes_the_keys_and_a_request_in_flight_keeps_its_owner(keyed):
    upload = keyed.using(ANN).begin("POST", "/v1/datasets", {"Content-Length": len(MARKS_CSV)})
    keyed.using(BOB).await_metric("smed_http_uploads_in_flight", 1)
    reload(keyed, f"\ufeff# rotated\r\n\r\nbob {BOB}\r\n  ann\t{NEW}  \r\n", "read 2 keys")
    upload.send(MARKS_CSV.encode())
    assert [upload.reply().json()["id"]] == ids(keyed.using(NEW), "/v1/datasets")
    refusal(keyed.using(ANN).request("GET", "/v1/info"), "unauthorized")
    reload(keyed, "", "read 0 keys")
    refusal(keyed.using(NEW).request("GET", "/v1/info"), "unauthorized")


def test_a_bad_file_leaves_the_old_keys_and_no_key_reaches_the_log(keyed):
    assert "line 2" in reload(keyed, f"cat {NEW}\n{BOB}\n", "keeping the old keys")
    assert keyed.using(ANN).request("GET", f"/v1/info?key={ANN}").status == 400
    refusal(keyed.using(NEW).request("GET", "/v1/info"), "unauthorized")
    keyed.stop()
    assert not any(key in keyed.log.read_text() for key in (ANN, BOB, NEW))
    assert [line["owner"] for line in keyed.log_lines() if "path" in line] == ["ann", None]


@pytest.mark.parametrize("text, said", [
    (f"# keys\n{ANN}\n", "line 2: it must be OWNER KEY"),
    (f"ann {ANN} read more", "line 1: it must be OWNER KEY"),
    (f"ann smith {ANN}", "line 1: only the word read"),
    (f"ann {ANN}\n\nbob {ANN} read", "line 3: line 1 has the same key"),
    (f"ann {ANN}\u00a0", "line 1: the key must be visible ASCII"),
    (f"{'a' * 128} {ANN}", "line 1: the owner must be"),
    (f"a\0n\0n\0 {ANN}", "not UTF-8"),
    ("# none\n", "has no keys"),
    (None, "No such file"),
], ids=range(9))
def test_a_bad_file_is_refused_by_line_without_quoting_it(tmp_path, text, said):
    if text:
        (tmp_path / "keys").write_text(text)
    done = run_in(tmp_path / "data", "--keys-file", tmp_path / "keys")
    assert done.returncode == 2 and said in done.stderr and ANN not in done.stderr


def test_sighup_without_keys_does_no_harm(launch):
    smed = launch()
    smed.process.send_signal(signal.SIGHUP)
    smed.await_message("ignoring SIGHUP")
    assert smed.get("/readyz") == {"status": "ok"}


def test_keys_can_change_under_load(keyed):
    """Most telling under ThreadSanitizer."""
    def work(key):
        client = keyed.using(key)
        for _ in range(10):
            dataset = client.upload(MARKS_CSV)
            keyed.process.send_signal(signal.SIGHUP)
            job = client.submit({"dataset": dataset, "model": {}})
            client.begin("GET", f"{job}?wait=9").close()
            assert client.fit(dataset, {})["n"] == 88 and client.metrics()
        return len(ids(client, "/v1/datasets"))

    with ThreadPoolExecutor(4) as threads:
        assert max(threads.map(work, [ANN, BOB] * 2)) == 20
