"""The requests that are recorded from a release: each upload option, format and kind of job.

A call is a name, a method, a path and a body. `@name@` stands for the id that an earlier call made.
"""

import gzip
import io

import numpy as np
import openpyxl

from tests.e2e import samples
from tests.e2e.samples import BUTTERFLY, MARKS, MARKS_MODEL, SUBJECTS

FEW = MARKS[::4, :3]
CSV = samples.table(FEW, SUBJECTS[:3])
GAPS = CSV + "1,,3\nNA,5,6\n"
SURVEY = "a,b,c,group\n" + "".join(
    f"{a + 1},{['', -99][i % 2] if i % 9 == 0 else b + 1},{c + 1},{'xyz'[i % 3]}\n"
    for i, (a, b, c) in enumerate(MARKS[:, :3].tolist()))
CYCLE = {"edges": samples.cycle(5)}
BASIS = {"variables": [0, 1], "basis": [[[0, 0, 1], [1, 1, 2]], [[0, 1, 0.5]]]}
GAMMA = {"statistics": ["log(algebra)", "-algebra"], "domain": "positive", "weight": "x^2"}


def workbook():
    book, file = openpyxl.Workbook(), io.BytesIO()
    sheet = book.create_sheet("marks")
    for row in [SUBJECTS[:3], *FEW.tolist()]:
        sheet.append(row)
    book.save(file)
    return file.getvalue()


