"""--cache for any command: what is parsed again, and how the folder is looked after."""

import json
import os
import stat
from pathlib import Path

import polars as pl
import pytest

from tempreach.io.cache import folder
from tests.cli.dumps import Dumps, cached_run, checked_run, entries
from tests.cli.test_shards import invoke
from tests.support import refusal, run

QUESTION = ["estimate", "dumps", "--dt", 5]


def reused(report):
    return report["layout"]["files_from_cache"]


@pytest.mark.parametrize(
    "other",
    [
        "sweep --dt 1,9",
        "reach --dt 9 --directed",
        "exact-max --dt 9 --since 200",
        "paths --from 3",
        "component --dt 9 --row 4",
        "chains --since 400 --until 420",
        "centrality --dt 9 --since 600",
        "shuffle --model timestamp",
    ],
)
def test_a_parsed_file_serves_any_question(other):
    Dumps()
    assert reused(cached_run(*QUESTION)) == 0
    command, *flags = other.split()
    assert reused(cached_run(command, "dumps", *flags, output="cached.csv")) == 8
    invoke(command, "dumps", *flags, "-o", "fresh.csv")
    assert Path("cached.csv").read_text() == Path("fresh.csv").read_text()


def test_a_change_that_keeps_size_and_time_is_noticed(monkeypatch):
    monkeypatch.setattr(folder, "_SETTLED_AFTER_SECONDS", -1)
    file = Dumps().files[3]
    cached_run(*QUESTION)
    before = file.stat()
    file.write_text(file.read_text().replace("\n1", "\n2"))
    os.utime(file, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert reused(checked_run(*QUESTION)) == 7


def test_a_later_file_can_change_how_an_earlier_one_is_read():
    Path("dumps").mkdir()
    Path("dumps/1.csv").write_text("source,target,time\na,b,01/02/2024\nb,c,02/02/2024\n")
    for dates, lifetime in (("13/02/2024", 86400), ("02/13/2024", 0)):
        Path("dumps/2.csv").write_text(f"source,target,time\nx,y,{dates}\n")
        checked_run("estimate", "dumps", "--dt", "2d")
        assert pl.read_parquet("sizes/1.parquet")["out_lifetime"][0] == lifetime


def test_warnings_about_a_cached_file_are_given_again():
    Dumps().files[2].write_text("source,target,time,lag\n1,2,201,0\n,3,202,0\n")
    asked = [*QUESTION, "--skip-bad-rows"]
    first, second = (checked_run(*asked) for _ in range(2))
    assert reused(second) == 8
    assert (
        first["messages"]
        == second["messages"]
        == json.loads(Path("fresh.json").read_text())["messages"]
    )
    assert second["dropped_rows"]


def test_another_version_makes_everything_anew(monkeypatch):
    Dumps()
    cached_run(*QUESTION)
    old = entries()
    monkeypatch.setattr(folder, "VERSION", "99")
    assert reused(checked_run(*QUESTION)) == 0
    assert len(entries()) == len(old)
    assert not set(entries()) & set(old)


def test_an_entry_under_another_name_is_not_believed():
    Dumps()
    cached_run(*QUESTION)
    one, other = entries("parsed")[:2]
    one.write_bytes(other.read_bytes())
    assert reused(checked_run(*QUESTION)) == 7


def test_entries_are_private_and_other_files_stay():
    dumps = Dumps()
    cached_run(*QUESTION)
    own = entries()[0].parent
    assert {stat.S_IMODE(path.stat().st_mode) for path in entries()} == {0o600}
    assert stat.S_IMODE(own.stat().st_mode) == 0o700
    strangers = [Path("cache/notes.txt"), own / "parsed.notes"]
    for path in strangers:
        path.write_text("mine")
    dumps.files[0].unlink()
    cached_run(*QUESTION)
    assert [path.read_text() for path in strangers] == ["mine", "mine"]


def test_what_has_not_been_used_for_long_is_removed():
    Dumps()
    cached_run(*QUESTION, "--seed", 1)
    unused = entries("sizes")
    for entry in entries():
        os.utime(entry, (0, 0))
    assert reused(cached_run(*QUESTION)) == 8
    assert len(entries("parsed")) == 8
    assert not any(entry.exists() for entry in unused)


def test_a_cache_that_cannot_be_used_is_only_a_warning():
    Dumps()
    Path("cache").mkdir()
    Path(f"cache/tempreach-{os.getuid()}").write_text("in the way")
    assert "going on without the cache" in checked_run(*QUESTION)["messages"][0]


def test_a_pipe_is_not_cached(tiny):
    output, errors = run("estimate", "-", "--dt", 5, "--cache", "cache", stdin=tiny.read_bytes())
    assert len(output.splitlines()) == 5
    assert "--cache is not used" in errors


def test_a_cache_among_the_inputs_is_refused():
    Dumps()
    assert "lies in the input folder" in refusal(*QUESTION, "--cache", "dumps/kept", status=2)
