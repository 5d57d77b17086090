import io
import json
import os
import pty
import subprocess
import sys
from pathlib import Path

import polars as pl
import pyarrow.dataset
import pytest

import tempreach
from tests.support import random_events, refusal, run, start

HEADER = "row,source,target,time,out_events,out_nodes,out_lifetime,out_exact\n"


@pytest.mark.quick
def test_estimate_prints_csv_and_one_closing_line(tiny):
    output, errors = run("estimate", tiny, "--dt", 5)
    rows = "0,a,b,1,2,3,2,true\n1,b,c,3,1,2,0,true\n2,b,a,1,2,3,2,true\n3,c,d,9,1,2,0,true\n"
    assert output == HEADER + rows
    (line,) = errors.splitlines()
    for part in ("3 events on 4 nodes", "1 repeated row", "expected error", "alive", "peak memory"):
        assert part in line


def test_a_header_without_rows_gives_the_columns():
    assert run("estimate", "-", "--dt", 1, stdin=b"source,target,time\n")[0] == HEADER


@pytest.mark.quick
def test_parquet_results_describe_themselves(tiny):
    assert run("estimate", tiny, "--dt", 5, "--seed", 3, "-o", "out.parquet", "-q") == ("", "")
    stored = json.loads(pl.read_parquet_metadata("out.parquet")["tempreach"])
    assert (stored["format"], stored["command"]) == (2, "estimate")
    assert (stored["options"]["dt"], stored["options"]["seed"]) == ("5", 3)
    assert len(stored["input"]["fingerprint"]) == 64
    assert pl.read_parquet("out.parquet").equals(tempreach.estimate(tiny, 5))


