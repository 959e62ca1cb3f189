"""Each export is read back by its own reader, and held against the job's JSON."""

import io
import json
import subprocess

import networkx
import numpy as np
import pandas
import pytest
import scipy.io

from tests.e2e import samples
from tests.e2e.client import refusal

FORMATS = ["csv", "mtx", "graphml", "dot"]
FORMULAS = ["=1+1", "+A1", "-x", "@SUM(A1)", " =cmd|' /C calc'!A0", "\tx", "＝1", "'quoted"]
AWKWARD = FORMULAS + [
    "<img src=x onerror=alert(1)>", 'say "hi"', "a,b", "two\nlines", "cr\rlf", "back\\", "\\N",
    '\\"', "&amp;", "]]>", "%1", "node", "a -- b", "Größe 身長 😀", "NA", "007", '"fit":{', "x ",
]


def export(daemon, job, form):
    reply = daemon.request("GET", f"/v1/jobs/{job['id']}/result?format={form}")
    assert reply.status == 200, reply.body
    return reply.body


def refused(daemon, job, form, code):
    return refusal(daemon.request("GET", f"/v1/jobs/{job['id']}/result?format={form}"), code)


def table(daemon, job):
    return pandas.read_csv(io.BytesIO(export(daemon, job, "csv")), float_precision="round_trip",
                           dtype={"from": str, "to": str}, keep_default_na=False, na_values=[""])


def records(daemon, job):
    """With the names as they were, and None for an empty cell."""
    frame = table(daemon, job).astype(object)
    rows = frame.where(frame.notna(), None).to_dict("records")
    return [row | {end: row[end].removeprefix("'") for end in ("from", "to")} for row in rows]


def graphml(daemon, job):
    return networkx.read_graphml(io.BytesIO(export(daemon, job, "graphml")))


def graphviz(daemon, job):
    """The text that is drawn for each vertex, and the edges between those texts."""
    done = subprocess.run(["dot", "-Tjson"], input=export(daemon, job, "dot"), check=True,
                          capture_output=True)
    drawing = json.loads(done.stdout, strict=False)
    texts = ["\n".join(step["text"] for step in vertex["_ldraw_"] if step["op"] == "T")
             for vertex in drawing.get("objects", [])]
    return texts, {(texts[e["tail"]], texts[e["head"]]): e for e in drawing.get("edges", [])}


def figures(entry):
    return {k: v for k, v in entry.items() if k not in ("from", "to") and v is not None}


def fit_with_names(daemon, rng, names):
    rows = samples.correlated(rng, 200, len(names)) * 10.0 ** rng.integers(-6, 6, len(names))
    dataset = daemon.upload({"variables": names, "rows": rows.tolist()})
    edges = samples.random_edges(rng, len(names), 2 * len(names)) + samples.cycle(len(names))
    return daemon.run("fits", {"dataset": dataset, "model": {"edges": edges}, "estimator": "mle"})


@pytest.fixture(scope="module")
def awkward(smed):
    return fit_with_names(smed, np.random.default_rng(10), AWKWARD)


def test_pandas_reads_every_name_and_number_back(smed, awkward):
    assert records(smed, awkward) == awkward["result"]["edges"]


def test_only_a_name_that_begins_like_a_formula_gets_an_apostrophe(smed, awkward):
    frame = table(smed, awkward)
    assert {*frame["from"], *frame["to"]} == {"'" * (name in FORMULAS) + name for name in AWKWARD}


def test_scipy_reads_k_and_the_comments_give_its_names(smed, awkward):
    text, fit = export(smed, awkward, "mtx"), awkward["result"]
    expected = np.diag([vertex["concentration"] for vertex in fit["vertices"]])
    for edge in fit["edges"]:
        a, b = AWKWARD.index(edge["from"]), AWKWARD.index(edge["to"])
        expected[a, b] = expected[b, a] = edge["concentration"]
    assert np.array_equal(scipy.io.mmread(io.BytesIO(text)).toarray(), expected)
    lines = text.splitlines()
    comments = [line.partition(b":")[2] for line in lines if line.startswith(b"% ")]
    assert [json.loads(comment) for comment in comments] == AWKWARD
    entries = np.loadtxt(lines[len(AWKWARD) + 2:])
    assert (entries[:, 0] >= entries[:, 1]).all()


