import os
import subprocess

from tests.e2e.client import PATIENCE_SECONDS
from tests.e2e.manual import examples


def test_each_step_of_the_tutorial_prints_what_it_shows(smed, tmp_path):
    script = "echo ---\n".join(examples("tutorial.md", "sh"))
    script = script.replace("127.0.0.1:8080", f"127.0.0.1:{smed.port}")
    printed = subprocess.check_output(["bash", "-e", "-c", script], text=True, cwd=tmp_path,
                                      env=os.environ | {"no_proxy": "*"},
                                      timeout=5 * PATIENCE_SECONDS)
    shown = examples("tutorial.md", "text")
    assert [step.split() for step in printed.split("---\n")] == [step.split() for step in shown]
