"""What a re-run of `estimate` with a cache saves. Every result is compared with a fresh run's."""

import errno
import signal
import time
from pathlib import Path

import polars as pl
import pytest

from tempreach.engine import passes
from tempreach.engine.budget import Outgrown
from tempreach.engine.plan import Plan
from tempreach.io.cache.entry import CacheFault, EntryDraft
from tests.cli.dumps import Dumps, cached_run, checked_run, entries, run_until_killed, save_often
from tests.support import cramp, run, start

BELOW, ABOVE = 3, 80


@pytest.fixture
def swept(monkeypatch):
    """The lengths of the plans that runs with a cache have swept, warm-ups included."""
    lengths, chunks = [], Plan.chunks

    def counting(plan, hashed=False):
        if hasattr(plan.traversal, "whole"):
            lengths.append(len(plan))
        return chunks(plan, hashed)

    cramp(monkeypatch, batch_rows=200)
    monkeypatch.setattr(Plan, "chunks", counting)
    return lengths


def question(dt, direction, *flags):
    return ["estimate", "dumps", "--dt", dt, "--direction", direction, "--precision", 4, *flags]


@pytest.mark.parametrize("nodes", [40, 140])
@pytest.mark.parametrize(
    "flags", ["", "--directed --delay lag", "--min-wait 2", "--measure nodes,mass --threads 3"]
)
def test_in_components_go_on_from_the_last_frontier(flags, nodes, swept):
    dumps = Dumps(nodes=nodes, events=400, days=3, first_node=50)
    cached_run(*question(ABOVE, "in", *flags.split()))
    for _ in range(2):
        dumps.first_node -= 5  # the old nodes get other numbers
        dumps.add()
        swept.clear()
        report = checked_run(*question(ABOVE, "in", *flags.split()))
        assert report["result_files"] == {"written": 1, "unchanged": dumps.days - 1, "removed": 0}
        assert swept == [report["events"] - report["sizes_from_cache"]["in"]]
        assert swept[0] <= dumps.events


def test_bits_of_nodes_move_between_slices(swept):
    dumps = Dumps(nodes=1100, events=3000, days=2, first_node=500)
    asked = ["estimate", "dumps", "--dt", ABOVE, "--direction", "in", "--measure", "nodes"]
    cached_run(*asked, "--threads", 3)
    dumps.first_node, dumps.nodes = 1, 2000
    dumps.add()
    assert checked_run(*asked, "--threads", 2)["sizes_from_cache"]["in"] > 5900


def test_a_frontier_with_delays_goes_on_in_files_without_any(swept):
    dumps = Dumps(days=3)
    for _ in range(3):
        dumps.add(lambda frame: frame.with_columns(lag=pl.col("lag") * 40 * (dumps.days == 3)))
        checked_run(*question(ABOVE, "in", "--delay", "lag"))


def test_dumps_that_overlap_go_back_one_file(swept):
    dumps = Dumps(days=0)
    for day in range(6):
        swept.clear()
        dumps.add(lambda frame: frame.with_columns(pl.col("time") * 1.25 - 25 * dumps.days))
        checked_run(*question(ABOVE, "in"))
        assert day < 3 or sum(swept) < 2.5 * dumps.events


@pytest.mark.parametrize("flags", [[], ["--exact"]])
@pytest.mark.parametrize("direction", ["out", "in"])
@pytest.mark.parametrize("day", [6, 12])
def test_below_the_threshold_a_change_costs_its_surroundings(day, direction, flags, swept):
    dumps = Dumps(days=12)
    cached_run(*question(BELOW, direction, *flags))
    dumps.frame(day).write_csv(f"dumps/{day:03}.csv")
    swept.clear()
    report = checked_run(*question(BELOW, direction, *flags))
    assert sum(swept) <= 5 * dumps.events
    assert report["result_files"]["written"] <= 2
    assert not any("threshold" in message for message in report["messages"])


def test_removing_the_oldest_dump_changes_no_out_component(swept):
    dumps = Dumps()
    cached_run(*question(ABOVE, "out"))
    dumps.files[0].unlink()
    swept.clear()
    report = checked_run(*question(ABOVE, "out"))
    assert (swept, report["result_files"]) == ([], {"written": 0, "unchanged": 7, "removed": 1})


def test_another_output_is_made_from_the_saved_sizes(swept):
    Dumps()
    cached_run(*question(ABOVE, "both"))
    swept.clear()
    checked_run(*question(ABOVE, "out"), output="sizes.parquet")
    assert swept == []


