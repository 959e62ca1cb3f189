import json
import re
from pathlib import Path

import pytest
from jsonschema import Draft4Validator, Draft202012Validator, ValidationError

from tests.daemon import ROOT
from tests.e2e import contract
from tests.e2e.client import refusal
from tests.e2e.contract import DOCUMENT, OPERATIONS, RESOLVED

STRUCTURE = Path("/usr/share/openapi-specification/schemas/v3.0/schema.json")


def objects_with(key, node):
    if isinstance(node, dict) and key in node:
        yield node
    if isinstance(node, (dict, list)):
        for child in node.values() if isinstance(node, dict) else node:
            yield from objects_with(key, child)


def test_the_file_has_the_structure_of_openapi():
    """Debian has no schema for 3.1, which differs from 3.0 here only in its Schema Objects."""
    structure = json.loads(STRUCTURE.read_text())
    structure["properties"]["openapi"] = {"enum": ["3.1.0"]}
    structure["definitions"]["Schema"] = {"type": "object", "not": {"required": ["$ref"]}}
    Draft4Validator(structure).validate(DOCUMENT)


def test_its_schemas_are_json_schema_2020_12_as_openapi_3_1_requires():
    inline = [holder["schema"] for holder in objects_with("schema", DOCUMENT)]
    for schema in inline + list(DOCUMENT["components"]["schemas"].values()):
        Draft202012Validator.check_schema(schema)


def test_operation_ids_are_unique():
    assert len({operation["operationId"] for operation in OPERATIONS.values()}) == len(OPERATIONS)


def test_every_component_is_used():
    used = {holder["$ref"] for holder in objects_with("$ref", DOCUMENT)}
    components = DOCUMENT["components"]
    defined = {f"#/components/{kind}/{name}" for kind in components for name in components[kind]}
    assert defined - used == {
        "#/components/responses/MethodNotAllowed", "#/components/securitySchemes/key"
    }


def test_examples_fit_their_schemas():
    for holder in objects_with("schema", RESOLVED):
        for example in holder.get("examples", {}).values():
            contract.validate(example["value"], holder["schema"])
        if "example" in holder:
            contract.validate(holder["example"], holder["schema"])


def test_a_later_field_fits_the_published_schema_but_fails_these_tests():
    schema = RESOLVED["components"]["schemas"]["Job"]
    job = DOCUMENT["components"]["examples"]["FitJob"]["value"]
    job = job | {"result": job["result"] | {"later": 1}}
    Draft202012Validator(schema).validate(job)
    with pytest.raises(ValidationError):
        contract.validate(job, schema)


def test_the_example_request_gives_the_example_result(smed, marks):
    examples = DOCUMENT["components"]["examples"]
    result = smed.result("screens", examples["ScreenRequest"]["value"] | {"dataset": marks})
    expected = examples["ScreenJob"]["value"]["result"]
    assert result["scores"] == pytest.approx(expected["scores"])
    assert result["ranking"][0]["model"] == expected["ranking"][0]["model"]


def test_the_example_search_gives_the_example_model(smed, marks):
    examples = DOCUMENT["components"]["examples"]
    result = smed.result("searches", examples["SearchRequest"]["value"] | {"dataset": marks})
    assert result["model"] == examples["SearchJob"]["value"]["result"]["model"]


@pytest.mark.parametrize("route", [
    "screens", "searches", "simulations", "checks", "comparisons", "bootstraps", "preparations",
])
def test_every_example_request_succeeds(smed, marks, route):
    content = OPERATIONS["POST", f"/v1/{route}"]["requestBody"]["content"]["application/json"]
    for body in [example["value"] for example in content["examples"].values()]:
        dataset = {"dataset": marks} if "dataset" in body else {}
        assert smed.run(route, body | dataset)["status"] == "succeeded"


@pytest.mark.parametrize("kind", ["Fit", "Search"])
def test_a_repeated_request_has_every_field_but_the_bootstraps_own(kind):
    schemas = DOCUMENT["components"]["schemas"]
    expected = set(schemas[f"{kind}Request"]["properties"]) - {"dataset", "time_limit"}
    assert set(schemas[f"Repeated{kind}"]["properties"]) == expected


def test_the_daemon_serves_the_file(smed):
    assert smed.request("GET", "/openapi.json").body == contract.PATH.read_bytes()


def test_the_version_is_the_daemons(smed):
    assert DOCUMENT["info"]["version"] == smed.get("/v1/info")["version"]


def test_the_operations_are_those_in_the_table_of_routes():
    table = (ROOT / "server/routes/routes.c").read_text()
    assert set(re.findall(r'\{"([A-Z]+)",\s*"(/[^"]*)"', table)) == set(OPERATIONS)


def test_the_error_codes_are_the_daemons():
    table = (ROOT / "server/util/problem.c").read_text()
    described = DOCUMENT["components"]["schemas"]["Problem"]["properties"]["code"]["enum"]
    assert set(re.findall(r'\] = \{"(\w+)"', table)) == set(described)


@pytest.mark.parametrize("path", DOCUMENT["paths"])
def test_the_methods_of_a_path_are_the_daemons(smed, path):
    allowed = smed.request("PUT", path.format(id="x")).headers["Allow"].split(", ")
    assert set(allowed) - {"HEAD"} == {method for method, other in OPERATIONS if other == path}


def listed_in(problem):
    sentence = problem["detail"].partition("here are:")[2].partition(".")[0]
    return set(re.findall(r"\w+", sentence))


@pytest.mark.parametrize("method, path", OPERATIONS)
def test_the_query_options_of_a_route_are_the_daemons(smed, method, path):
    problem = refusal(smed.request(method, path.format(id="x") + "?odd=1"), "invalid_request")
    parameters = OPERATIONS[method, path].get("parameters", [])
    assert '"odd"' in problem["detail"]
    assert listed_in(problem) == {p["name"] for p in parameters if p["in"] == "query"}


@pytest.mark.parametrize("route, body, schemas", [
    ("fits", {"odd": 1}, ["FitRequest"]),
    ("screens", {"odd": 1}, ["ScreenRequest"]),
    ("screens", {"base": {}, "models": [{"add": [], "odd": 1}]}, ["Change"]),
    ("screens", {"neighbours": {"odd": 1}}, ["Neighbours"]),
    ("screens", {"enumerate": {"odd": 1}}, ["Space"]),
    ("searches", {"odd": 1}, ["SearchRequest"]),
    ("simulations", {"odd": 1}, ["SimulationRequest"]),
    ("simulations", {"n": 9, "lattice": {"odd": 1}}, ["Lattice"]),
    ("preparations", {"odd": 1}, ["PreparationRequest"]),
    ("checks", {"odd": 1}, ["CheckRequest"]),
    ("comparisons", {"odd": 1}, ["ComparisonRequest"]),
    ("bootstraps", {"odd": 1}, ["BootstrapRequest"]),
    ("fits", {"model": {"odd": 1}}, ["Model"]),
    ("datasets", {"odd": 1}, ["RowsUpload", "StatisticsUpload", "MergeUpload"]),
])
def test_the_fields_of_a_request_are_the_daemons(smed, marks, route, body, schemas):
    dataset = {} if route == "simulations" else {"dataset": marks}
    reply = smed.request("POST", f"/v1/{route}", body | dataset)
    problem = refusal(reply, "invalid_request")
    described = [DOCUMENT["components"]["schemas"][name]["properties"] for name in schemas]
    assert '"odd"' in problem["detail"] and problem["pointer"].endswith("/odd")
    assert listed_in(problem) == set().union(*described)
