"""The compose files and the Kubernetes manifests: valid by their tools' own schemas, and in step
with the daemon."""

import os
import re
import subprocess

import pytest
import yaml
from kubernetes.client import models

from tests.daemon import BUILD, ROOT

pytestmark = pytest.mark.once

DOCKER = ROOT / "docker"
MANIFESTS = sorted(DOCKER.glob("kubernetes/*.yaml"))
SCALARS = {"str": str, "int": int, "bool": bool, "object": (str, int)}  # the last is a port


def require_type(value, kind, place):
    """Kubernetes' client has a class for each type in its OpenAPI file, but lets through unknown
    fields and wrong scalars."""
    if kind in SCALARS:
        assert isinstance(value, SCALARS[kind]), place
    elif items := re.fullmatch(r"list\[(.*)\]", kind):
        assert isinstance(value, list), place
        for i, item in enumerate(value):
            require_type(item, items[1], f"{place}/{i}")
    elif values := re.fullmatch(r"dict\(str, (.*)\)", kind):
        for key, item in value.items():
            require_type(item, values[1], f"{place}/{key}")
    else:
        model = getattr(models, kind)
        attributes = {field: attribute for attribute, field in model.attribute_map.items()}
        for field, item in value.items():
            assert field in attributes, f"{place}/{field}"
            require_type(item, model.openapi_types[attributes[field]], f"{place}/{field}")
        model(**{attributes[field]: item for field, item in value.items()})  # the required fields


def documents(path):
    return list(yaml.safe_load_all(path.read_text()))


@pytest.mark.parametrize("path", MANIFESTS, ids=lambda path: path.name)
def test_a_manifest_has_the_types_of_kubernetes(path):
    for document in documents(path):
        version = document["apiVersion"].rpartition("/")[2]
        require_type(document, version.capitalize() + document["kind"], path.name)


@pytest.mark.parametrize("spec", [
    {"prots": []}, {"ports": [{"port": "80"}]}, {"ports": [{"name": "no port"}]}])
def test_a_wrong_manifest_does_not(spec):
    with pytest.raises((AssertionError, ValueError)):
        require_type({"spec": spec}, "V1Service", "")


@pytest.mark.parametrize("name", ["single.yaml", "replicas.yaml"])
def test_the_service_and_the_probes_reach_the_pods(smed, name):
    [service] = documents(DOCKER / "kubernetes/service.yaml")
    pod = documents(DOCKER / "kubernetes" / name)[0]["spec"]["template"]
    [container] = pod["spec"]["containers"]
    [port] = container["ports"]
    assert service["spec"]["selector"] == pod["metadata"]["labels"]
    assert service["spec"]["ports"][0]["targetPort"] == port["name"]
    assert f"\nEXPOSE {port['containerPort']}\n" in (DOCKER / "Dockerfile").read_text()
    for probe in ("startupProbe", "livenessProbe", "readinessProbe"):
        assert container[probe]["httpGet"]["port"] == port["name"]
        assert smed.request("GET", container[probe]["httpGet"]["path"]).status == 200


@pytest.mark.parametrize("name, daemons", [("compose.yaml", 1), ("compose.replicas.yaml", 2)])
def test_compose_accepts_a_file(name, daemons):
    resolved = subprocess.check_output(["docker-compose", "-f", DOCKER / name, "config"],
                                       env=os.environ | {"POSTGRES_PASSWORD": "secret"})
    services = yaml.safe_load(resolved)["services"].values()
    assert [service["read_only"] for service in services if service["image"] == "smed"] == [
        True] * daemons


def test_every_variable_that_they_set_is_one_of_the_daemons():
    """It would ignore any other."""
    usage = subprocess.check_output([BUILD / "smed", "--help"], text=True)
    flags = re.findall(r"^  --(\S+)", usage, re.M)
    paths = [*MANIFESTS, *DOCKER.glob("*.yaml"), *DOCKER.glob("system/*"), DOCKER / "Dockerfile",
             DOCKER / "debian/smed.default", ROOT / "docs/install.md"]
    named = {name for path in paths for name in re.findall(r"SMED_([A-Z_]+)", path.read_text())}
    assert named and named <= {flag.upper().replace("-", "_") for flag in flags}