def test_networkx_reads_every_name_and_number_back(smed, awkward):
    graph, fit = graphml(smed, awkward), awkward["result"]
    assert list(graph.nodes.items()) == [(vertex["name"], vertex) for vertex in fit["vertices"]]
    assert not graph.is_directed() and len(graph.edges) == len(fit["edges"])
    for edge in fit["edges"]:
        assert graph.edges[edge["from"], edge["to"]] == figures(edge)


def test_graphviz_draws_every_name_as_it_is(smed, awkward):
    texts, edges = graphviz(smed, awkward)
    assert texts == AWKWARD and len(edges) == len(awkward["result"]["edges"])
    for edge in awkward["result"]["edges"]:
        drawn = edges[edge["from"], edge["to"]]
        assert {key: float(drawn[key]) for key in figures(edge)} == figures(edge)
        assert (drawn.get("style") == "dashed") == (edge["partial_correlation"] < 0)


@pytest.mark.parametrize("seed", range(5))
def test_random_names_survive_csv_and_graphml(smed, seed):
    rng = np.random.default_rng(seed)
    alphabet = list("ab\"'\\,;=-@<>&{}[]: \t\n\ré😀")
    names = sorted({"".join(rng.choice(alphabet, rng.integers(1, 7))) for _ in range(25)})
    job = fit_with_names(smed, rng, names)
    assert records(smed, job) == job["result"]["edges"]
    assert list(graphml(smed, job)) == names


@pytest.mark.parametrize("name", ["bell\a", "not\uffff"])
def test_a_name_that_xml_cannot_hold_is_refused_by_graphml_alone(smed, rng, name):
    job = fit_with_names(smed, rng, ["a", name, "c"])
    assert refused(smed, job, "graphml", "invalid_request")["variables"] == [name]
    assert records(smed, job) == job["result"]["edges"]


def test_json_is_the_default_and_the_result_alone(smed, awkward):
    assert smed.get(f"/v1/jobs/{awkward['id']}/result") == awkward["result"]
    assert json.loads(export(smed, awkward, "json")) == awkward["result"]


@pytest.mark.parametrize("form", FORMATS)
def test_an_export_is_a_file_named_after_its_job(smed, awkward, form):
    reply = smed.request("GET", f"/v1/jobs/{awkward['id']}/result?format={form}")
    assert reply.headers.get_filename() == f"{awkward['id']}.{form}"


def test_each_edge_has_the_standard_error_of_its_class(smed, marks):
    job = smed.run("fits", {"dataset": marks, "model": samples.MARKS_MODEL, "inference": True})
    parameters = job["result"]["parameters"]
    assert records(smed, job) == [
        edge | {key: parameters[edge["parameter"]][key] for key in ("std_error", "z", "p_value")}
        for edge in job["result"]["edges"]]


def test_what_is_undefined_is_left_empty(smed, marks):
    identity = [[v, v, 1] for v in range(5)]
    job = smed.run("fits", {"dataset": marks, "model": {"basis": [identity, [[0, 1, 1]]]}})
    [edge] = job["result"]["edges"]
    assert edge["parameter"] is None and records(smed, job) == [edge]
    assert graphml(smed, job).edges["mechanics", "vectors"] == figures(edge)


def test_a_fit_with_no_edges_keeps_its_columns_and_its_vertices(smed, marks):
    job = smed.run("fits", {"dataset": marks, "model": {}})
    assert export(smed, job, "csv") == b"from,to,parameter,concentration,partial_correlation\n"
    assert list(graphml(smed, job)) == graphviz(smed, job)[0] == samples.SUBJECTS


def test_a_search_exports_its_fit_even_once_the_data_are_gone(smed):
    dataset = smed.upload(samples.MARKS_CSV)
    job = smed.run("searches", {"dataset": dataset})
    smed.delete(f"/v1/datasets/{dataset}")
    assert records(smed, job) == job["result"]["fit"]["edges"]
    assert scipy.io.mmread(io.BytesIO(export(smed, job, "mtx"))).nnz == 5 + 2 * 6


def test_a_search_with_no_fit_exports_the_edges_of_its_model(smed):
    endless = samples.endless_fit(smed)
    job = smed.run("searches", {"dataset": endless["dataset"], "method": "greedy",
                                "keep": endless["model"]["edges"], "time_limit": 1})
    assert job["result"]["fit"] is None
    assert table(smed, job).values.tolist() == job["result"]["model"]["edges"]
    refused(smed, job, "mtx", "invalid_request")


