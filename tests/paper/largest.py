"""The paper's largest case: the 100 × 100 lattice with n = 100,000."""

from typing import Any

from tests.bench import common, graphs
from tests.bench.common import duration, verdict
from tests.paper import lattices
from tests.paper.lattices import GREEDY, STEPWISE

SIDE = 100
N = 100_000
TARGET_SECONDS = 10


def accuracy_target(method: str, errors: graphs.Comparison) -> str:
    if method == GREEDY:
        return verdict("no wrong edge", errors.missing + errors.extra == 0)
    return verdict("F1 > 0.995", errors.f1 > 0.995)


def report_search(method: str, job: Any) -> None:
    errors = graphs.compare(graphs.from_search(job), lattices.true_graph(SIDE))
    time_target = verdict(f"< {TARGET_SECONDS} s", job["seconds"] < TARGET_SECONDS)
    common.print_row(
        f"`{method}`",
        str(errors.missing),
        str(errors.extra),
        f"{errors.f1:.4f}",
        duration(job["seconds"]),
        f"{accuracy_target(method, errors)}; {time_target}",
    )


def reproduce() -> None:
    """A job's `seconds` leaves out the loading of W, and the cache has room to keep it."""
    with common.fresh_daemon("--cache-mb", "1024") as daemon:
        simulation = lattices.simulate(daemon, SIDE, N, seed=1)
        print(f"The simulation took {duration(simulation['seconds'])}.\n")
        common.start_table("Search", "Missing", "Extra", "F1", "Time", "Targets")
        for method in (GREEDY, STEPWISE):
            report_search(method, lattices.search(daemon, simulation["result"]["dataset"], method))
        print(f"\nThe daemon's peak memory was {daemon.peak_memory() / common.MEBIBYTE:,.0f} MiB.")
