"""Holds requests and replies against api/openapi.json."""

import functools
import json
import re

from jsonschema import Draft202012Validator

from tests.daemon import ROOT

PATH = ROOT / "api/openapi.json"
DOCUMENT = json.loads(PATH.read_text())
METHODS = ("get", "post", "put", "patch", "delete")
PLAIN_HEADERS = {
    "Connection", "Content-Length", "Content-Type", "Date", "X-Content-Type-Options",
    "X-Request-Id", "Vary", "Access-Control-Allow-Origin", "Access-Control-Expose-Headers",
}


def resolve(node):
    """A copy with each reference replaced by its target, and each allOf by one object."""
    if isinstance(node, list):
        return [resolve(item) for item in node]
    if not isinstance(node, dict):
        return node
    if "$ref" in node:
        return resolve(functools.reduce(dict.__getitem__, node["$ref"].split("/")[1:], DOCUMENT))
    copy = {key: resolve(value) for key, value in node.items()}
    for base in copy.pop("allOf", []):
        copy["type"] = base["type"]
        copy["required"] = base["required"] + copy["required"]
        copy["properties"] = base["properties"] | copy["properties"]
    return copy


RESOLVED = resolve(DOCUMENT)
OPERATIONS = {
    (method.upper(), path): item[method]
    for path, item in RESOLVED["paths"].items()
    for method in METHODS
    if method in item
}


def closed(node):
    """The published schemas leave room for later fields. Today's replies may not use it."""
    if isinstance(node, list):
        return [closed(item) for item in node]
    if not isinstance(node, dict):
        return node
    copy = {key: closed(value) for key, value in node.items()}
    return copy | {"additionalProperties": False} if "properties" in node else copy


# By the id of the schema, which the entry keeps alive. Making one costs more than most checks do.
VALIDATORS = {}


def validate(value, schema):
    if id(schema) not in VALIDATORS:
        VALIDATORS[id(schema)] = schema, Draft202012Validator(closed(schema))
    VALIDATORS[id(schema)][1].validate(value)


def find_template(target):
    path = target.partition("?")[0]
    templates = RESOLVED["paths"]
    return next((t for t in templates if re.fullmatch(t.replace("{id}", "[^/]+"), path)), None)


def responses_of(method, target):
    template = find_template(target)
    operation = OPERATIONS.get(("GET" if method == "HEAD" else method, template))
    if operation:
        return operation["responses"]
    status, name = ("405", "MethodNotAllowed") if template else ("404", "NotFound")
    return {status: RESOLVED["components"]["responses"][name]}


def check_headers(reply, described):
    assert set(reply.headers) - PLAIN_HEADERS <= set(described)
    for name, header in described.items():
        if header.get("required") or name in reply.headers:
            validate(reply.headers[name], header["schema"])


def refuse_constant(name):
    raise AssertionError(f"{name} is not JSON")


def check_reply(method, target, reply):
    responses = responses_of(method, target)
    assert str(reply.status) in responses, f"{method} {target}: {reply.status} {reply.body}"
    response = responses[str(reply.status)]
    check_headers(reply, response.get("headers", {}))
    if method == "HEAD" or "content" not in response:
        assert reply.body == b""
        return
    media_type = reply.headers.get_content_type()
    value = reply.body.decode()
    if media_type.endswith("json"):
        value = json.loads(value, parse_constant=refuse_constant)
    validate(value, response["content"][media_type]["schema"])
    if reply.status >= 400:
        assert value["status"] == reply.status
        assert f"`{value['code']}`" in response["description"]


def check_accepted_request(method, target, body):
    operation = OPERATIONS[method, find_template(target)]
    validate(body, operation["requestBody"]["content"]["application/json"]["schema"])