def uploads():
    """Each is a query and a body."""
    w = np.cov(FEW.T)
    labelled = "".join(f"{f'p{i}' if i else 'id'},{line}" for i, line in
                       enumerate(CSV.splitlines(True)))
    form = f'--b\r\nContent-Disposition: form-data; name="f"; filename="a.csv"\r\n\r\n{CSV}'
    return {
        "marks": ("name=marks", samples.MARKS_CSV),
        "few": ("", CSV),
        "uncentred": ("center=false", CSV),
        "no_rows": ("keep_rows=false", CSV),
        "no_header": ("header=false", samples.table(FEW)),
        "numbers_as_names": ("header=true", samples.table(FEW, ["1", "2", "3"])),
        "chosen": ("columns=algebra&columns=mechanics", CSV),
        "excluded": ("exclude=vectors", CSV),
        "labelled": ("", labelled),
        "gaps": ("", GAPS),
        "gaps_dropped": ("missing=drop&keep_rows=false", GAPS),
        "gaps_refused": ("missing=error", GAPS),
        "logged": ("transform=log", samples.table(FEW + 1)),
        "ranked": ("transform=nonparanormal", CSV),
        "matrix": ("kind=covariance&n=22", samples.table(w, SUBJECTS[:3])),
        "european": ("delimiter=semicolon&decimal=comma", CSV.replace(",", ";").replace(".", ",")),
        "tabs": ("", CSV.replace(",", "\t")),
        "latin": ("encoding=latin1", CSV.replace("algebra", "algèbre").encode("latin1")),
        "utf16": ("", CSV.encode("utf-16")),
        "gzip": ("", gzip.compress(CSV.encode(), mtime=0)),
        "form": ("", form + "\r\n--b--\r\n"),
        "workbook": ("sheet=marks", workbook()),
        "npy": ("", samples.npy(FEW)),
        "wider_than_long": ("", samples.npy(MARKS[:12].T)),
        "json_rows": ("", {"variables": SUBJECTS[:3], "rows": FEW.tolist()}),
        "json_records": ("", [dict(zip("abc", row)) for row in FEW.tolist()]),
        "json_statistics": ("", {"covariance": w.tolist(), "n": 22, "mean": [1, 2, 3]}),
        "merged": ("", {"merge": ["@few@", "@json_rows@"]}),
        "merged_without_rows": ("", {"merge": ["@few@", "@no_rows@"]}),
        "constant": ("", "a,b\n1,2\n1,3\n1,5\n"),
        "angles": ("", samples.table(np.round(FEW / 20, 2))),
        "em": ("missing=em&na=-99", SURVEY),
        "robust": ("correlation=robust&transform=log", SURVEY.replace("-99", "")),
        "ordinal": ("correlation=polychoric", samples.table(MARKS[:, :3] // 25)),
        "auto": ("prepare=auto&na=-99", SURVEY),
        "ragged": ("", "a,b\n1,2\n3\n4,5,6\n"),
        "unknown_column": ("columns=geometry", CSV),
    }


def jobs():
    """Each is a route and a request, which is on the marks unless it names a data set."""
    cv = {"penalty": "cv", "folds": 4, "seed": 3}
    return {
        "sme": ("fits", {"model": MARKS_MODEL}),
        "mle": ("fits", {"model": MARKS_MODEL, "estimator": "mle", "inference": True}),
        "cliques": ("fits", {"model": BUTTERFLY, "inference": True, "time_limit": 600}),
        "standardized": ("fits", {"model": CYCLE, "standardize": True, "likelihood": False}),
        "basis": ("fits", {"model": BASIS, "estimator": "mle"}),
        **{
            f"fit_{name}": ("fits", {"dataset": f"@{name}@", "model": {"edges": [[0, 1]]}})
            for name in ("uncentred", "gaps", "ranked", "matrix", "wider_than_long", "constant")
        },
        "gamma": ("fits", {"model": GAMMA, "inference": True}),
        "truncated": ("fits", {"model": {**CYCLE, "family": "truncated_gaussian"}}),
        "von_mises": ("fits", {"dataset": "@angles@", "model": {"family": "von_mises"}}),
        "unknown_variable": ("fits", {"model": {"edges": [["algebra", "geometry"]]}}),
        "unknown_dataset": ("fits", {"dataset": "ds_none", "model": {}}),
        "listed": ("screens", {"models": [{}, CYCLE, BUTTERFLY], "refit": 2}),
        "changes": ("screens", {"base": CYCLE, "penalty": "paper", "standardize": True,
                                "models": [{"add": [[0, 2]]}, {"drop": [[0, 1]]}]}),
        "neighbours": ("screens", {"neighbours": {"of": MARKS_MODEL}, "top": 3, **cv}),
        "graphs": ("screens", {"enumerate": {"space": "graphs"}, "top": 3, "penalty": 1e-4}),
        "coloured": ("screens", {"dataset": "@few@", "enumerate": {"space": "coloured_graphs"},
                                 "top": 3}),
        "families": ("screens", {"models": [{"family": "truncated_gaussian"},
                                            {**CYCLE, "family": "truncated_gaussian"}]}),
        "stepwise": ("searches", {}),
        "stepwise_cv": ("searches", cv),
        "stepwise_gaps": ("searches", {"dataset": "@gaps@"}),
        "constrained": ("searches", {"gamma": 0.5, "keep": [[0, 4]], "forbid": [[2, 3]],
                                     "max_edges": 4, "estimator": "sme"}),
        "greedy": ("searches", {"method": "greedy", "penalty": "paper", "standardize": True}),
        "greedy_cv": ("searches", {"method": "greedy", **cv}),
        "tree": ("searches", {"method": "tree", "variables": SUBJECTS[1:]}),
        "symmetry": ("searches", {"method": "symmetry", "start": BUTTERFLY}),
        "lattice": ("simulations", {"lattice": {"side": 2}, "n": 30, "seed": 1}),
        "simulated": ("simulations", {"variables": ["a", "b"], "n": 9, "seed": 2, "center": False,
                                      "concentration": [[0, 0, 2], [1, 1, 1], [0, 1, 0.5]],
                                      "keep_rows": False}),
        "prepared": ("preparations", {"dataset": "@em@", "where": {"group": ["x", "y"]}}),
        "check": ("checks", {"model": CYCLE}),
        "check_alone": ("checks", {"dataset": None, "model": {"variables": SUBJECTS, **CYCLE}}),
        "comparison": ("comparisons", {"models": [MARKS_MODEL, BUTTERFLY]}),
        "bootstrap_fit": ("bootstraps", {"fit": {"model": CYCLE, "estimator": "mle"},
                                         "replicates": 20, "seed": 2, "level": 0.9}),
        "bootstrap_search": ("bootstraps", {"search": {}, "replicates": 20, "seed": 1}),
        "bootstrap_without_rows": ("bootstraps", {"dataset": "@no_rows@", "search": {}}),
    }


EXPORTS = {
    "mle": ("json", "csv", "mtx", "graphml", "dot"),
    "stepwise": ("csv", "mtx"),
    "bootstrap_search": ("csv", "graphml", "dot", "mtx"),
    "gamma": ("csv",),
}


def calls():
    for name, (query, body) in uploads().items():
        yield name, "POST", f"/v1/datasets?{query}".rstrip("?"), body
        yield f"{name}_statistics", "GET", f"/v1/datasets/@{name}@/statistics", None
    for name, (route, fields) in jobs().items():
        body = fields if route == "simulations" else {"dataset": "@marks@", **fields}
        yield name, "POST", f"/v1/{route}?wait=60", {k: v for k, v in body.items() if v is not None}
    for name, formats in EXPORTS.items():
        for format in formats:
            yield f"{name}_{format}", "GET", f"/v1/jobs/@{name}@/result?format={format}", None
    yield "one_variable", "GET", "/v1/datasets/@marks@/statistics?variable=algebra", None
    yield "datasets", "GET", "/v1/datasets?limit=2", None
    yield "fits", "GET", "/v1/jobs?kind=fit&status=succeeded&dataset=@marks@&limit=2", None
    yield "cancel_late", "POST", "/v1/jobs/@sme@/cancel", None
    yield "delete_job", "DELETE", "/v1/jobs/@basis@", None
    yield "delete_dataset", "DELETE", "/v1/datasets/@tabs@", None
    yield "deleted", "GET", "/v1/datasets/@tabs@", None
