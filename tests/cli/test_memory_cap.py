"""For awkward shapes too, the cap holds, and the size that a refusal names is enough."""

import json
import re
from pathlib import Path

import numpy as np
import polars as pl
import pytest

from tempreach.runtime.sizes import parse_size
from tests.support import random_events, start


def three_days():
    return random_events(1_500_000, 100_000, 3).sort("time")


def large_meetings():
    members = np.random.default_rng(0).integers(10**6, size=(600, 10_000))
    return pl.DataFrame({"members": pl.Series(members).arr.to_list(), "time": range(600)})


def attempt(memory, flags):
    """The error, if any."""
    command = ["estimate", "events.parquet", "--dt", "inf", "--precision", 8, *flags]
    with start(
        *command, "--memory", memory, "-o", "sizes.parquet", "--report", "r.json"
    ) as process:
        errors = process.communicate(timeout=300)[1].decode()
    assert json.loads(Path("r.json").read_text())["peak_memory_bytes"] <= parse_size(memory)
    return errors if process.returncode else None


@pytest.mark.slow
@pytest.mark.parametrize(
    ("shape", "flags"), [(three_days, []), (three_days, ["--min-wait", 0]), (large_meetings, [])]
)
def test_the_size_that_a_refusal_names_is_enough(shape, flags):
    shape().write_parquet("events.parquet")
    if refusal := attempt("300M", flags):
        assert attempt(re.search(r"--memory (\S+) would do", refusal)[1], flags) is None
