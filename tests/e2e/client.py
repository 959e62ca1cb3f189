"""The harness's daemon, with every reply checked against the OpenAPI file."""

import contextlib
import copy
import json
import os
import re
import signal
import time
from pathlib import Path

import numpy as np

from tests.daemon import Daemon, Reply
from tests.e2e import contract

PATIENCE_SECONDS = 60
# One second is promised. The rest is for sanitizers, and for each of several workers.
CANCELLATION_SECONDS = 5
LARGEST_VALIDATED_REQUEST = 5000  # characters; jsonschema takes seconds over a large model
IDLE_PHASES = ("queued", "starting", "loading")


def eventually(probe):
    """The first true value of probe()."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not (value := probe()):
        assert time.monotonic() < deadline, "The awaited state never came."
        time.sleep(0.005)
    return value


def threads_of(pid):
    """The folders in /proc of each thread of a process and of its descendants."""
    for thread in Path(f"/proc/{pid}/task").iterdir():
        yield thread
        for child in (thread / "children").read_text().split():
            yield from threads_of(child)


def await_rest(*processes):
    """Returns after a moment at which all their threads slept, so that whatever they had been
    sent was dealt with. A thread that has run between two looks has switched context."""
    def look():
        return [re.findall(r"State:\t(.)|_switches:\t(\d+)", (thread / "status").read_text())
                for process in processes for thread in threads_of(process.pid)]

    def rested():
        with contextlib.suppress(FileNotFoundError, ProcessLookupError):
            first = look()
            return all(thread[0][0] == "S" for thread in first) and look() == first

    eventually(rested)


def refusal(reply, code):
    assert reply.json().get("code") == code, reply.body
    return reply.json()


def warning_codes(holder):
    return [warning["code"] for warning in holder["warnings"]]


class OpenRequest:
    """A request whose body is sent, and whose reply is read, when the test chooses."""

    def __init__(self, connection, method, path, headers):
        self.method, self.path = method, path
        self.connection = connection
        self.connection.request(method, path, headers=headers)
        self.send = self.connection.send
        self.close = self.connection.close

    def reply(self):
        response = self.connection.getresponse()
        reply = Reply(response.status, response.headers, response.read())
        self.close()
        contract.check_reply(self.method, self.path, reply)
        return reply


class CheckedDaemon(Daemon):
    def request(self, method, path, body=None, headers=None):
        reply = super().request(method, path, body, headers)
        contract.check_reply(method, path, reply)
        accepted_json = reply.status < 300 and isinstance(body, dict)
        if accepted_json and len(json.dumps(body)) <= LARGEST_VALIDATED_REQUEST:
            contract.check_accepted_request(method, path, body)
        return reply

    def begin(self, method, path, headers=None):
        return OpenRequest(self.connect(PATIENCE_SECONDS), method, path, self.with_key(headers))

    def using(self, key):
        """A client of the running process that sends this key."""
        client = copy.copy(self)
        client.key = key
        return client

    def metrics(self):
        """Each sample by its name and labels, as they are written."""
        lines = self.request("GET", "/metrics").body.decode().splitlines()
        samples = [line.rpartition(" ") for line in lines if not line.startswith("#")]
        return {name: float(value) for name, _, value in samples}

    def await_metric(self, name, value):
        eventually(lambda: self.metrics().get(name) == value)

    def await_message(self, text):
        """The first message in the log that has the text."""
        def find():
            messages = [line.get("message", "") for line in self.log_lines()]
            return next((message for message in messages if text in message), None)
        return eventually(find)

    def get(self, path):
        reply = self.request("GET", path)
        assert reply.status == 200, reply.body
        return reply.json()

    def delete(self, path):
        reply = self.request("DELETE", path)
        assert reply.status == 204, reply.body

    def statistics(self, dataset, query=""):
        return self.get(f"/v1/datasets/{dataset}/statistics{query}")

    def covariance(self, dataset):
        return np.array(self.statistics(dataset)["covariance"])

    def result(self, route, body):
        job = self.run(route, body)
        assert job["status"] == "succeeded", job["error"]
        return job["result"]

    def fit(self, dataset, model, **options):
        return self.result("fits", {"dataset": dataset, "model": model, **options})

    def error(self, route, body):
        job = self.run(route, body)
        assert (job["status"], job["result"]) == ("failed", None)
        return job["error"]

    def failed_fit(self, dataset, model, **options):
        return self.error("fits", {"dataset": dataset, "model": model, **options})

    def screen(self, dataset, models=None, **options):
        listed = {} if models is None else {"models": models}
        return self.result("screens", {"dataset": dataset, **listed, **options})

    def search(self, dataset, **options):
        return self.result("searches", {"dataset": dataset, **options})

    def simulate(self, **request):
        """Returns the new data set's id."""
        return self.result("simulations", request)["dataset"]

    def fault(self, route, body):
        """The code and the pointer with which a request is refused."""
        problem = self.request("POST", f"/v1/{route}", body).json()
        return problem.get("code"), problem.get("pointer")

    def submit(self, body, route="fits"):
        """Returns the job's path."""
        reply = self.request("POST", f"/v1/{route}", body)
        assert reply.status == 202, reply.body
        return reply.headers["Location"]

    def occupy(self, body, route="fits"):
        """Submits a job, and returns its path once it has its data."""
        job = self.submit(body, route)
        self.await_computation(job)
        return job

    def await_computation(self, job):
        eventually(lambda: self.get(job)["progress"]["phase"] not in IDLE_PHASES)

    def ended(self, job):
        return self.get(f"{job}?wait={PATIENCE_SECONDS}")

    def status(self, job):
        return self.get(job)["status"]

    def cancel(self, job):
        return self.request("POST", f"{job}/cancel")

    def processor_seconds(self):
        fields = Path(f"/proc/{self.process.pid}/stat").read_text().rpartition(")")[2].split()
        return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")

    @contextlib.contextmanager
    def promptly(self):
        """For stopping a job. It counts processor time, which other load does not change."""
        before = self.processor_seconds()
        yield
        assert self.processor_seconds() - before < CANCELLATION_SECONDS

    def cache(self):
        return self.get("/v1/info")["cache"]

    def blobs(self):
        return sorted(path.name for path in (self.data_dir / "blobs").iterdir())

    def freeze(self):
        """Returns once every thread has stopped. SIGCONT thaws it."""
        self.process.send_signal(signal.SIGSTOP)
        os.waitid(os.P_PID, self.process.pid, os.WSTOPPED)

    def restart(self):
        self.stop()
        self.start()

    def crash_and_restart(self):
        self.kill()
        self.start()
