import subprocess
import sys
from datetime import datetime
from pathlib import Path

import polars as pl
import pytest

from tempreach import paths as paths_of_frame
from tempreach.errors import UsageError
from tempreach.options.paths import PathOptions
from tests.analysis.paths.support import events_of, paths

TRIPS = "source,target,time,end\na,b,1,2\nb,c,3,4\na,c,5,9\na,b,10,11\nb,c,11,12\n"


def run(folder: Path, text: str, *arguments: str) -> subprocess.CompletedProcess[str]:
    (folder / "events.csv").write_text(text)
    command = [Path(sys.executable).with_name("tempreach"), "paths", "events.csv", *arguments]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True)


def test_an_unknown_node(tmp_path: Path) -> None:
    done = run(tmp_path, TRIPS, "--from", "a", "--to", "z")
    assert (done.returncode, done.stdout) == (1, "")
    assert "--to 'z' is not a node" in done.stderr


def test_a_link_that_ends_before_it_starts(tmp_path: Path) -> None:
    done = run(tmp_path, TRIPS + "a,b,7,6\n", "--all-pairs", "--present-until", "end")
    assert done.returncode == 1
    assert "line 7" in done.stderr and "before" in done.stderr


@pytest.mark.parametrize(
    ("given", "complaint"),
    [
        ({}, "no sources"),
        ({"sources": ["a"], "all_pairs": True}, "give only one"),
        ({"sources": ["a"], "present_until": 4, "dt": 5}, "--dt 5 cannot"),
        ({"sources": ["a"], "present_until": 4, "min_wait": 1}, "--min-wait 1 cannot"),
        ({"sources": ["a"], "present_until": 4, "delay": 5}, "--delay cannot"),
        ({"sources": ["a"], "present_until": 4, "end": 5}, "--end cannot"),
    ],
)
def test_refusals(given: dict, complaint: str) -> None:
    with pytest.raises(UsageError, match=complaint):
        paths_of_frame(pl.DataFrame(), **given)


def test_a_single_label_needs_no_list() -> None:
    question = PathOptions.parse(sources="alice", targets=0)
    assert (question.sources, question.targets) == (("alice",), (0,))


def test_times_keep_their_type() -> None:
    first, second = datetime(2024, 1, 1, 12), datetime(2024, 1, 1, 12, 1, 0, 500_000)
    frame = pl.DataFrame({"source": ["a", "b"], "target": ["b", "c"], "time": [first, second]})
    found = paths(events_of(frame), sources="a", targets="c", profile=True)
    assert found.rows() == [("a", "c", second, 2, 60.5, 2, first, second, 2)]
