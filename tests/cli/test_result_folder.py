"""A result folder from run to run, and with the other commands."""

import json
from pathlib import Path

import polars as pl
import pytest

from tempreach.errors import DataError
from tempreach.io.read import load
from tests.cli.test_shards import invoke
from tests.support import refusal, run

ESTIMATE = ["estimate", "dumps", "--dt", 6, "--undirected", "-o", "sizes/"]


def dump(name, *rows):
    path = Path("dumps", name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("\n".join(["source,target,time", *rows, ""]))


def rows_of(name):
    return pl.read_parquet(Path("sizes", name)).select("row", "out_events").rows()


@pytest.fixture(autouse=True)
def dumps(in_own_directory):
    dump("1.csv", "a,b,1", "b,c,3")
    dump("2.csv")
    dump("late/3.csv", "x,y,0", "c,d,8", "d,e,50")


def test_each_input_has_a_result_whose_rows_count_within_it():
    run(*ESTIMATE, "--since", 1, "--report", "report.json")
    assert rows_of("1.parquet") == [(0, 3), (1, 2)]
    assert rows_of("2.parquet") == []
    assert rows_of("late/3.parquet") == [(1, 1), (2, 1)]
    assert pl.read_parquet("sizes")["out_events"].to_list() == [3, 2, 1, 1]
    report = json.loads(Path("report.json").read_text())
    assert report["sizes"]["out_events"] == {"max": 3, "mean": 1.75}
    run("plot", "sizes", "-o", "sizes.png")


def test_a_new_dump_rewrites_only_the_results_that_it_changes():
    run(*ESTIMATE)
    dump("4.csv", "e,f,51")
    Path("dumps/2.csv").unlink()
    assert "2 written, 1 unchanged, 1 removed" in run(*ESTIMATE)[1]
    assert rows_of("late/3.parquet") == [(0, 1), (1, 1), (2, 2)]


def test_skip_unchanged_sees_a_missing_result():
    run(*ESTIMATE, "--skip-unchanged")
    assert "up to date" in run(*ESTIMATE, "--skip-unchanged")[1]
    Path("sizes/1.parquet").unlink()
    assert "1 written, 2 unchanged" in run(*ESTIMATE, "--skip-unchanged")[1]


def test_what_cannot_go_to_a_folder_is_refused():
    assert "only 'estimate'" in refusal("sweep", "dumps", "-o", "sizes/", status=2)
    assert "holds Parquet" in refusal(*ESTIMATE, "--format", "csv", status=2)
    assert "also input" in refusal(*ESTIMATE[:-1], "dumps/sizes/", status=2)


def test_a_dump_that_arrives_as_the_run_starts_never_takes_the_name_of_another(monkeypatch):
    load_events = load.load_events

    def rotate_and_load(*arguments):
        Path("dumps/1.csv").rename("dumps/9.csv")
        return load_events(*arguments)

    monkeypatch.setattr(load, "load_events", rotate_and_load)
    with pytest.raises(DataError, match=r"1\.csv came or went"):
        invoke(*ESTIMATE)
    assert not Path("sizes").exists()
