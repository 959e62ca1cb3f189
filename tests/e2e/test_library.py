"""libsme as a program outside the project sees it."""

import os
import re
import subprocess

import pytest

from tests.daemon import BUILD, ROOT

EXAMPLES = re.findall(r"```c\n(.*?)```", (ROOT / "docs/library.md").read_text(), re.S)


def exported_symbols():
    listing = subprocess.check_output(["nm", "-D", BUILD / "libsme.so"], text=True)
    return {line.split()[-1] for line in listing.splitlines() if " T " in line}


def test_the_shared_library_exports_what_its_headers_declare_and_nothing_else():
    headers = "".join(path.read_text() for path in (ROOT / "lib/include/sme").glob("*.h"))
    assert exported_symbols() == set(re.findall(r"^SME_API [^(]*?(\w+)\(", headers, re.M))


@pytest.mark.parametrize("source", EXAMPLES, ids=range(len(EXAMPLES)))
def test_each_example_in_the_manual_prints_what_it_says(tmp_path, source):
    (tmp_path / "example.c").write_text(source)
    flags = [*os.environ.get("SME_CFLAGS", "").split(), "-std=c11", "-Wall", "-Werror"]
    linking = [f"-I{ROOT}/lib/include", f"-L{BUILD}", f"-Wl,-rpath,{BUILD}", "-lsme"]
    subprocess.run(["cc", *flags, "example.c", *linking], cwd=tmp_path, check=True)
    printed = subprocess.check_output([tmp_path / "a.out"], text=True)
    assert f"/* {printed.strip()} */" in source
