"""`submit`, through the tasks that --dry-run prints. scripts/slurm/test has a real SLURM."""

import json
import os
import shlex
import subprocess
from pathlib import Path

import polars as pl
import pyarrow.parquet as pq
import pytest
from click.testing import CliRunner

from tempreach.cli.main import tempreach
from tempreach.cli.submit import request, submission
from tempreach.errors import DataError, UsageError
from tempreach.frozen import frozen
from tests.support import cramp, random_events, refusal, run
from tests.timetables.feeds import DATE, small_feed

EVENTS = random_events(3000, 300, 2000, longest_delay=9).with_columns(
    note=pl.format("={}", "lag"), trip=pl.col("source") % 7
)
QUESTION = ["estimate", "events.parquet", "--dt", "300", "--precision", "8"]


@pytest.fixture(autouse=True)
def inputs(in_own_directory):
    EVENTS.write_parquet("events.parquet")
    EVENTS.sort("time").write_parquet("sorted.parquet")


def invoke(*arguments):
    result = CliRunner().invoke(tempreach, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result


def stages(*arguments, tasks=3):
    """The arguments of each missing task, by stage."""
    found = {}
    for line in invoke("submit", "--tasks", tasks, "--dry-run", *arguments).stdout.splitlines():
        if words := shlex.split(line, comments=True):
            found.setdefault(words[-2], []).append(words[-4:])
    return found


def work_through(*some_stages):
    """Last task first, since a stage's tasks may run in any order."""
    return [invoke(*task) for stage in some_stages for task in reversed(stage)]


def alone_as_csv():
    invoke(*QUESTION, "-o", "alone.csv")
    return Path("alone.csv").read_text()


def assert_as_alone(*question, ending="parquet", tasks=3):
    alone, joined = Path(f"alone.{ending}"), Path(f"joined.{ending}")
    invoke(*question, "-o", alone)
    found = stages(*question, "-o", joined, tasks=tasks)
    assert not joined.exists()
    work_through(*found.values())
    assert not list(Path().glob("*.tasks/*/work"))
    if ending == "parquet":
        assert pq.read_table(joined, page_checksum_verification=True).equals(pq.read_table(alone))
        stored = [pl.read_parquet_metadata(path)["tempreach"] for path in (alone, joined)]
        assert json.loads(stored[0]) == json.loads(stored[1])
    if read := {"parquet": pl.read_parquet, "arrow": pl.read_ipc}.get(ending):
        assert read(joined).schema == read(alone).schema and read(joined).equals(read(alone))
    else:
        assert joined.read_bytes() == alone.read_bytes()


@pytest.mark.parametrize("events", ["events.parquet", "sorted.parquet"])
@pytest.mark.parametrize(
    "question",
    [
        "estimate --dt 300 --precision 8 --direction both --keep note --delay lag --directed",
        "estimate --dt 300 --precision 5 --measure mass,nodes --since 200 --bipartite",
        "estimate --dt 500 --exact --min-wait 0",
        "estimate --dt 300 --precision 6 --waiting exponential --runs 2",
        "estimate --dt 90 --directed --delay lag --trip trip",
        "estimate --dt 300 --precision 6 --cache cache",
        "sweep --dt 30,100,400,inf --precision 6 --exact-max",
        "sweep --dt 30,300 --precision 6 --null timestamp --replicas 3",
        "reach --dt 400 --at 900",
        "paths --from 1 --from 2 --dt 400",
        "centrality --dt 200 --samples 10",
    ],
)
def test_the_output_is_that_of_the_command_alone(question, events, monkeypatch):
    cramp(monkeypatch, 2048, spill=True)
    command, *options = question.split()
    assert_as_alone(command, events, *options)


@pytest.mark.parametrize("ending", ["csv", "jsonl", "arrow"])
def test_every_format_is_joined(ending):
    assert_as_alone(*QUESTION, "--keep", "note", "--escape-formulas", ending=ending)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("source,target,time\n", ""),
        ("source,target,time\na,b,1\nb,c,3\nb,a,1\n", ""),
        ("source,target,time\na,b,2024-01-13 10:00+01:00\nb,c,2024-01-13 10:01+01:00\n", ""),
        ("members,time\na;b;c,0.1\nc;d,0.30000000000000004\nd;e,1e5\n", ""),
        ("source,target,time,end\na,b,1,2\nb,c,3,9\nc,d,4,5\n", "--end end --transfers w.csv"),
    ],
    ids=["empty", "repeats", "dates", "hyperevents", "walks"],
)
def test_odd_inputs_with_more_tasks_than_rows(text, options):
    Path("odd.csv").write_text(text)
    Path("w.csv").write_text("from,to,time\nb,c,2\n")
    assert_as_alone("estimate", "odd.csv", "--dt", "100", *options.split(), tasks=4)


@pytest.mark.parametrize("name", ["feed.zip", "feed"])
@pytest.mark.parametrize(
    "question",
    ["estimate --dt 10min --walk 200m", "sweep --dt 60,600", "paths --all-pairs --changes"],
)
def test_a_feed(name, question):
    command, *options = question.split()
    assert_as_alone(command, small_feed(Path(name)), "--date", DATE, *options)
    with pytest.raises(UsageError, match="--date"):
        stages(command, name, *options, "-o", "undated.csv")


