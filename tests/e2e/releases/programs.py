"""What a program outside the project sees of a build: its library, flags and metrics."""

import os
import re
import subprocess

from tests.daemon import BUILD


def output_of(source, headers, folder):
    """Of a C program that is linked to the shared library."""
    flags = [*os.environ.get("SME_CFLAGS", "").split(), "-std=c11", "-Wall", "-Werror"]
    linking = [f"-I{headers}", f"-L{BUILD}", f"-Wl,-rpath,{BUILD}", "-lsme"]
    subprocess.run(["cc", *flags, source, *linking, "-o", folder / "program"], check=True)
    return subprocess.check_output([folder / "program"], text=True)


def public_names(smed):
    def output(*command):
        return subprocess.check_output(command, text=True)

    library, info = BUILD / "libsme.so", smed.request("GET", "/v1/info").json()
    return sorted({
        *re.findall(r" T (\w+)", output("nm", "-D", library)),
        *re.findall(r"soname: \[(.*)\]", output("readelf", "-d", library)),
        *re.findall(r"--[a-z-]+", output(BUILD / "smed", "--help")),
        *re.findall(r"# TYPE (.*)", smed.request("GET", "/metrics").body.decode()),
        *(f"info.{field}" for field in info),
        *(f"limits.{field}" for field in info["limits"]),
    })
