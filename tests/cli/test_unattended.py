"""What pipelines and cron rely on, with real processes, pipes and signals."""

import gzip
import os
import resource
import signal
import subprocess
import threading
from pathlib import Path

import polars as pl
import pytest

from tests.support import refusal, run, start


def wait_for_line(process, word):
    assert any(word in line for line in process.stderr)


@pytest.mark.parametrize("form", ["text", "gzip", "parquet"])
@pytest.mark.parametrize("way", ["-", "/dev/stdin", "fifo", "descriptor"])
def test_pipes_give_the_same_result(tiny, form, way):
    pl.read_csv(tiny).write_parquet("tiny.parquet")
    data = Path("tiny.parquet" if form == "parquet" else tiny).read_bytes()
    data = gzip.compress(data) if form == "gzip" else data
    settings = {"stdin": data}
    if way == "fifo":
        os.mkfifo(way)
        threading.Thread(target=Path(way).resolve().write_bytes, args=(data,), daemon=True).start()
        settings = {}
    elif way == "descriptor":
        reading, writing = os.pipe()
        os.write(writing, data)
        os.close(writing)
        way, settings = f"/dev/fd/{reading}", {"pass_fds": [reading]}
    output, _ = run("estimate", way, "--dt", 6, "--measure", "events", **settings)
    assert [line.split(",")[4] for line in output.splitlines()] == ["out_events", *"3231"]


@pytest.mark.parametrize("file_format", ["csv", "parquet", "arrow"])
def test_a_closed_pipe_ends_the_run_quietly(medium, file_format):
    with start("estimate", medium, "--dt", 100, "--format", file_format) as process:
        process.stdout.read(1)
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 141)


@pytest.mark.parametrize("file_format", ["csv", "parquet", "arrow"])
def test_a_full_device_is_an_error(tiny, file_format):
    with Path("/dev/full").open("wb") as full:
        line = refusal("estimate", tiny, "--dt", 1, "--format", file_format, stdout=full)
    assert "No space left" in line


def limit_file_size():
    resource.setrlimit(resource.RLIMIT_FSIZE, (10_000, 10_000))


@pytest.mark.parametrize("name", ["out.csv", "out.parquet"])
def test_running_out_of_room_spares_the_previous_output(medium, name):
    Path(name).write_text("previous")
    line = refusal("estimate", medium, "--dt", 100, "-o", name, preexec_fn=limit_file_size)
    assert f"cannot write {name}" in line
    assert [(path.name, path.read_text()) for path in Path().iterdir()] == [(name, "previous")]


def test_running_out_of_temporary_room_names_the_flag(large):
    line = refusal("estimate", large, "--dt", 1, "--memory", "300M", preexec_fn=limit_file_size)
    assert "--temp-dir" in line


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_signal_spares_the_previous_output_and_leaves_no_litter(large, tiny, ending):
    Path("out.parquet").write_text("previous")
    options = ["--dt", "inf", "--exact", "--memory", "1G", "--temp-dir", ".", "--progress"]
    with start("estimate", large, *options, "-o", "out.parquet") as process:
        wait_for_line(process, b"sweeping")
        process.send_signal(ending)
        assert process.wait(30) == (128 + ending if ending == signal.SIGTERM else -ending)
    assert Path("out.parquet").read_text() == "previous"
    if ending == signal.SIGKILL:
        assert len(list(Path().glob(".*"))) == 1
        run("estimate", tiny, "--dt", 1, "-o", "out.parquet")
    assert sorted(path.name for path in Path().iterdir()) == ["out.parquet", "tiny.csv"]


def test_a_run_leaves_the_draft_of_a_living_one_alone(tiny):
    arguments = ["--measure", "events", "-o", "out.csv", "--progress"]
    with start("estimate", "-", "--dt", 6, *arguments, stdin=subprocess.PIPE) as slow:
        wait_for_line(slow, b"reading")
        run("estimate", tiny, "--dt", 1, *arguments)
        assert pl.read_csv("out.csv")["out_events"].to_list() == [1, 1, 1, 1]
        slow.communicate(tiny.read_bytes())
    assert slow.returncode == 0
    assert pl.read_csv("out.csv")["out_events"].to_list() == [3, 2, 3, 1]