def test_files_are_parsed_apart_and_get_their_own_results():
    Path("dumps").mkdir()
    for number, part in enumerate(EVENTS.sort("time").iter_slices(700)):
        part.write_csv(f"dumps/{number}.csv")
    question = ["estimate", "dumps", "--dt", "300", "--until", "1500"]
    invoke(*question, "-o", "alone/")
    found = stages(*question, "-o", "joined/", "--report", "report.json")
    assert len(found["parse"]) == 3
    work_through(*found.values())
    assert json.loads(Path("report.json").read_text())["layout"]["files_from_cache"] == 5
    for name in (f"{number}.parquet" for number in range(5)):
        assert pl.read_parquet(f"joined/{name}").equals(pl.read_parquet(f"alone/{name}"))


def test_side_outputs_and_stamps_are_made():
    question = ["sweep", "events.parquet", "--dt", "30,300", "--plot", "c.svg", "-o", "c.csv"]
    work_through(*stages(*question, "--skip-unchanged").values())
    assert "<svg" in Path("c.svg").read_text()
    assert "up to date" in invoke(*question, "--skip-unchanged").stderr


def test_submitting_again_makes_only_what_is_missing():
    question = [*QUESTION, "-o", "joined.csv"]
    first = stages(*question)
    work_through(first["prepare"], first["count"], first["merge"][::2], first["merge"][:1])
    # These flags have no say in the result, and the report's file is no input.
    again = stages(*question, "--temp-dir", ".", "--report", "report.json")
    assert list(again) == ["merge", "reorder", "write", "join"]
    assert again["merge"] == [first["merge"][1]]
    work_through(*again.values(), first["merge"])
    assert Path("joined.csv").read_text() == alone_as_csv()
    assert stages(*question) == {} and not list(Path().glob("*.tasks/*/work"))
    Path("joined.csv").unlink()
    assert stages(*question) == first


def test_work_that_another_version_has_begun_is_not_continued(monkeypatch):
    @frozen
    class OfAnotherVersion(submission.SubmittedCommand):
        version: str = "0.1"

    question = [*QUESTION, "-o", "out.csv"]
    with monkeypatch.context() as earlier:
        earlier.setattr(submission, "_WORK_VERSION", "0.1")
        earlier.setattr(request, "SubmittedCommand", OfAnotherVersion)
        begun = stages(*question)
        work_through(begun["prepare"], begun["count"], begun["merge"][:1])
    with pytest.raises(DataError, match=r"submitted with tempreach 0\.1"):
        work_through(begun["merge"][1:])
    anew = stages(*question)
    assert anew.keys() == begun.keys()
    work_through(*anew.values())
    assert Path("out.csv").read_text() == alone_as_csv()


def test_a_damaged_work_file_is_made_again():
    found = stages(*QUESTION, "-o", "joined.csv")
    work_through(found["prepare"], found["count"])
    (path,) = Path().glob("*.tasks/*/work/count-0")
    with path.open("r+b") as file:
        file.write(bytes(4096))
    with pytest.raises(DataError, match="count-0 was damaged"):
        work_through(found["merge"])
    again = stages(*QUESTION, "-o", "joined.csv")
    assert again["count"] == found["count"][:1]
    work_through(*again.values())
    assert Path("joined.csv").read_text() == alone_as_csv()


def test_an_input_that_changes_between_stages():
    expected = alone_as_csv()
    prepare, *later = stages(*QUESTION, "-o", "joined.csv").values()
    work_through(prepare)
    EVENTS.head(900).write_parquet("events.parquet")
    assert "events.parquet has changed since it was read" in work_through(*later)[-1].stderr
    assert Path("joined.csv").read_text() == expected

    prepare, *_ = stages(*QUESTION, "-o", "joined.csv").values()
    EVENTS.head(800).write_parquet("events.parquet")
    with pytest.raises(DataError, match="has changed since the command was submitted"):
        work_through(prepare)


@pytest.mark.parametrize(
    ("words", "error", "message"),
    [
        ("inspect events.parquet -o x.csv", UsageError, "cannot be submitted"),
        ("estimate events.parquet --dt 5", UsageError, "needs an output file"),
        ("estimate events.parquet --dt soon -o x.csv", UsageError, "soon"),
        ("estimate events.parquet --dt 5 --shard 0/2 -o x.parquet", UsageError, "drop --shard"),
        ("estimate events.parquet --dt 5 --time when -o x.csv", DataError, "when"),
        ("estimate absent.csv --dt 5 -o x.csv", DataError, "absent.csv"),
        ("estimate - --dt 5 -o x.csv", UsageError, "pipe"),
        ("paths events.parquet -o x.csv", UsageError, "--from"),
        ("--sbatch=--array=1-3 reach events.parquet -o x.csv", UsageError, "upset the stages"),
    ],
)
def test_a_mistake_is_found_before_anything_is_made(words, error, message):
    with pytest.raises(error, match=message):
        stages(*words.split())
    assert sorted(map(str, Path().iterdir())) == ["events.parquet", "sorted.parquet"]


def test_a_shell_runs_the_printed_lines_from_anywhere_and_on_any_cpu():
    output = Path("100% 'odd' \"$name\"\n.csv")
    lines, _ = run("submit", "--tasks", 1, "--dry-run", *QUESTION, "-o", output)
    environment = os.environ | {"TEMPREACH_KERNEL": "portable", "TEMPREACH_SEED": "5"}
    subprocess.run(["sh", "-e"], input=lines.encode(), cwd="/", env=environment, check=True)
    assert output.read_text() == alone_as_csv()


def test_without_slurm_the_way_out_is_named():
    assert "--dry-run" in refusal(
        "submit", "--tasks", 2, *QUESTION, "-o", "x.csv", env={"PATH": ""}
    )
