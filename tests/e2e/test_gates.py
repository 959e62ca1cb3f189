"""The gates that other tests rely on."""

import pytest

from tests.e2e import samples
from tests.e2e.client import eventually
from tests.e2e.gates import await_held


@pytest.mark.parametrize("size", ["small", "large"])
def test_a_fit_waits_at_its_own_gate_and_reports_what_it_is_told(launch, gates, size):
    smed = launch("--workers", "2")
    first, second = gates.hold(smed, size), gates.hold(smed, size)
    assert smed.get(first.job)["progress"] == {"phase": "held", "fraction": 0}
    first.close(0.25)
    eventually(lambda: smed.get(first.job)["progress"]["fraction"] == 0.25)
    first.open()
    assert smed.ended(first.job)["status"] == "succeeded"
    assert smed.get(second.job)["progress"] == {"phase": "held", "fraction": 0}


def test_only_a_small_fit_reaches_its_gate_while_the_workers_are_held(one_worker, gates):
    gates.hold(one_worker)
    large = gates.fit(one_worker)
    job = one_worker.submit(large.request)
    gates.hold(one_worker, "small")
    assert (one_worker.status(job), large.arrivals()) == ("queued", 0)


def test_a_job_that_was_held_in_a_phase_gives_the_result_of_one_that_was_not(one_worker, gates):
    request = {"dataset": one_worker.upload(samples.MARKS_CSV), "method": "stepwise"}
    expected = one_worker.result("searches", request)
    gate = gates.phase("stepwise")
    job = one_worker.submit(request, "searches")
    gate.await_arrivals()
    await_held(one_worker, job)
    gate.open()
    assert one_worker.ended(job)["result"] == expected
