"""`--report` tells how the latest run ended, however it ended."""

import json
import signal
import subprocess
from datetime import datetime
from pathlib import Path

import pytest

from tests.cli.test_unattended import wait_for_line
from tests.support import refusal, run, start

REPORTING = ["-o", "out.csv", "--report", "report.json"]


def report():
    return json.loads(Path("report.json").read_text())


def test_a_report_has_the_time_and_the_headline_sizes(tiny):
    run("estimate", tiny, "--dt", 6, *REPORTING)
    found = report()
    assert (found["status"], found["exit_status"]) == ("done", 0)
    assert found["sizes"]["out_events"] == {"max": 3, "mean": 2.25}
    started, finished = (datetime.fromisoformat(found[key]) for key in ("started", "finished"))
    assert started <= finished and finished.tzinfo is not None


@pytest.mark.parametrize(
    ("arguments", "status"),
    [
        (["bad.csv", "--dt", 6], 1),
        (["absent.csv", "--dt", 6], 1),
        (["tiny.csv", "--dt", "soon"], 2),
        (["tiny.csv", "--dt", 6, "--no-such-flag"], 2),
    ],
)
def test_a_failure_replaces_the_report_of_a_success(tiny, arguments, status):
    Path("report.json").write_text('{"status": "done"}')
    Path("bad.csv").write_text(tiny.read_text() + "a,b,never\n")
    line = refusal("estimate", *arguments, *REPORTING, status=status)
    found = report()
    assert (found["status"], found["exit_status"]) == ("failed", status)
    assert found["command"] == "estimate" and found["error"] in line


@pytest.mark.parametrize("ending", [signal.SIGTERM, signal.SIGINT, signal.SIGKILL])
def test_a_run_that_is_killed_does_not_leave_done(ending):
    Path("report.json").write_text('{"status": "done"}')
    arguments = ["estimate", "-", "--dt", 6, "--progress", *REPORTING]
    with start(*arguments, stdin=subprocess.PIPE) as process:
        wait_for_line(process, b"reading")
        process.send_signal(ending)
        process.wait(30)
    expected = ("running", None) if ending == signal.SIGKILL else ("failed", 128 + ending)
    assert (report()["status"], report().get("exit_status")) == expected


def test_the_report_of_a_failure_never_replaces_an_input(tiny):
    before = tiny.read_text()
    refusal("estimate", tiny, "--dt", 6, "--report", tiny, status=2)
    assert tiny.read_text() == before
