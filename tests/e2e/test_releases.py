"""A program written against a release gets what it got then. releases/record.py wrote each folder
in releases/, which is never changed. releases/corrections.py names the methods that were wrong."""

import json
import re
import shutil
from functools import reduce
from operator import getitem
from pathlib import Path

import pytest

from tests.daemon import ROOT
from tests.e2e.releases.corrections import corrected_passages, corrected_paths, take_out
from tests.e2e.releases.exchanges import Conversation, assert_agrees, assert_same_text
from tests.e2e.releases.programs import output_of, public_names

RELEASES = sorted(file.parent for file in Path(__file__).parent.glob("releases/*/names"))
PROGRAMS = [source for release in RELEASES for source in sorted(release.glob("*.c"))]
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)

# Numbers that a release got wrong, by their place in a reply, and what is right.
CORRECTED = {
    # On few rows the adapted penalty reckoned with a degree of freedom too many.
    ("stepwise_gaps", "trace", 0, "objective"): -10.365396131440063,
}


def correct(name, recorded):
    for (exchange, *path, last), value in CORRECTED.items():
        if exchange == name:
            reduce(getitem, path, recorded["content"]["result"])[last] = value


@each_release
def test_its_requests_get_the_same_replies(launch, release):
    conversation = Conversation(launch())
    for line in (release / "exchanges.jsonl").read_text().splitlines():
        exchange = json.loads(line)
        recorded = exchange.pop("reply")
        correct(exchange["name"], recorded)
        reply = conversation.send(exchange)
        for path in corrected_paths(exchange["name"]):
            with pytest.raises(AssertionError):
                assert_agrees(take_out(reply, path), take_out(recorded, path), path)
        assert_agrees(reply, recorded, exchange["name"])


@each_release
@pytest.mark.once
def test_its_functions_flags_and_metrics_are_still_there(smed, release):
    assert set((release / "names").read_text().splitlines()) - set(public_names(smed)) == set()


@pytest.mark.parametrize("source", PROGRAMS, ids=lambda source: source.stem)
@pytest.mark.parametrize("compiled", ["then", "now"])
def test_its_c_programs_print_the_same(tmp_path, source, compiled):
    shutil.unpack_archive(source.with_name("include.tar.xz"), tmp_path)
    headers = tmp_path / "include" if compiled == "then" else ROOT / "lib/include"
    printed = output_of(source, headers, tmp_path)
    recorded = source.with_suffix(".txt").read_text()
    for passage in corrected_passages(source.stem):
        with pytest.raises(AssertionError):
            assert_same_text(re.search(passage, printed)[0], re.search(passage, recorded)[0], "")
        printed, recorded = (re.sub(passage, "corrected\n", text) for text in (printed, recorded))
    assert_same_text(printed, recorded, printed)


RECORDED = {"n": 3, "score": 0.5, "csv": "a,0.25\n", "warnings": [{"code": "a", "message": "A."}]}


@pytest.mark.parametrize(
    "change", [{"n": 4}, {"score": 0.5001}, {"csv": "a,0.26\n"}, {"csv": "b,0.25\n"},
               {"warnings": []}, {"warnings": [{"code": "a"}]}], ids=str)
def test_a_reply_may_gain_but_not_change(change):
    gained = RECORDED | {"new": 1, "csv": "a,0.25,7\n",
                         "warnings": [{"code": "b"}, {"code": "a", "message": "An a."}]}
    assert_agrees(gained, RECORDED, "reply")
    with pytest.raises(AssertionError):
        assert_agrees(gained | change, RECORDED, "reply")
