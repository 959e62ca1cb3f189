"""Owners share the workers, and all work shares --memory-mb."""

import re

import numpy as np

from tests.e2e import samples
from tests.e2e.client import eventually, refusal

MEBIBYTE = 1 << 20


def reserved(smed):
    metrics = smed.request("GET", "/metrics").body.decode()
    return float(re.search(r"^smed_memory_reserved_bytes (\S+)", metrics, re.M)[1])
