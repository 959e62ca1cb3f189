"""Screens of whole spaces of models, and of all the neighbours of one."""

from typing import Any

from tests.bench import common
from tests.bench.common import duration, report


def quickest_screen(data: bytes, request: dict[str, Any], repeats: int) -> Any:
    with common.fresh_daemon() as daemon:
        dataset = daemon.upload(data)
        return common.quickest(daemon, "screens", request | {"dataset": dataset}, repeats)


def enumeration_seconds(data: bytes, space: str, models: int) -> float:
    job = quickest_screen(data, {"enumerate": {"space": space}}, 2)
    if job["result"]["evaluated"] != models:
        raise RuntimeError(f"smed screened {job['result']['evaluated']} {space}, not {models}")
    return float(job["seconds"])


def whole_spaces() -> None:
    models = 35_285_640
    seconds = enumeration_seconds(common.MATHMARKS.read_bytes(), "coloured_graphs", models)
    work = f"Screen, all {models:,} coloured graphs on mathmarks"
    report(work, f"{models / seconds:,.0f} a second", "", *common.at_most(seconds, 5, " s"))
    models = 2**21
    seconds = enumeration_seconds(common.as_npy(common.lattice_rows(1, 7, 200)), "graphs", models)
    work = f"Screen, all {models:,} graphs on 7 variables"
    report(work, f"{models / seconds:,.0f} a second", "", duration(seconds), "")


def neighbours() -> None:
    """A plain graph has no class to split, so the grid is also screened with its edges in pairs."""
    data, edges = common.as_npy(common.lattice_rows(10, 10, 1000)), common.grid_edges(10, 10)
    for what, model in [
        ("the 10 × 10 grid", {"edges": edges.tolist()}),
        ("the same with 90 edge classes", {"edge_classes": edges.reshape(-1, 2, 2).tolist()}),
    ]:
        job = quickest_screen(data, {"neighbours": {"of": model}}, 15)
        models = job["result"]["evaluated"]
        rate = common.at_least(models / job["seconds"] / 1e6, 1, " million a second")
        report(f"Screen, {models:,} neighbours of {what}", duration(job["seconds"]), "", *rate)
