"""Each model keeps what it must, changes the rest, and depends only on the events and the seed."""

import datetime as dt

import numpy as np
import polars as pl
import pytest

from tempreach import DataError, UsageError, generate_poisson, shuffle
from tempreach.analysis.shuffle import timestamps
from tempreach.options.choices import NULL_MODELS
from tests.analysis.shuffle.support import frame_of, kept
from tests.support import cramp, random_events, run

each_model = pytest.mark.parametrize("model", NULL_MODELS)


def dense_events(seed, directed, longest_delay, count=300, nodes=7):
    """On a grid of 20, with repeats and self-loops."""
    frame = random_events(count, nodes, 25, seed, longest_delay)
    rows = [(a, b, 1010 + 20 * time, lag) for a, b, time, lag in frame.rows()]
    return rows if directed else [(min(a, b), max(a, b), *rest) for a, b, *rest in rows]


@each_model
@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("longest_delay", [0, 2])
@pytest.mark.parametrize("keep_duplicates", [False, True])
def test_a_model_keeps_what_it_must(model, directed, longest_delay, keep_duplicates):
    rows = [*dense_events(1, directed, longest_delay), (8, 9, 1010, 0), (10, 10, 1030, 0)]
    options = {"directed": directed, "delay": "delay", "keep_duplicates": keep_duplicates}
    result = shuffle(frame_of(rows), model, **options)
    events, shuffled = rows if keep_duplicates else set(rows), result.rows()
    assert len(shuffled if keep_duplicates else set(shuffled)) == len(events) == len(shuffled)
    assert kept(model, shuffled) == kept(model, events)
    assert len(set(shuffled) & set(events)) < 0.8 * len(events)
    assert result["time"].is_sorted() and set(result["time"]) <= set(range(1010, 1500, 20))


@each_model
def test_only_the_events_and_the_seed_decide(model, monkeypatch):
    monkeypatch.setattr(timestamps, "_GROUP_EVENTS", 64)  # several groups and rounds
    frame = frame_of(dense_events(2, False, 1, count=500, nodes=20))
    expected = shuffle(frame, model, seed=5, delay="delay", threads=1)
    assert kept(model, expected.rows()) == kept(model, set(frame.rows()))
    assert not expected.equals(shuffle(frame, model, seed=6, delay="delay"))
    flipped = frame.rename({"source": "target", "target": "source"}).select(frame.columns)
    mixed = pl.concat([flipped, frame.head(50)]).sample(fraction=1, shuffle=True, seed=0)
    cramp(monkeypatch, batch_rows=200, spill=True)
    assert expected.equals(shuffle(mixed, model, seed=5, delay="delay", threads=3))


@each_model
def test_a_full_grid_loses_nothing(model):
    rows = [(a, b, time, 0) for a in range(4) for b in range(a, 4) for time in range(0, 3000, 20)]
    assert sorted(shuffle(frame_of(rows), model, delay="delay").rows()) == rows


@each_model
def test_no_event_and_one_event(model):
    frame = frame_of([(0, 1, 5, 0)]).drop("delay")
    assert shuffle(frame, model).equals(frame)
    assert shuffle(frame.clear(), model).shape == (0, 3)


@pytest.mark.parametrize("model", ["timestamp", "instant-event", "link"])
def test_floats_keep_every_digit(model):
    events = generate_poisson(nodes=10, degree=3, duration=200)
    events = events.with_columns(delay=np.random.default_rng(0).random(len(events)) / 100)
    shuffled = shuffle(events.reverse(), model, delay="delay")
    assert shuffled["time"].equals(events["time"])
    assert shuffled["delay"].sort().equals(events["delay"].sort())


def test_new_times_fill_the_window_on_the_grid():
    days = [dt.date(2020, 1, day) for day in (10, 12, 16)]
    rows = [(f"a{link}", "b", day) for link in range(30) for day in days]
    frame = pl.DataFrame(rows, ["source", "target", "time"], orient="row")
    shuffled = shuffle(frame, "timeline", since="2020-01-07", until="2020-01-19T12:00")
    assert set(shuffled["time"]) == {dt.date(2020, 1, day) for day in range(8, 19, 2)}


@pytest.mark.parametrize("model", sorted(set(NULL_MODELS) - {"connected-link"}))
def test_bipartite_sides_stay_apart(model):
    frame = random_events(100, 5, 30).select("source", pl.col("target") + 10, "time").unique()
    shuffled = shuffle(frame, model, bipartite=True)
    assert shuffled["source"].max() < 5 <= shuffled["target"].min()
    assert shuffled.n_unique() == len(frame)


@pytest.mark.parametrize("directed", [False, True])
def test_timestamp_takes_hyperevents(directed):
    groups = [["a", "b", "c"], ["a", "d"], ["e"]] * 5
    sides = {"source": groups, "target": groups[::-1]} if directed else {"members": groups}
    frame = pl.DataFrame(sides | {"time": [index // 2 for index in range(15)]})
    shuffled = shuffle(frame, "timestamp", directed=directed)
    assert sorted(shuffled.drop("time").rows()) == sorted(frame.drop("time").rows())
    assert shuffled["time"].equals(frame["time"]) and shuffled.n_unique() == 15
    with pytest.raises(DataError, match="only the timestamp model"):
        shuffle(frame, "link", directed=directed)


def test_what_a_model_cannot_do_is_refused():
    frame = frame_of([(0, 1, 5, 0), (0, 1, 5, 1)])
    with pytest.raises(DataError, match="two sides"):
        shuffle(frame, "connected-link", delay="delay", bipartite=True)
    with pytest.raises(UsageError, match="choose among timestamp"):
        shuffle(frame, "times")
    with pytest.raises(UsageError, match="cannot keep columns"):
        shuffle(frame, "link", keep="delay")


def test_the_command_equals_the_function(tmp_path):
    frame = random_events(200, 9, 50).drop("lag")
    frame.write_csv(tmp_path / "events.csv")
    output, closing = run("shuffle", tmp_path / "events.csv", "--model", "link", "--seed", 3)
    assert output == shuffle(frame, "link", seed=3).write_csv()
    assert "shuffled by the link model, with seed 3" in closing