def test_a_family_with_no_graph_exports_its_parameters(smed, marks):
    model = {"statistics": ["-algebra^2/2", "algebra"]}
    job = smed.run("fits", {"dataset": marks, "model": model, "inference": True})
    square, linear = job["result"]["parameters"]
    assert table(smed, job).to_dict("records") == [square | {"name": "'-algebra^2/2"}, linear]
    for form in FORMATS[1:]:
        assert "no graph" in refused(smed, job, form, "invalid_request")["detail"]


@pytest.mark.parametrize("family", ["truncated_gaussian", "von_mises"])
def test_a_family_on_a_graph_exports_all_its_figures(smed, rng, family):
    dataset = smed.upload(samples.table(rng.gamma(3, 0.3, size=(300, 3)), list("abc")))
    job = smed.run("fits", {"dataset": dataset, "model": {"family": family, "edges": [[0, 2]]}})
    assert records(smed, job) == job["result"]["edges"]
    assert list(graphml(smed, job).nodes.values()) == job["result"]["vertices"]


def test_another_owner_cannot_export_it_and_a_read_key_can(launch_with_keys):
    daemon = launch_with_keys()
    job = daemon.using(samples.ANN).run("fits", samples.marks_fit(daemon.using(samples.ANN)))
    assert len(table(daemon.using(samples.ANN_READS), job)) == 6
    refused(daemon.using(samples.BOB), job, "csv", "not_found")


def test_a_bootstrap_exports_its_edges_and_has_no_matrix(smed, marks):
    job = smed.run("bootstraps", {"dataset": marks, "search": {}, "replicates": 20, "seed": 1})
    edges = job["result"]["edges"]
    assert records(smed, job) == edges and len(graphviz(smed, job)[1]) == len(edges)
    assert graphml(smed, job).edges[edges[0]["from"], edges[0]["to"]] == figures(edges[0])
    assert "no concentration matrix" in refused(smed, job, "mtx", "invalid_request")["detail"]


@pytest.mark.parametrize("route, body", [
    ("screens", {"models": [samples.BUTTERFLY]}),
    ("checks", {"model": samples.BUTTERFLY}),
    ("comparisons", {"models": [{}, samples.BUTTERFLY]}),
])
def test_other_kinds_have_only_json(smed, marks, route, body):
    job = smed.run(route, {"dataset": marks, **body})
    assert json.loads(export(smed, job, "json")) == job["result"]
    for form in FORMATS:
        detail = refused(smed, job, form, "invalid_request")["detail"]
        assert f"a {job['kind']} has no fit or edges" in detail


def test_a_job_that_has_not_succeeded_has_no_result(one_worker, gates):
    daemon = one_worker
    constant = daemon.upload("a,b\n1,1\n2,1\n4,1\n")
    failed = daemon.run("fits", {"dataset": constant, "model": {}})
    assert "gives its error" in refused(daemon, failed, "csv", "conflict")["detail"]
    path = daemon.submit(gates.fit(daemon).request)
    assert "?wait=" in refused(daemon, daemon.get(path), "json", "conflict")["detail"]
    assert '"cancelled"' in refused(daemon, daemon.cancel(path).json(), "dot", "conflict")["detail"]


def test_an_unknown_job_or_format_is_named(smed, awkward):
    assert "job_x" in refused(smed, {"id": "job_x"}, "csv", "not_found")["detail"]
    assert "graphml" in refused(smed, awkward, "xlsx", "invalid_request")["detail"]


def test_a_result_too_large_for_the_catalogue_is_exported_whole(smed):
    side = 100
    dataset = smed.simulate(lattice={"side": side}, n=30, seed=1)
    path = smed.submit({"dataset": dataset, "model": {"edges": samples.grid(side)},
                        "likelihood": False})
    job = {"id": path.rpartition("/")[2]}
    while smed.request("HEAD", f"{path}?wait=60").status == 202:
        pass
    k = scipy.io.mmread(io.BytesIO(export(smed, job, "mtx")))
    assert (k.shape, k.nnz) == ((side**2, side**2), side**2 + 4 * side * (side - 1))
    assert table(smed, job)["concentration"].sum() == pytest.approx((k.sum() - k.trace()) / 2)
