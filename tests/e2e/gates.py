"""Jobs that wait until the test lets them go on, so that no test races the clock.

A test that takes the fixture `gates` gets smed-gated (tests/gates) for each daemon that it starts.
A job at a closed gate keeps its worker, its data and its memory, and uses no processor. Its phase
is "held". It can be cancelled, pass its time limit and be stopped by a shutdown, like any other.
The pool evicts a job that is slower than its estimate, so only a large one is sure to stay put.
"""

import itertools

import numpy as np

from tests.daemon import BUILD
from tests.e2e.client import eventually
from tests.e2e.samples import npy

PROGRAM = BUILD / "smed-gated"


def await_held(daemon, job):
    eventually(lambda: daemon.get(job)["progress"]["phase"] == "held")


class Gate:
    """It starts closed."""

    def __init__(self, file, fraction=0.0):
        self.file = file
        self.tally = file.with_suffix(".arrivals")
        self.tally.touch()
        self.close(fraction)

    def close(self, fraction=0.0):
        """The jobs that wait here report this fraction. Call it again to move them along."""
        draft = self.file.with_suffix(".draft")
        draft.write_text(repr(fraction))
        draft.replace(self.file)

    def open(self):
        self.file.unlink()

    def arrivals(self):
        """How often a thread has found the gate closed, in all the daemons."""
        return self.tally.stat().st_size

    def await_arrivals(self, count=1):
        eventually(lambda: self.arrivals() >= count)


class Gates:
    def __init__(self, folder):
        self.folder = folder
        # The gate of a fit is known by its number of variables. An MLE on a clique of 80 is
        # estimated at over SMALL_WORK (server/jobs/scheduler.c), and takes a millisecond.
        self.sizes = {"small": itertools.count(11), "large": itertools.count(80)}

    def phase(self, name):
        """Holds each thread of any job, when it comes to report this phase, such as "screening"."""
        return Gate(self.folder / name)

    def past(self, phase, fraction=0.0):
        """Holds a thread once it has done more than this fraction of the phase. The job shows its
        own phase and fraction meanwhile, and `close` moves the limit."""
        return Gate(self.folder / f"{phase}.limit", fraction)

    def fit(self, daemon, size="large"):
        """A new gate, whose `request` is a fit that waits there and then succeeds at once."""
        assert daemon.process.args[0] == str(PROGRAM), "The test must start this daemon itself."
        p = next(self.sizes[size])
        gate = Gate(self.folder / f"mle-{p}")
        dataset = daemon.upload(npy(np.random.default_rng(p).normal(size=(2 * p, p))))
        gate.request = {"dataset": dataset, "estimator": "mle",
                        "model": {"cliques": [list(range(p))]}}
        return gate

    def quick_fit(self, daemon):
        """A request that waits its turn like any large one, and is not held."""
        gate = self.fit(daemon)
        gate.open()
        return gate.request

    def hold(self, daemon, size="large"):
        """The same, with one such fit already waiting at it. `job` is that job's path."""
        gate = self.fit(daemon, size)
        gate.job = daemon.submit(gate.request)
        await_held(daemon, gate.job)
        return gate
