"""How well the searches find a known graph, beside those of qgraph and huge."""

from statistics import fmean
from typing import Sequence

from tests.bench import common, graphs
from tests.bench.common import duration, report
from tests.bench.families import FAMILIES, SIZES, Sample, draw_all
from tests.bench.search_peers import Found, run_search_peer

SEEDS = (1, 2, 3)
STEPWISE, EBIC_GLASSO = "smed `stepwise`", "`EBICglasso`"
OUR_METHODS = {STEPWISE: "stepwise", "smed `greedy`": "greedy"}
PEERS = {
    EBIC_GLASSO: "ebic_glasso",
    "huge `mb`, RIC": "mb_ric",
    "`ggmModSelect`, γ = 0.25, without its stepwise phase": "model_select_path",
}

Cell = tuple[str, int]  # a family and n
CELLS = [(family, n) for family in FAMILIES for n in SIZES]


class Scores:
    """Of one method on all the samples."""

    def __init__(self, samples: Sequence[Sample], results: Sequence[Found]) -> None:
        self.seconds = fmean(found.seconds for found in results)
        self.by_cell: dict[Cell, list[float]] = {cell: [] for cell in CELLS}
        for sample, found in zip(samples, results, strict=True):
            f1 = graphs.compare(found.graph, sample.truth).f1
            self.by_cell[sample.family, len(sample.rows)].append(f1)

    def f1(self, cells: Sequence[Cell] = CELLS) -> float:
        return fmean(f1 for cell in cells for f1 in self.by_cell[cell])


def search(samples: Sequence[Sample], options: dict[str, object]) -> list[Found]:
    with common.fresh_daemon() as daemon:
        datasets = [daemon.upload(common.as_npy(sample.rows)) for sample in samples]
        jobs = [common.succeed(daemon, "searches", {"dataset": d} | options) for d in datasets]
    return [Found(graphs.from_search(job), job["seconds"]) for job in jobs]


def our_scores(samples: Sequence[Sample]) -> dict[str, Scores]:
    return {
        label: Scores(samples, search(samples, {"method": method}))
        for label, method in OUR_METHODS.items()
    }


def peer_scores(samples: Sequence[Sample]) -> dict[str, Scores]:
    rows = [sample.rows for sample in samples]
    return {label: Scores(samples, run_search_peer(peer, rows)) for label, peer in PEERS.items()}


def print_f1_table(methods: dict[str, Scores]) -> None:
    """Interrupts the table of benchmarks, and starts it again."""
    print()
    common.start_table("F1 at n = 200 / 1,000", *FAMILIES, "mean", "mean time")
    for label, scores in methods.items():
        pairs = [" / ".join(f"{scores.f1([(f, n)]):.2f}" for n in SIZES) for f in FAMILIES]
        common.print_row(label, *pairs, f"{scores.f1():.3f}", duration(scores.seconds))
    print()
    common.start_report()


def report_mean(ours: Scores, peer: str) -> None:
    target = common.verdict("≥ 0.86", ours.f1() >= 0.86)
    report("`stepwise`, p = 100, mean F1", duration(ours.seconds), peer, f"{ours.f1():.3f}", target)


def report_worst_gap(ours: Scores, peers: dict[str, Scores], groups: dict[str, list[Cell]]) -> None:
    gap, name, peer = max(
        (scores.f1(cells) - ours.f1(cells), name, peer)
        for name, cells in groups.items()
        for peer, scores in peers.items()
    )
    report(
        f"The same, F1 behind the best peer in the worst {name}",
        f"{ours.f1(groups[name]):.3f}",
        f"{peer}, {peers[peer].f1(groups[name]):.3f}",
        f"{gap:.3f}",
        common.verdict("≤ 0.05", gap <= 0.05),
    )


def alone() -> None:
    methods = our_scores(draw_all(SEEDS))
    print_f1_table(methods)
    report_mean(methods[STEPWISE], "")


def beside_peers() -> None:
    samples = draw_all(SEEDS)
    methods, peers = our_scores(samples), peer_scores(samples)
    print_f1_table(methods | peers)
    ours, best = methods[STEPWISE], max(peers, key=lambda peer: peers[peer].f1())
    report_mean(ours, f"{best}, {peers[best].f1():.3f}")
    report_worst_gap(ours, peers, {f"family: {f}": [(f, n) for n in SIZES] for f in FAMILIES})
    report_worst_gap(ours, peers, {f"cell: {f}, n = {n:,}": [(f, n)] for f, n in CELLS})
    report(
        "The same, mean time with the final MLE",
        duration(ours.seconds),
        f"{EBIC_GLASSO}, {duration(peers[EBIC_GLASSO].seconds)}",
        *common.at_least(peers[EBIC_GLASSO].seconds / ours.seconds, 20),
    )