def test_bad_output_paths_are_refused_before_reading(tiny):
    os.link(tiny, "alias.csv")
    assert "also input" in refusal("estimate", tiny, "--dt", 1, "-o", "alias.csv", status=2)
    assert "also input" in refusal("estimate", ".", "--dt", 1, "-o", "new.csv", status=2)
    assert "two outputs" in refusal("sweep", tiny, "-o", "a.csv", "--report", "a.csv", status=2)
    os.mkfifo("silent")  # reading it would never end
    assert "cannot write" in refusal("estimate", "silent", "--dt", 1, "-o", "absent/out.csv")


def test_replacing_keeps_links_and_permissions(tiny):
    Path("real.csv").write_text("previous")
    Path("real.csv").chmod(0o640)
    Path("link.csv").symlink_to("real.csv")
    run("estimate", tiny, "--dt", 1, "-o", "link.csv")
    assert Path("link.csv").is_symlink() and len(pl.read_csv("real.csv")) == 4
    assert Path("real.csv").stat().st_mode & 0o777 == 0o640


@pytest.mark.parametrize("name", ["out.parquet", "out.csv"])
def test_skip_unchanged_recomputes_just_when_needed(tiny, name):
    def skipped(*options):
        return "up to date" in run("estimate", tiny, "-o", name, "--skip-unchanged", *options)[1]

    assert not skipped("--dt", 1)
    assert skipped("--dt", 1, "--threads", 1)
    tiny.touch()
    assert skipped("--dt", 1)
    assert not skipped("--dt", 2)
    before = tiny.stat()
    tiny.write_text(tiny.read_text().replace("9", "4"))
    os.utime(tiny, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert not skipped("--dt", 2)
    Path(name).write_text("tampered")
    assert not skipped("--dt", 2)


def test_a_parquet_result_vouches_for_itself(tiny):
    run("estimate", tiny, "--dt", 1, "-o", "out.parquet")
    assert (
        "up to date" in run("estimate", tiny, "--dt", 1, "-o", "out.parquet", "--skip-unchanged")[1]
    )


def test_an_interrupted_sweep_resumes(medium):
    arguments = ["sweep", medium, "--dt", "100:4000:30", "--exact", "--per-event", "sizes"]
    with start(*arguments, "-o", "curve.csv") as process:
        journal = Path(".curve.csv.tempreach-resume")
        while process.poll() is None and not (journal.exists() and journal.stat().st_size > 700):
            threading.Event().wait(0.005)
        process.kill()
    assert "resuming" in run(*arguments, "-o", "curve.csv")[1]
    resumed = pl.read_parquet("sizes")
    assert "resuming" not in run(*arguments, "-o", "whole.csv")[1]
    assert Path("curve.csv").read_text() == Path("whole.csv").read_text()
    assert resumed.equals(pl.read_parquet("sizes"))
    assert not list(Path().glob(".*"))


def test_skip_unchanged_sees_a_renamed_partition(tiny):
    for time, row in ((1, "a,b"), (2, "b,c")):
        Path(f"set/time={time}").mkdir(parents=True)
        Path(f"set/time={time}/rows.csv").write_text(f"source,target\n{row}\n")
    arguments = ["estimate", "set", "--dt", 1, "-o", "out.parquet", "--skip-unchanged"]
    run(*arguments)
    Path("set/time=2").rename("set/time=9")
    run(*arguments)
    assert pl.read_parquet("out.parquet")["out_events"].to_list() == [1, 1]


def test_skip_unchanged_sees_another_format(tiny):
    run("estimate", tiny, "--dt", 1, "-o", "out", "--format", "parquet")
    run("estimate", tiny, "--dt", 1, "-o", "out", "--format", "csv", "--skip-unchanged")
    assert Path("out").read_text().startswith("row,")


def test_a_limit_on_address_space_is_kept_or_named(medium):
    def limit(mebibytes):
        return lambda: resource.setrlimit(resource.RLIMIT_AS, (mebibytes << 20,) * 2)

    line = refusal("estimate", medium, "--dt", 100, preexec_fn=limit(600))
    assert "with a ulimit of 704M would do" in line
    assert run("estimate", medium, "--dt", 100, preexec_fn=limit(704))[0].count("\n") == 20_001


def test_a_closed_standard_output_is_named(tiny):
    assert "-o" in refusal("estimate", tiny, "--dt", 1, preexec_fn=lambda: os.close(1))
