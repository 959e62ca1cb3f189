import json
import os
import re
import subprocess

from pytest import approx

from tests.daemon import ROOT
from tests.e2e import samples
from tests.e2e.client import PATIENCE_SECONDS
from tests.e2e.dense import estimates

EXAMPLE = re.compile(r"```sh\n([^`]*curl[^`]*)```\n\n```json\n(.*?)```", re.DOTALL)


def output_of(*command, text=None):
    return subprocess.run(command, input=text, stdout=subprocess.PIPE, text=True, check=True,
                          cwd=ROOT, env=os.environ | {"no_proxy": "*"},
                          timeout=PATIENCE_SECONDS).stdout


def values_in(lines):
    return [json.loads(line) for line in lines.splitlines()]


def test_the_readmes_examples_print_what_they_show_and_the_published_fit(smed):
    commands, shown = map("".join, zip(*EXAMPLE.findall((ROOT / "README.md").read_text())))
    assert commands.count("127.0.0.1:8080") == commands.count("curl")
    commands = commands.replace("127.0.0.1:8080", f"127.0.0.1:{smed.port}")
    edges, *printed = values_in(output_of("bash", "-e", "-o", "pipefail", "-c", commands))
    shown_edges, *shown_fit = values_in(shown)
    assert edges == shown_edges
    assert printed == [approx(value, rel=1e-9, abs=0) for value in shown_fit]
    assert [value["estimate"] for value in printed] == approx(samples.MARKS_SME, abs=1e-13)


def test_the_example_script_prints_both_published_fits(smed):
    printed = output_of("api/examples/mathmarks.sh", f"127.0.0.1:{smed.port}")
    sme, mle = values_in(output_of("jq", "-c", ".", text=printed))
    assert estimates(sme) == approx(samples.MARKS_SME, abs=1e-13)
    assert estimates(mle) == approx(samples.MARKS_MLE, abs=1e-10)
    assert mle["bic"] == approx(samples.MARKS_BIC, abs=1e-6)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_link_in_the_manual_leads_somewhere_and_the_readme_to_every_page():
    pages, readme = sorted((ROOT / "docs").glob("*.md")), ROOT / "README.md"
    for page in [readme, *pages]:
        for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / file if file else page
            assert target.exists() and (not anchor or anchor in anchors(target)), (page, file)
    assert [page for page in pages if f"(docs/{page.name})" not in readme.read_text()] == []