def test_help_imports_nothing_heavy():
    script = (
        "import sys; from tempreach.cli.main import tempreach\n"
        "tempreach.main(['--help'], standalone_mode=False)\n"
        "print({'numpy', 'polars', 'pyarrow', 'tqdm', 'matplotlib'} & set(sys.modules))"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout.endswith("set()\n")


def test_version_completion_and_variables(tiny):
    assert tempreach.__version__ in run("--version")[0]
    words = {"COMP_WORDS": "tempreach estimate --prec", "COMP_CWORD": "2"}
    assert "--precision" in run(env={"_TEMPREACH_COMPLETE": "bash_complete", **words})[0]
    output, _ = run("estimate", tiny, env={"TEMPREACH_DT": "6", "TEMPREACH_MEASURE": "events"})
    assert output.splitlines()[1] == "0,a,b,1,3,true"


@pytest.mark.parametrize(
    ("arguments", "status", "cause"),
    [
        ("estimate absent.csv --dt 1", 1, "absent.csv"),
        ("estimate tiny.csv --dt 1 --time when", 1, "when"),
        ("estimate tiny.csv --dt -1", 2, "negative"),
        ("estimate tiny.csv", 2, "--dt"),
        ("estimate tiny.csv --dt 1 --min-wait 2", 2, "--min-wait"),
        ("estimate tiny.csv --dt 1 --memory 10M", 1, "--memory 256M would do"),
        ("estimate tiny.csv --dt 1 --memory lots", 2, "8G"),
        ("estimate tiny.csv --dt 1 --shard 2/2", 2, "I/N"),
        ("estimate cut.parquet --dt 1", 1, "cut.parquet"),
        ("sweep tiny.csv --dt 1e400,1", 2, "LOW:HIGH:COUNT"),
        ("estimate tiny.csv --dt 1 --report -", 2, "/dev/stderr"),
        ("component tiny.csv --dt 1", 2, "--row"),
        ("sweep tiny.csv --dt 1:x", 2, "LOW:HIGH:COUNT"),
        ("sweep tiny.csv --plot curve.gif", 2, ".png"),
    ],
)
def test_failures_are_one_line_and_spare_the_output(tiny, medium, arguments, status, cause):
    Path("cut.parquet").write_bytes(medium.read_bytes()[:-100])
    Path("out.parquet").write_text("precious")
    assert cause in refusal(*arguments.split(), "-o", "out.parquet", status=status)
    assert Path("out.parquet").read_text() == "precious"
    assert not list(Path().glob(".*"))


def test_the_report_holds_the_summary():
    text = b"source,target,time\na,b,1\nb,c,\nb,c,2\n"
    run("estimate", "-", "--dt", 1, "--skip-bad-rows", "--report", "r.json", stdin=text)
    report = json.loads(Path("r.json").read_text())
    assert (report["events"], report["nodes"], sum(report["dropped_rows"].values())) == (2, 3, 1)
    assert report["peak_memory_bytes"] > 0 and {"reading", "sweeping"} <= {*report["phase_seconds"]}


def test_progress_lines_suit_a_log(tiny):
    _, errors = run("estimate", tiny, "--dt", 1, "--progress")
    assert "sweeping" in errors and "\x1b" not in errors and "\r" not in errors
    assert all(line[:2] == "20" and line[10] == "T" for line in errors.splitlines())


def test_simultaneous_connections_are_pointed_out():
    bus = "from,to,dep,arr\n" + "".join(f"{n},{n + 1},{60 * n},{60 * n + 60}\n" for n in range(9))
    arguments = ["estimate", "-", "--directed", "--time", "dep", "--end", "arr", "--dt", 60]
    assert "--min-wait 0" in run(*arguments, stdin=bus.encode())[1]
    output, errors = run(*arguments, "--min-wait", 0, stdin=bus.encode())
    assert "--min-wait" not in errors and output.splitlines()[1].endswith(",9,10,540,true")


def on_terminal(*arguments, status=0):
    ours, theirs = pty.openpty()
    # Set, because pytest-xdist passes a width of its own on to every process.
    wide = {"COLUMNS": "200"}
    with start(*arguments, stdout=theirs, env=wide) as process, os.fdopen(ours, "rb", 0) as screen:
        assert process.wait(120) == status
        os.write(theirs, b"\r" * bool(status))  # so that there is something to read
        os.close(theirs)
        return screen.read(1 << 16).decode()


def test_a_terminal_gets_the_top_rows_with_control_characters_escaped():
    rows = "".join(f"n{n}\x1b[2J,n{n + 1}\x1b[2J,{n}\n" for n in range(100))
    Path("events.csv").write_text("source,target,time\n" + rows)
    shown = on_terminal("estimate", "events.csv", "--dt", 1)
    assert "\x1b" not in shown and "n0\\x1b[2J" in shown.splitlines()[1]
    assert len(shown.splitlines()) < 20 and "of 100 rows" in shown


def test_a_terminal_gets_no_binary(tiny):
    assert on_terminal("estimate", tiny, "--dt", 1, "--format", "parquet", status=2).isspace()


def test_merge_shows_and_reports_what_a_single_run_does(medium):
    run("estimate", medium, "--dt", 50, "--shard", "0/1", "-o", "part.parquet")
    merged = on_terminal("merge", "part.parquet", "--report", "r.json")
    assert merged == on_terminal("estimate", medium, "--dt", 50)
    assert json.loads(Path("r.json").read_text())["rows"] == 20_000


def test_a_terminal_gets_a_sweep_with_bars(tiny):
    lines = on_terminal("sweep", tiny, "--dt", "1,2,inf").splitlines()
    assert [line.count("█") for line in lines] == [0, 7, 13, 20]
    assert lines[2].endswith("δt*")


def test_inspect_counts(tiny):
    tiny.write_text(tiny.read_text() + "d,d,9\n")
    facts = json.loads(run("inspect", tiny, "--json")[0])
    names = ("rows", "events", "nodes", "repeated_rows", "self_loops", "tied_events", "span")
    assert [facts[name] for name in names] == [5, 4, 4, 1, 1, 2, 8]
    assert (facts["wait_quantiles"]["0.0"], facts["wait_quantiles"]["1.0"]) == (2, 6)
    assert facts["first_rows"][1] == {"row": 1, "source": "b", "target": "c", "time": 3}
    assert "1 to 9" in run("inspect", tiny)[0]


def test_exact_max_writes_the_winners_events(medium):
    output, _ = run("exact-max", medium, "--dt", 400, "--component", "members.csv")
    winner = pl.read_csv(io.StringIO(output)).row(0, named=True)
    assert pl.read_csv("members.csv").equals(tempreach.component(medium, 400, row=winner["row"]))
    assert len(pl.read_csv("members.csv")) == winner["out_events"] > 100


def test_per_event_sizes_open_as_one_data_set(medium):
    for dts in ("1,2,3,4", "0.5,300,inf"):  # the second replaces the first
        run("sweep", medium, "--dt", dts, "--per-event", "sizes", "-o", "curve.parquet")
    whole = pl.read_parquet("sizes")
    assert whole["dt"].unique().sort().to_list() == [0.5, 300, float("inf")]
    assert whole.filter(dt=300).drop("dt", "dt_index").equals(tempreach.estimate(medium, 300))
    assert pyarrow.dataset.dataset("sizes", partitioning="hive").to_table().shape == whole.shape
    assert not list(Path().glob(".*"))


def test_per_event_spares_a_directory_with_other_files(tiny):
    Path("mine").mkdir()
    Path("mine/notes.txt").write_text("precious")
    assert "notes.txt" in refusal("sweep", tiny, "--per-event", "mine", status=2)


def test_the_threshold_is_reported_in_readable_units(tiny):
    options = ["--time-unit", "h", "--dt", "30min,1h,2h,4h", "-o", "curve.parquet"]
    assert "δt* = 2h" in run("sweep", tiny, *options)[1]
    assert json.loads(pl.read_parquet_metadata("curve.parquet")["tempreach"])["threshold"] == 2


@pytest.mark.slow
def test_the_memory_cap_holds_and_changes_no_number(large):
    options = ["estimate", large, "--dt", "inf", "--direction", "both"]
    run(*options, "-o", "free.parquet")
    run(*options, "-o", "capped.parquet", "--memory", "350M", "--report", "r.json")
    report = json.loads(Path("r.json").read_text())
    assert report["peak_memory_bytes"] <= 350 << 20
    assert report["passes"] > 1 and report["spilled_bytes"] > 0
    assert pl.read_parquet("capped.parquet").equals(pl.read_parquet("free.parquet"))


@pytest.mark.slow
def test_the_memory_cap_holds_with_wide_rows():
    body = pl.int_range(pl.len()).cast(pl.String).str.pad_end(1000, "x")
    random_events(300_000, 1000, 10**6).with_columns(body=body).write_parquet("wide.parquet")
    options = ["--keep", "body", "--memory", "400M", "--report", "r.json", "-o", "out.parquet"]
    run("estimate", "wide.parquet", "--dt", 10, *options)
    assert json.loads(Path("r.json").read_text())["peak_memory_bytes"] <= 400 << 20


def test_a_window_without_events_is_a_warning(tiny):
    assert "every row was dropped" in run("estimate", tiny, "--dt", 1, "--since", 99, "-q")[1]


def test_dropped_rows_are_counted_on_standard_error():
    text = b"source,target,time\na,b,1\nb,c,x\nb,,2\nc,d,3\nc,d,9\n"
    command = ["estimate", "-", "--dt", 2, "--skip-bad-rows", "--until", 5]
    said = run(*command, "-q", stdin=text)[1]
    (line,) = said.splitlines()
    assert line.startswith("tempreach: warning: skipped 2 bad rows: 1 no target, 1 unreadable time")
    assert "left out 1 row outside --since/--until" in run(*command, stdin=text)[1]
