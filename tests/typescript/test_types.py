"""TypeScript types, generated from api/openapi.json by openapi-typescript."""

import shutil
import subprocess
from pathlib import Path

import pytest

from tests.daemon import BUILD, ROOT, Daemon

HERE = Path(__file__).parent
TOOLS = BUILD / "typescript"
STRICT = ["--strict", "--target", "es2022", "--module", "nodenext", "--types", "node"]


def install_tools() -> None:
    """Once for each version of the lock file."""
    lock, installed = (HERE / "package-lock.json").read_text(), TOOLS / "installed.json"
    if installed.exists() and installed.read_text() == lock:
        return
    TOOLS.mkdir(parents=True, exist_ok=True)
    for name in ["package.json", "package-lock.json"]:
        shutil.copy(HERE / name, TOOLS)
    subprocess.run(["npm", "ci", "--ignore-scripts", "--no-audit", "--no-fund"], cwd=TOOLS,
                   check=True)
    installed.write_text(lock)


def output_of(*command: object) -> str:
    done = subprocess.run([str(part) for part in command], cwd=TOOLS, text=True,
                          stdout=subprocess.PIPE, check=False)
    assert done.returncode == 0 or done.stdout, command
    return done.stdout


@pytest.fixture(scope="module")
def diagnostics() -> list[str]:
    """Of one run of the compiler, on the examples and on a copy with mistakes in it."""
    install_tools()
    (TOOLS / "smed.d.ts").unlink(missing_ok=True)
    shutil.rmtree(TOOLS / "compiled", ignore_errors=True)
    output_of("node_modules/.bin/openapi-typescript", ROOT / "api/openapi.json",
              "--default-non-nullable=false", "-o", "smed.d.ts")
    for name in ["typed.ts", "search.mjs"]:
        shutil.copy(ROOT / "api/examples" / name, TOOLS)
    wrong = (TOOLS / "typed.ts").read_text().replace('"stepwise"', '"lasso"')
    (TOOLS / "wrong.ts").write_text(wrong.replace("edge.partial_correlation", "edge.weight"))
    report = output_of("node_modules/.bin/tsc", *STRICT, "--checkJs", "--outDir", "compiled",
                       "typed.ts", "search.mjs", "wrong.ts")
    return [line for line in report.splitlines() if not line.startswith(" ")]


def test_the_types_and_the_examples_compile(diagnostics: list[str]) -> None:
    assert [line for line in diagnostics if not line.startswith("wrong.ts")] == []


def test_the_types_catch_a_wrong_value_and_a_wrong_field(diagnostics: list[str]) -> None:
    value, field = [line for line in diagnostics if line.startswith("wrong.ts")]
    assert '"lasso"' in value and "'weight'" in field


@pytest.mark.usefixtures("diagnostics")
def test_the_compiled_example_finds_the_strongest_edge(tmp_path: Path) -> None:
    program = """
        const table = new Blob([require("fs").readFileSync(process.argv[2])]);
        require("./compiled/typed.js").strongestEdges(process.argv[1], table)
          .then(([edge]) => console.log(edge.from, edge.to));"""
    with Daemon(tmp_path) as daemon:
        printed = output_of("node", "-e", program, daemon.url, ROOT / "api/examples/mathmarks.csv")
    assert printed == "algebra analysis\n"
