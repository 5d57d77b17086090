"""Work files hold data only, and say when they are not as they were written."""

import json

import numpy as np
import pytest

from tempreach.errors import DataError
from tempreach.io.work.columns import ColumnWriter, WorkColumn
from tempreach.io.work.events import load_saved_events, save_events
from tempreach.io.work.file import WorkFile, WorkOutput
from tempreach.runtime import spool
from tests.support import load, random_events


def test_a_column_comes_back_in_any_range(tmp_path):
    draw = np.random.default_rng(0)
    values = draw.integers(-(2**62), 2**62, 30_000) >> draw.integers(60, size=30).repeat(1000)
    values[5000:22_222] = draw.choice(values[:300], 17_222)  # a piece with few distinct values
    with WorkOutput(tmp_path / "work") as output:
        writer = ColumnWriter(output)
        for piece in np.split(values, [0, 1, 5000, 5000, 22_222]):
            writer.append(piece)
        record = writer.finish()
        output.publish()
    column = WorkColumn(WorkFile(tmp_path / "work"), record)
    for low, high in np.sort(draw.integers(len(values) + 1, size=(50, 2))).tolist():
        assert np.array_equal(column[low:high], values[low:high])


def test_the_first_of_two_runs_stays(tmp_path):
    with WorkOutput(tmp_path / "work") as slow, WorkOutput(tmp_path / "work") as quick:
        for name, output in (("quick", quick), ("slow", slow)):
            output.facts["by"] = name
            output.publish()
    assert WorkFile(tmp_path / "work").facts == {"by": "quick"}
    assert [path.name for path in tmp_path.iterdir()] == ["work"]


def test_events_on_temporary_files_come_back(tmp_path, monkeypatch):
    monkeypatch.setattr(spool, "_HELD_BYTES", 1000)
    events, space = load(random_events(5000, 80, 900, longest_delay=5), {"delay": "lag"})
    with WorkOutput(tmp_path / "work") as output:
        record = save_events(events, output, space)
        output.publish()
    again, everything = (
        load_saved_events(WorkFile(tmp_path / "work"), record, space),
        slice(0, 5000),
    )
    assert again.rows.origin.columns(everything).equals(events.rows.origin.columns(everything))
    for name in ("start", "end", "source", "target"):
        assert np.array_equal(getattr(again.whole(), name), getattr(events.whole(), name))


@pytest.mark.parametrize(
    "name",
    [
        ("pathlib", "Path"),
        ("tempreach.io.write.atomic", "Output"),
        ("tempreach.model.rows", "Path"),
        ("tempreach.model.rule", "tick_rule"),
    ],
)
def test_only_the_classes_of_events_can_be_named(tmp_path, name):
    _, space = load(random_events(5, 5, 5), {})
    with WorkOutput(tmp_path / "work") as output:
        record = output.put(json.dumps([["object", *name, ["dict"]]]).encode())
        output.publish()
    with pytest.raises(DataError, match="damaged"):
        load_saved_events(WorkFile(tmp_path / "work"), record, space)
