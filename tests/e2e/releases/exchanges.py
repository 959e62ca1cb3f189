"""Sending recorded requests again, and holding the replies against those that were recorded."""

import base64
import json
import re

import pytest

# Prose may be reworded, and these others differ between runs or with the BLAS kernel.
FREE_FIELDS = {"detail", "message", "created_at", "started_at", "finished_at", "seconds",
               "residual", "iterations", "next"}
NUMBER = re.compile(r"(-?\d+\.?\d*(?:e[-+]?\d+)?)")


def request_of(name, method, path, body):
    if isinstance(body, bytes):
        return {"name": name, "method": method, "path": path,
                "base64": base64.b64encode(body).decode()}
    return {"name": name, "method": method, "path": path, "body": body}


def content(reply):
    """What a reply holds: JSON, or else its text."""
    is_json = "json" in reply.headers.get("Content-Type", "")
    return reply.json() if is_json else reply.body.decode()


class Conversation:
    """Puts ids in place of `@name@` in requests, and the names back in replies."""

    def __init__(self, smed):
        self.smed, self.ids = smed, {}

    def send(self, request):
        filled = json.loads(
            re.sub(r"@(\w+)@", lambda name: self.ids[name[1]], json.dumps(request)))
        body = base64.b64decode(filled["base64"]) if "base64" in filled else filled["body"]
        reply = self.smed.request(filled["method"], filled["path"], body)
        text = json.dumps(content(reply))
        for count, id in enumerate(re.findall(r"\b(?:ds|job)_[0-9a-z]{20}\b", text)):
            if id not in self.ids.values():
                self.ids[request["name"] + (f"_{count}" if count else "")] = id
        for name, id in self.ids.items():
            text = text.replace(id, f"@{name}@")
        return {"status": reply.status, "type": reply.headers["Content-Type"],
                "content": json.loads(text)}


def assert_same_text(text, recorded, where):
    """But for the rounding of its numbers."""
    parts, expected = NUMBER.split(text), NUMBER.split(recorded)
    assert parts[::2] == expected[::2], where
    assert_agrees(list(map(float, parts[1::2])), list(map(float, expected[1::2])), where)


def assert_export_holds(text, recorded, where):
    """It may have gained columns or attributes, so the recorded words need only be in order."""
    def words(file):
        return re.findall(rf"{NUMBER.pattern}|(\w+|\S|\n)", file)

    def is_same(word, expected):
        return word[1] == expected[1] and (
            not word[0] or float(word[0]) == pytest.approx(float(expected[0]), rel=1e-6, abs=1e-12))

    rest = iter(words(text))
    for expected in words(recorded):
        assert any(is_same(word, expected) for word in rest), f"{where} lacks {expected}"


def assert_agrees(value, recorded, where):
    """A later release may add fields and warnings. Another processor may round otherwise."""
    if isinstance(recorded, dict):
        for name, expected in recorded.items():
            assert name in value, f"{where}.{name} is gone"
            if name == "warnings":
                codes = [warning["code"] for warning in expected]
                kept = [warning for warning in value[name] if warning["code"] in codes]
                assert_agrees(kept, expected, f"{where}.warnings")
            elif name not in FREE_FIELDS:
                assert_agrees(value[name], expected, f"{where}.{name}")
    elif isinstance(recorded, list):
        assert len(value) == len(recorded), where
        for i, (item, expected) in enumerate(zip(value, recorded)):
            assert_agrees(item, expected, f"{where}[{i}]")
    elif isinstance(recorded, float):
        assert value == pytest.approx(recorded, rel=1e-6, abs=1e-12), where
    elif isinstance(recorded, str) and "\n" in recorded:
        assert_export_holds(value, recorded, where)
    else:
        assert value == recorded, where
