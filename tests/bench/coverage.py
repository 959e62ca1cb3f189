"""How often intervals cover the truth, and tests reject it, where a recipe has made W.

The truth is a ring of six variables with unit variances, so that its K is also that of the latent
variables behind ordinal items.
"""

from typing import Any, Callable

import numpy as np

from tests.bench import common
from tests.bench.common import Matrix, report
from tests.daemon import Daemon

P = 6
N = 500
EDGES = np.array([[v, (v + 1) % P] for v in range(P)])
MODEL = {"edges": EDGES.tolist()}
Z = 1.959964
THRESHOLDS = [-1.3, -0.5, 0.3, 1.1]
Spoiler = Callable[[Matrix, np.random.Generator], Matrix]


def true_concentration() -> Matrix:
    shift = np.roll(np.eye(P), 1, axis=1)
    k = np.eye(P) - 0.35 * (shift + shift.T)
    return np.asarray(k * np.linalg.inv(k)[0, 0])


def with_holes(rows: Matrix, rng: np.random.Generator) -> Matrix:
    return np.where(rng.random(rows.shape) < 0.15, np.nan, rows)


def as_items(rows: Matrix, rng: np.random.Generator) -> Matrix:
    return 1.0 + np.searchsorted(THRESHOLDS, rows)


SETTINGS: dict[str, tuple[str, Spoiler]] = {
    "15% missing": ("missing=em", with_holes),
    "five-point items": ("correlation=polychoric", as_items),
}


def upload_sample(daemon: Daemon, setting: str, seed: int, n: int = N) -> str:
    recipe, spoil = SETTINGS[setting]
    rng = np.random.default_rng(seed)
    factor = np.linalg.cholesky(np.linalg.inv(true_concentration()))
    rows = spoil(rng.standard_normal((n, P)) @ factor.T, rng)
    return daemon.upload(common.as_npy(rows), f"?{recipe}")


def fit(daemon: Daemon, dataset: str, estimator: str) -> Any:
    request = {"dataset": dataset, "model": MODEL, "estimator": estimator, "inference": True}
    return common.succeed(daemon, "fits", request)["result"]


def wald_coverage(fits: list[Any]) -> float:
    """The percentage of all the parameters' 95% intervals that hold the truth."""
    k = true_concentration()
    truth = np.concatenate([np.diag(k), k[EDGES[:, 0], EDGES[:, 1]]])
    covered = [abs(parameter["estimate"] - value) < Z * parameter["std_error"]
               for result in fits for parameter, value in zip(result["parameters"], truth)]
    return 100 * float(np.mean(covered))


def bootstrap_coverage(daemon: Daemon, datasets: list[str]) -> float:
    k = true_concentration()
    covered = []
    for seed, dataset in enumerate(datasets):
        request = {"dataset": dataset, "fit": {"model": MODEL, "estimator": "mle"},
                   "replicates": 200, "seed": seed}
        edges = common.succeed(daemon, "bootstraps", request)["result"]["edges"]
        covered += [edge["lower"] < -k[0, 1] / k[0, 0] < edge["upper"] for edge in edges]
    return 100 * float(np.mean(covered))


def report_coverage(work: str, percentage: float) -> None:
    report(work, "", "", f"{percentage:.1f}%", common.verdict("93 to 97%", 93 <= percentage <= 97))


def under_recipes(samples: int = 400) -> None:
    for setting, (recipe, _) in SETTINGS.items():
        title = f"{setting}, `{recipe}`, n = {N}, {samples} samples"
        with common.fresh_daemon() as daemon:
            datasets = [upload_sample(daemon, setting, seed) for seed in range(samples)]
            fits = {estimator: [fit(daemon, dataset, estimator) for dataset in datasets]
                    for estimator in ("sme", "mle")}
            for estimator, results in fits.items():
                report_coverage(f"{title}: the {estimator.upper()}'s 95% intervals cover",
                                wald_coverage(results))
            report_coverage(f"{title}: in the first half, bootstrap intervals cover",
                            bootstrap_coverage(daemon, datasets[:samples // 2]))
        rejected = 100 * np.mean([result["p_value"] < 0.05 for result in fits["mle"]])
        report(f"{title}: the MLE's deviance test at 5% rejects", "", "", f"{rejected:.1f}%", "")
