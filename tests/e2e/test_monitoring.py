import json
import os
import re
import shutil
import subprocess

import pytest

from tests.daemon import BUILD, LISTENING, ROOT, Daemon
from tests.e2e import samples
from tests.e2e.client import PATIENCE_SECONDS, eventually
from tests.e2e.samples import ANN, MARKS_CSV

FITS = 'method="POST",route="/v1/fits"'


def line_of(smed, reply):
    id = reply.headers["X-Request-Id"]
    (line,) = eventually(lambda: [x for x in smed.log_lines() if x.get("request_id") == id])
    return line


def test_promtool_accepts_the_metrics_which_hold_no_users_text(launch_with_keys):
    ann = launch_with_keys().using(ANN)
    dataset = ann.upload(MARKS_CSV, "?name=private")
    ann.statistics(dataset)
    ann.request("GET", '/private"\\')
    ann.request("PRIVATE", "/v1/jobs")
    counted = 'method="GET",route="/v1/datasets/{id}/statistics",status="200"'
    ann.await_metric(f"smed_http_requests_total{{{counted}}}", 1)
    text = ann.request("GET", "/metrics").body.decode()
    promtool = shutil.which("promtool") or ROOT / "build/tools/promtool"
    subprocess.run([promtool, "check", "metrics"], input=text, text=True, check=True)
    assert not re.search(f'private|"ann"|{dataset}', text, re.IGNORECASE)
    manual = (ROOT / "docs/monitoring.md").read_text()
    assert [name for name in re.findall(r"# TYPE (\w+)", text) if f"`{name}`" not in manual] == []


def test_the_metrics_follow_requests_jobs_and_the_cache(one_worker, gates):
    smed = one_worker
    request = samples.marks_fit(smed)
    for _ in range(3):
        smed.run("fits", request)
    smed.request("POST", "/v1/fits", "{")
    smed.request("POST", "/v1/fits?wait=0.3", gates.hold(smed).request)
    expected = {
        f'smed_http_requests_total{{{FITS},status="200"}}': 3,
        f'smed_http_requests_total{{{FITS},status="202"}}': 2,
        f'smed_http_requests_total{{{FITS},status="400"}}': 1,
        f"smed_http_request_duration_seconds_count{{{FITS}}}": 6,
        f'smed_http_request_duration_seconds_bucket{{{FITS},le="+Inf"}}': 6,
        "smed_workers": 1, "smed_jobs_running": 1, "smed_jobs_queued": 1,
    }

    def settled_metrics():
        """A request is counted only after its reply has gone."""
        found = smed.metrics()
        hits = {"smed_cache_hits_total": smed.cache()["hits"]}
        return (expected | hits).items() <= found.items() and found

    metrics = eventually(settled_metrics)
    assert metrics["smed_cache_hits_total"] > 0
    assert metrics[f'smed_http_request_duration_seconds_bucket{{{FITS},le="0.25"}}'] < 6
    assert metrics[f"smed_http_request_duration_seconds_sum{{{FITS}}}"] > 0.3
    assert metrics["smed_cache_bytes"] > 0
    assert 0 < metrics["process_resident_memory_bytes"] < 2 * smed.peak_memory()


def test_a_request_has_one_line_under_the_id_of_its_reply(launch):
    smed = launch()
    reply = smed.request("POST", "/v1/datasets", MARKS_CSV)
    assert {
        "method": "POST", "path": "/v1/datasets", "status": 201, "code": None, "owner": "default",
        "client": "127.0.0.1", "request_bytes": len(MARKS_CSV), "reply_bytes": len(reply.body),
        "delivered": True,
    }.items() <= line_of(smed, reply).items()
    line = line_of(smed, smed.request("GET", "/a%0A%22%FF" + "%01" * 999))
    assert line["path"].startswith('/a\n"\ufffd') and line["code"] == "not_found"


@pytest.mark.parametrize("given, kept", [("edge-7.a_B", True), ('a"b', False), ("a" * 65, False)])
def test_a_proxys_request_id_is_kept_if_it_is_plain(smed, given, kept):
    reply = smed.request("GET", "/healthz", headers={"X-Request-Id": given})
    assert (reply.headers["X-Request-Id"] == given) == kept


def test_a_request_that_gets_no_reply_is_logged(launch):
    smed = launch()
    upload = smed.begin("POST", "/v1/datasets", {"Content-Length": 9})
    smed.await_metric("smed_http_uploads_in_flight", 1)
    upload.close()
    eventually(lambda: any(line.get("status") == 499 for line in smed.log_lines()))


def test_any_text_in_a_message_leaves_the_line_json(launch, tmp_path):
    smed = launch("--data-dir", os.fsdecode(bytes(tmp_path) + b'/"\\\n\xc3\xa9'))
    assert smed.await_message("listening on").endswith('/"\\?\u00e9')


class Unheard(Daemon):
    """Its standard error is a pipe that no one reads after the first line."""

    def start(self):
        command = [BUILD / "smed", "--listen", "127.0.0.1:0", "--data-dir", self.data_dir]
        self.process = subprocess.Popen(command, stderr=subprocess.PIPE)
        for line in self.process.stderr:
            if found := re.search(LISTENING, json.loads(line)["message"]):
                self.port = int(found[2])
                return


def test_a_blocked_standard_error_stops_neither_requests_nor_the_exit(tmp_path):
    with Unheard(tmp_path) as smed:
        connection = smed.connect(PATIENCE_SECONDS)
        for _ in range(2000):  # over a KiB of log each
            connection.request("GET", "/" + "%01" * 200)
            connection.getresponse().read()
        assert smed.request("GET", "/healthz").status == 200
        metrics = smed.request("GET", "/metrics").body
        assert re.search(rb"\nsmed_log_dropped_lines_total [1-9]", metrics)
