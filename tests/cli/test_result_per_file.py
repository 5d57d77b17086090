"""`estimate -o DIR/`, and results too long for polars to write."""

import json
from pathlib import Path

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from tempreach.analysis.estimate import estimate_by_file
from tempreach.engine.sizer import Parked
from tempreach.io.write import tables
from tempreach.options.questions import SizeOptions, WaitLimits
from tests.cli.test_shards import invoke
from tests.support import cramp, load, random_events


def write_days(is_sorted=True):
    events = random_events(3000, 200, 4000, longest_delay=9)
    Path("days").mkdir()
    days = list((events.sort("time") if is_sorted else events).iter_slices(700))
    days.insert(2, events.clear())
    for number, day in enumerate(days):
        day.write_csv(f"days/{number}.csv")
    return days


@pytest.mark.parametrize("is_sorted", [True, False])
@pytest.mark.parametrize(
    "flags",
    ["", "--direction both --keep lag", "--directed --delay lag", "--transmission 0.9 --runs 2"],
)
def test_the_folder_holds_the_rows_of_a_single_result(flags, is_sorted, monkeypatch):
    cramp(monkeypatch, batch_rows=100)
    days = write_days(is_sorted)
    question = ["estimate", "days", "--dt", 200, "--precision", 5, "--since", 300, *flags.split()]
    invoke(*question, "-o", "whole.parquet")
    invoke(*question, "-o", "sizes/")
    assert_frame_equal(
        pl.read_parquet("sizes").drop("row"), pl.read_parquet("whole.parquet").drop("row")
    )
    for number, day in enumerate(days):
        kept = day.with_row_index().filter(pl.col("time") >= 300)["index"]
        assert pl.read_parquet(f"sizes/{number}.parquet")["row"].to_list() == kept.to_list()


def test_a_new_day_rewrites_no_in_component(monkeypatch):
    write_days()
    question = ["estimate", "days", "--dt", 200, "--direction", "in", "-o", "sizes/"]
    invoke(*question)
    Path("days/6.csv").write_text("source,target,time,lag\n1,999,4001,0\n")
    invoke(*question, "--report", "report.json")
    files = json.loads(Path("report.json").read_text())["result_files"]
    assert files == {"written": 1, "unchanged": 6, "removed": 0}


@pytest.mark.parametrize("direction", ["out", "in"])
def test_files_are_written_while_the_sweep_goes_on(direction, monkeypatch):
    cramp(monkeypatch, batch_rows=50)
    write_days()
    events, space = load("days", {"threads": 1})
    add, swept, written = Parked.add, [], {}

    def watched(self, name, chunk, values):
        swept.append(chunk.events_done)
        add(self, name, chunk, values)

    monkeypatch.setattr(Parked, "add", watched)
    sizing = SizeOptions((direction,))
    waiting = WaitLimits.parse(20)
    estimate_by_file(events, waiting, sizing, lambda k, _: written.setdefault(k, swept[-1]), space)
    assert len(written) == 6
    assert written[0 if direction == "in" else 5] < 1000


def test_the_arrow_writer_for_over_32_bits_of_rows_writes_the_same(medium, monkeypatch):
    cramp(monkeypatch, batch_rows=500)
    question = ["estimate", medium, "--dt", 200, "--keep", "lag"]
    invoke(*question, "-o", "usual.arrow")
    monkeypatch.setattr(tables, "_MOST_POLARS_ROWS", 10)
    invoke(*question, "-o", "long.arrow")
    assert_frame_equal(pl.read_ipc("long.arrow"), pl.read_ipc("usual.arrow"))
