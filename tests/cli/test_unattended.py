"""What pipelines and cron rely on, with real processes, pipes and signals."""

import gzip
import os
import resource
import signal
import subprocess
import sys
import threading
from pathlib import Path

import polars as pl
import pytest

from tests.support import COMMAND, refusal, run, start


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
        line = refusal("estimate", tiny, "--dt", 6, "--format", file_format, stdout=full)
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


def test_an_interrupt_stops_a_shell_loop():
    loop = 'for day in 1 2; do "$0" estimate - --dt 1 --progress; echo "went on"; done'
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(
        ["bash", "-c", loop, *COMMAND],
        start_new_session=True,
        # The tests themselves may run in the background, where interrupts are ignored.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        **pipes,
    ) as shell:
        wait_for_line(shell, b"reading")
        os.killpg(shell.pid, signal.SIGINT)  # as a terminal does on Ctrl-C
        assert shell.stdout.readline() == b""


def test_the_cron_example_runs_under_the_path_of_cron():
    manual = (Path(__file__).parents[2] / "docs" / "unattended.md").read_text()
    (line,) = [line for line in manual.splitlines() if line.startswith("15 3 * * *")]
    command = line.split(maxsplit=5)[5].replace("/data/", "")
    Path("calls").mkdir()
    Path("calls/monday.csv").write_text("a,b,time\nx,y,2024-05-06 08:00\ny,z,2024-05-06 09:00\n")
    Path(".local/bin").mkdir(parents=True)
    Path(".local/bin/tempreach").symlink_to(*COMMAND)
    cron = {"PATH": "/usr/bin:/bin", "HOME": str(Path.cwd())}
    done = subprocess.run(command, shell=True, env=cron, capture_output=True)
    assert (done.returncode, done.stdout, done.stderr) == (0, b"", b"")
    assert pl.read_parquet("sizes")["out_events"].to_list() == [2, 1]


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


@pytest.mark.parametrize("name", ["out.parquet", "out.csv"])
@pytest.mark.parametrize("mishap", ["another run", "a changed byte"])
def test_skip_unchanged_does_not_vouch_for_what_it_did_not_write(tiny, name, mishap):
    arguments = ["estimate", tiny, "--dt", 6, "-o", name, "--skip-unchanged"]
    run(*arguments)
    right, before = Path(name).read_bytes(), Path(name).stat()
    if mishap == "another run":
        run("estimate", tiny, "--dt", 1, "-o", name)
    else:
        Path(name).write_bytes(right[:60] + bytes([right[60] ^ 1]) + right[61:])
    os.utime(name, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert "up to date" not in run(*arguments)[1]
    assert Path(name).read_bytes() == right


@pytest.mark.parametrize("reader", [["merge"], ["plot", "-o", "sizes.png"]])
def test_a_result_with_a_changed_byte_is_refused(tiny, reader):
    sharding = ["--shard", "0/1"] if reader == ["merge"] else []
    run("estimate", tiny, "--dt", 6, *sharding, "-o", "out.parquet")
    content = bytearray(Path("out.parquet").read_bytes())
    content[60] ^= 1
    Path("out.parquet").write_bytes(content)
    assert "out.parquet is damaged" in refusal(*reader, "out.parquet")


def test_a_parquet_result_vouches_for_itself(tiny):
    run("estimate", tiny, "--dt", 1, "-o", "out.parquet")
    assert (
        "up to date" in run("estimate", tiny, "--dt", 1, "-o", "out.parquet", "--skip-unchanged")[1]
    )


#: The command, killed at a known point, since a kill from outside could come after it has ended.
KILLED_AFTER_THREE_VALUES = """
import os, signal
from tempreach.cli.main import main
from tempreach.cli.sweep_journal import FileJournal

keep, kept = FileJournal.keep, []

def keep_and_die(*arguments):
    kept.append(keep(*arguments))
    if len(kept) == 3:
        os.kill(os.getpid(), signal.SIGKILL)

FileJournal.keep = keep_and_die
main()
"""


def test_an_interrupted_sweep_resumes(medium):
    arguments = ["sweep", medium, "--dt", "100:4000:6", "--exact", "--per-event", "sizes"]
    command = [sys.executable, "-c", KILLED_AFTER_THREE_VALUES, *arguments, "-o", "curve.csv"]
    assert subprocess.run(command).returncode == -signal.SIGKILL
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
