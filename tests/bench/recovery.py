"""How well the searches find a known graph, beside those of qgraph and huge."""

from statistics import fmean
from typing import Iterable, Sequence

from tests.bench import common, graphs
from tests.bench.common import duration, report
from tests.bench.families import FAMILIES, SIZES, SPARSE, Sample, draw
from tests.bench.search_peers import Found, run_search_peer

SEEDS = (1, 2, 3)
STEPWISE, EBIC_GLASSO = "smed `stepwise`", "`EBICglasso`"
OUR_METHODS = {STEPWISE: "stepwise", "smed `greedy`": "greedy"}
PEERS = {
    EBIC_GLASSO: "ebic_glasso",
    "huge `mb`, RIC": "mb_ric",
    "`ggmModSelect`, γ = 0.25, without its stepwise phase": "model_select_path",
}

PEER_SECONDS = 120  # for one sample
TARGET_F1, LARGEST_GAP = 0.89, 0.01

Cell = tuple[str, int]  # a family and n


def cells_of(families: Iterable[str]) -> list[Cell]:
    return [(family, n) for family in families for n in SIZES]


def samples_of(family: str) -> list[Sample]:
    return [draw(family, n, seed) for n in SIZES for seed in SEEDS]


class Scores:
    """Of one method. It has a cell only if it ended on all the samples of that cell."""

    def __init__(self) -> None:
        self.f1s: dict[Cell, list[float]] = {cell: [] for cell in cells_of(FAMILIES)}
        self.sparse_seconds: list[float] = []

    def add(self, samples: Sequence[Sample], results: Sequence[Found]) -> None:
        for sample, found in zip(samples, results):
            f1 = graphs.compare(found.graph, sample.truth).f1
            self.f1s[sample.family, len(sample.rows)].append(f1)
            if sample.family in SPARSE:
                self.sparse_seconds.append(found.seconds)

    def has(self, cell: Cell) -> bool:
        return len(self.f1s[cell]) == len(SEEDS)

    def f1(self, cell: Cell) -> float:
        return fmean(self.f1s[cell])

    def text(self, cell: Cell) -> str:
        return f"{self.f1(cell):.2f}" if self.has(cell) else "no result"

    @property
    def mean_f1(self) -> float:
        return fmean(f1 for cell in cells_of(SPARSE) for f1 in self.f1s[cell])

    @property
    def seconds(self) -> float:
        return fmean(self.sparse_seconds)


def search(samples: Sequence[Sample], options: dict[str, object]) -> list[Found]:
    with common.fresh_daemon() as daemon:
        datasets = [daemon.upload(common.as_npy(sample.rows)) for sample in samples]
        jobs = [common.succeed(daemon, "searches", {"dataset": d} | options) for d in datasets]
    return [Found(graphs.from_search(job), job["seconds"]) for job in jobs]


def our_scores() -> dict[str, Scores]:
    scores = {label: Scores() for label in OUR_METHODS}
    for samples in map(samples_of, FAMILIES):
        for label, method in OUR_METHODS.items():
            scores[label].add(samples, search(samples, {"method": method}))
    return scores


def peer_scores() -> dict[str, Scores]:
    scores = {label: Scores() for label in PEERS}
    for family, n in cells_of(FAMILIES):
        samples = [draw(family, n, seed) for seed in SEEDS]
        rows = [sample.rows for sample in samples]
        for label, peer in PEERS.items():
            scores[label].add(samples, run_search_peer(peer, rows, PEER_SECONDS))
    return scores


def print_f1_table(methods: dict[str, Scores]) -> None:
    """Interrupts the table of benchmarks, and starts it again."""
    print()
    common.start_table("F1 at n = 200 / 1,000", *methods)
    everyone = methods.values()
    for family in FAMILIES:
        pairs = [" / ".join(scores.text((family, n)) for n in SIZES) for scores in everyone]
        common.print_row(family, *pairs)
    common.print_row("mean of the first five", *(f"{scores.mean_f1:.3f}" for scores in everyone))
    common.print_row("their mean time", *(duration(scores.seconds) for scores in everyone))
    print()
    common.start_report()


def report_mean(ours: Scores, peer: str) -> None:
    report(
        "`stepwise`, five sparse families, p = 100, mean F1",
        duration(ours.seconds),
        peer,
        f"{ours.mean_f1:.3f}",
        common.verdict(f"≥ {TARGET_F1}", ours.mean_f1 >= TARGET_F1),
    )


def report_worst_gap(ours: Scores, peers: dict[str, Scores]) -> None:
    gap, cell, peer = max(
        (scores.f1(cell) - ours.f1(cell), cell, peer)
        for cell in cells_of(FAMILIES)
        for peer, scores in peers.items()
        if scores.has(cell)
    )
    report(
        f"`stepwise`, F1 behind the best peer in the worst cell: {cell[0]}, n = {cell[1]:,}",
        f"{ours.f1(cell):.3f}",
        f"{peer}, {peers[peer].f1(cell):.3f}",
        f"{gap:.3f}",
        common.verdict(f"≤ {LARGEST_GAP}", gap <= LARGEST_GAP),
    )


def alone() -> None:
    methods = our_scores()
    print_f1_table(methods)
    report_mean(methods[STEPWISE], "")


def beside_peers() -> None:
    methods, peers = our_scores(), peer_scores()
    print_f1_table(methods | peers)
    ours, best = methods[STEPWISE], max(peers, key=lambda peer: peers[peer].mean_f1)
    report_mean(ours, f"{best}, {peers[best].mean_f1:.3f}")
    report(
        "The same, mean time with the final MLE",
        duration(ours.seconds),
        f"{EBIC_GLASSO}, {duration(peers[EBIC_GLASSO].seconds)}",
        *common.at_least(peers[EBIC_GLASSO].seconds / ours.seconds, 20),
    )
    report_worst_gap(ours, peers)
