"""Repeats the experiments of Forbes and Lauritzen through smed's HTTP interface."""

import argparse

from tests.bench.common import fresh_daemon
from tests.paper import convergence, edge_errors, largest, lattices, patterns


def figures() -> None:
    with fresh_daemon() as daemon:
        convergence.reproduce(daemon)
        trials = lattices.run_trials(daemon)
    edge_errors.draw(trials)
    edge_errors.print_table(trials)
    patterns.draw(trials)


def main() -> None:
    parser = argparse.ArgumentParser(prog="make paper", description=__doc__)
    parser.add_argument("--large", action="store_true", help="only the case p = 10,000")
    if parser.parse_args().large:
        largest.reproduce()
    else:
        figures()


main()