@pytest.mark.parametrize(
    ("change", "dt", "reason"),
    [
        (pl.col("time"), ABOVE, "above the threshold"),
        (pl.col("time") + 0.5, BELOW, "decimals"),
        (pl.format("n{}", "source").alias("source"), BELOW, "type of the ids"),
        (pl.int_range(100, 100 + pl.len()).alias("source"), BELOW, "limit for exact node counts"),
    ],
)
def test_a_run_says_why_it_saves_little(change, dt, reason):
    dumps = Dumps()
    assert not any("cache" in message for message in cached_run(*question(dt, "out"))["messages"])
    dumps.add(lambda frame: frame.with_columns(change))
    (note,) = (m for m in checked_run(*question(dt, "out"))["messages"] if "cache" in m)
    assert reason in note


@pytest.mark.parametrize(
    ("flags", "reason"),
    [("--seed 1", "these options"), ("--transmission 0.5 --runs 2", "with --runs")],
)
def test_other_options_save_the_reading(flags, reason):
    Dumps()
    cached_run(*question(BELOW, "out"))
    report = checked_run(*question(BELOW, "out", *flags.split()))
    assert report["layout"]["files_from_cache"] == 8
    assert reason in report["messages"][-1]


@pytest.mark.parametrize("direction", ["out", "in"])
def test_a_killed_run_goes_on_from_its_last_frontier(direction, swept, monkeypatch):
    Dumps(days=1, events=3000, nodes=500)
    save_often(monkeypatch)
    asked = question(20, direction, "--directed", "--measure", "lifetime", "--threads", 1)
    run_until_killed(*asked, output="sizes.parquet", after=2700)
    assert 1 <= len(entries("frontier")) <= 4
    swept.clear()
    report = checked_run(*asked, output="sizes.parquet")
    assert 0 < sum(swept) == report["events"] - report["sizes_from_cache"][direction] < 1800


def test_sigkill_leaves_a_frontier_and_nothing_else_for_long(large):
    asked = ["estimate", large, "--dt", 10**5, "--precision", 14, "--measure", "events"]
    with start(*asked, "--cache", "cache", "-o", "sizes.parquet") as process:
        while process.poll() is None and not [e for e in entries("frontier") if "-" not in e.name]:
            time.sleep(0.01)
        process.send_signal(signal.SIGKILL)
    _, errors = run(*asked, "--cache", "cache", "-o", "sizes.parquet")
    assert "out-components: 0 from" not in errors or process.returncode == 0
    assert not [entry for entry in entries() if "-" in entry.name]


def test_a_frontier_that_outgrows_the_memory_is_not_saved(swept, monkeypatch):
    dumps, hold = Dumps(), passes.Budget.hold
    cached_run(*question(ABOVE, "in"))
    dumps.add()

    def tight(budget, stage, size, events_done, components):
        if len(swept) in (2, 3) and events_done > 60:  # both tries of the re-run
            raise Outgrown(size, 0.5, components)
        hold(budget, stage, size, events_done, components)

    monkeypatch.setattr(passes.Budget, "hold", tight)
    report = checked_run(*question(ABOVE, "in"))
    assert "does not fit in memory" in " ".join(report["messages"])
    assert len(swept) > 4


def test_a_full_disk_costs_no_second_sweep(swept, monkeypatch):
    Dumps()
    finish = EntryDraft.finish

    def failing(draft, facts):
        if "context" in facts:
            raise CacheFault(errno.errorcode[errno.ENOSPC])
        return finish(draft, facts)

    monkeypatch.setattr(EntryDraft, "finish", failing)
    report = checked_run(*question(ABOVE, "in"))
    assert swept == [report["events"]]
    assert sum("ENOSPC" in message for message in report["messages"]) == 1


def test_what_was_replaced_is_removed():
    dumps = Dumps(days=4)
    for _ in range(7):
        dumps.files[0].unlink()
        dumps.add()
        cached_run(*question(ABOVE, "both"))
    counts = {kind: len(entries(kind)) for kind in ("input", "parsed", "sizes", "results", "nodes")}
    assert counts == {"input": 4, "parsed": 4, "sizes": 8, "results": 1, "nodes": 1}
    assert len(entries("frontier")) <= 4


def test_two_runs_share_a_cache():
    Dumps(events=5000, nodes=500)
    asked = [*question(ABOVE, "both"), "--cache", "cache", "-q"]
    processes = [start(*asked, "-o", f"{name}/") for name in ("one", "other")]
    for process in processes:
        assert b"cache" not in process.communicate()[1]
        assert process.returncode == 0
    report = checked_run(*question(ABOVE, "both"))
    assert report["sizes_from_cache"] == dict.fromkeys(("out", "in"), report["events"])
    for name in ("one", "other"):
        assert pl.read_parquet(name).equals(pl.read_parquet(Path("fresh")))
