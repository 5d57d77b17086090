"""A folder of daily dumps that tests change, and runs on it with and without a cache."""

import json
import shutil
from contextlib import suppress
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from tempreach.analysis.rerun import sizer
from tempreach.engine.sizer import Parked
from tests.cli.test_shards import invoke, metadata

DAY = 100


class Dumps:
    def __init__(self, seed=0, days=8, nodes=40, events=120, first_node=1):
        self.draw = np.random.default_rng(seed)
        self.nodes, self.events, self.first_node = nodes, events, first_node
        self.days = 0
        Path("dumps").mkdir()
        for _ in range(days):
            self.add()

    @property
    def files(self):
        return sorted(Path("dumps").iterdir())

    def frame(self, day, length=DAY):
        ids = self.first_node + self.draw.integers(self.nodes, size=(3, self.events))
        times = np.sort(self.draw.integers(length, size=self.events)) + day * DAY
        lags = self.draw.integers(4, size=self.events)
        return pl.DataFrame({"source": ids[0], "target": ids[1], "time": times, "lag": lags})

    def add(self, change=lambda frame: frame):
        change(self.frame(self.days)).write_csv(f"dumps/{self.days:03}.csv")
        self.days += 1


def save_often(monkeypatch):
    """A frontier is then saved whenever none is under way."""
    for name in ("_LEAST_SECONDS", "_LEAST_COSTS", "_RISKED_SHARE"):
        monkeypatch.setattr(sizer, name, 0)


def cached_run(*question, output="sizes/"):
    """The report."""
    invoke(*question, "--cache", "cache", "-o", output, "--report", "report.json")
    return json.loads(Path("report.json").read_text())


def checked_run(*question, output="sizes/"):
    """The report of a run with the cache, whose results are those of a run without."""
    report = cached_run(*question, output=output)
    shutil.rmtree("fresh", ignore_errors=True)
    fresh = "fresh/" if output.endswith("/") else "fresh.parquet"
    invoke(*question, "-o", fresh, "--report", "fresh.json")
    expected = json.loads(Path("fresh.json").read_text())
    for name in ("rows", "events", "nodes", "span", "dropped_rows", "result_rows", "sizes"):
        assert report.get(name) == expected.get(name), name
    if not output.endswith("/"):
        assert_frame_equal(pl.read_parquet(output), pl.read_parquet(fresh), check_exact=True)
        assert metadata(output) == metadata(fresh)
        return report
    names = sorted(path.name for path in Path(fresh).iterdir())
    assert sorted(path.name for path in Path(output).iterdir()) == names
    for name in names:
        found, wanted = (pl.read_parquet(Path(folder, name)) for folder in (output, fresh))
        assert_frame_equal(found, wanted, check_exact=True)
    return report


class Killed(Exception):
    pass


def run_until_killed(*question, output, after):
    """Ends a run with the cache once a sweep has passed that many events."""
    add = Parked.add

    def dying(parked, name, chunk, values):
        if chunk.events_done > after:
            raise Killed
        add(parked, name, chunk, values)

    with pytest.MonkeyPatch.context() as patch, suppress(Killed):
        patch.setattr(Parked, "add", dying)
        cached_run(*question, output=output)


def entries(kind="*"):
    return sorted(Path("cache").glob(f"*/{kind}.*"))
