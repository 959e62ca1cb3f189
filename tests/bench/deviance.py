"""How often the deviance test, at the level 5%, rejects a model that is true."""

from typing import Any

import numpy as np

from tests.bench import common
from tests.bench.common import Edges, Matrix, report
from tests.bench.coverage import SETTINGS
from tests.bench.stability import chain_covariance, draw
from tests.daemon import Daemon


def chain(p: int) -> Edges:
    return np.column_stack([np.arange(p - 1), np.arange(1, p)])


def random_graph(p: int, density: float) -> Edges:
    return np.argwhere(np.triu(np.random.default_rng(1).random((p, p)) < density, 1))


def covariance_on(edges: Edges) -> Matrix:
    """K has a unit diagonal, one value on all the edges, and the least eigenvalue 0.2."""
    p = edges.max() + 1
    adjacent = np.zeros((p, p))
    adjacent[edges[:, 0], edges[:, 1]] = adjacent[edges[:, 1], edges[:, 0]] = 1
    k = np.eye(p) - 0.8 * adjacent / np.linalg.eigvalsh(adjacent)[-1]
    return np.asarray(np.linalg.inv(k))


def plain(edges: Edges) -> dict[str, Any]:
    return {"edges": edges.tolist()}


def coloured(edges: Edges, size: int) -> dict[str, Any]:
    """With classes of `size` vertices or edges."""
    def classes(members: list[Any]) -> list[Any]:
        return [members[first:first + size] for first in range(0, len(members), size)]
    return {"vertex_classes": classes(list(range(edges.max() + 1))),
            "edge_classes": classes(edges.tolist())}


def fit_of(model: Any, estimator: str = "mle") -> dict[str, Any]:
    return {"model": model, "estimator": estimator, "inference": True}


def cases() -> list[tuple[Edges, dict[str, Any]]]:
    """Each true graph, with the requests that test it."""
    grid, dense = common.grid_edges(5, 6), random_graph(20, 0.5)
    return [
        (chain(37), {"a chain": fit_of(plain(chain(37))),
                     "a chain, by the SME": fit_of(plain(chain(37)), "sme")}),
        (grid, {"a grid": fit_of(plain(grid)),
                "a grid in one colour": fit_of(coloured(grid, len(grid)))}),
        (dense, {"a random graph with half of all edges": fit_of(plain(dense)),
                 "that graph in classes of two": fit_of(coloured(dense, 2)),
                 "that graph against one with more edges":
                     {"models": [plain(dense), plain(random_graph(20, 0.55))]},
                 "its classes against none": {"models": [coloured(dense, 2), plain(dense)]}}),
    ]


def report_level(daemon: Daemon, title: str, request: Any, datasets: list[str]) -> None:
    """An SME that is not positive definite has no test, and is not counted."""
    route = "comparisons" if "models" in request else "fits"
    jobs = (common.succeed(daemon, route, request | {"dataset": id}) for id in datasets)
    results = [job["result"] for job in jobs if job["result"]["p_value"] is not None]
    rejected = 100 * float(np.mean([result["p_value"] < 0.05 for result in results]))
    ratio = np.mean([result["deviance"] / result["df"] for result in results])
    correction = np.mean([result["correction"] for result in results])
    report(f"Deviance test of {title}, {len(results)} samples: true models rejected at 5%",
           f"deviance / df {ratio:.3f}, correction {correction:.3f}", "", f"{rejected:.1f}%",
           common.verdict("3 to 7%", 3 <= rejected <= 7))


def of_graph(edges: Edges, requests: dict[str, Any], rows_per_variable: int, samples: int) -> None:
    sigma = covariance_on(edges)
    n = rows_per_variable * len(sigma)
    with common.fresh_daemon() as daemon:
        datasets = [daemon.upload(common.as_npy(draw(sigma, n, seed))) for seed in range(samples)]
        for name, request in requests.items():
            report_level(daemon, f"{name}, {n} × {len(sigma)}", request, datasets)


def in_small_samples(samples: int = 1000) -> None:
    for edges, requests in cases():
        for rows_per_variable in (2, 5):
            of_graph(edges, requests, rows_per_variable, samples)


def under_recipe(setting: str, n: int, p: int, samples: int) -> None:
    recipe, spoil = SETTINGS[setting]
    tables = (spoil(draw(chain_covariance(p), n, seed), np.random.default_rng([seed, 1]))
              for seed in range(samples))
    with common.fresh_daemon() as daemon:
        datasets = [daemon.upload(common.as_npy(rows), f"?{recipe}") for rows in tables]
        report_level(daemon, f"a chain, {setting}, `{recipe}`, {n} × {p}", fit_of(plain(chain(p))),
                     datasets)


def under_recipes(samples: int = 400) -> None:
    under_recipe("15% missing", 500, 25, samples)
    under_recipe("five-point items", 300, 12, samples)
