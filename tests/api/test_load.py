"""Reading once, and asking many questions."""

import itertools
import pickle
import signal
import threading
import warnings
from datetime import datetime

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import tempreach
from tempreach.core.sketch import Counter
from tests.support import cramp, random_events

EVENTS = random_events(400, 25, 5000, longest_delay=9)
QUESTIONS = {
    "estimate": {"dt": 200, "direction": "both"},
    "exact_max": {"dt": 200},
    "component": {"dt": 200, "row": 3},
    "event_graph": {"dt": 200},
    "sweep": {"dt": [50, 500]},
    "reach": {"dt": 300},
    "paths": {"sources": 1},
    "chains": {"window": 2000},
    "centrality": {"dt": 300},
}


@pytest.mark.parametrize(
    ("reading", "spill"), [({"keep": "lag"}, False), ({"delay": "lag", "directed": True}, True)]
)
def test_answers_are_those_of_the_file_however_often_they_are_asked(
    reading, spill, tmp_path, monkeypatch
):
    cramp(monkeypatch, 150, spill)
    EVENTS.write_csv(path := tmp_path / "events.csv")
    expected = {
        name: getattr(tempreach, name)(path, **asked, **reading)
        for name, asked in QUESTIONS.items()
    }
    network = tempreach.load(path, **reading)
    path.unlink()
    for running in ({}, {"threads": 1, "memory": "4G"}, reading):
        for name, asked in QUESTIONS.items():
            answer = getattr(tempreach, name)(network, **asked, **running)
            assert_frame_equal(answer, expected[name])


def test_reading_cannot_change_afterwards():
    network = tempreach.load(EVENTS)
    assert len(tempreach.estimate(network, 200, undirected=True, since=None)) == 400
    with pytest.raises(tempreach.UsageError, match=r"give directed=True to tempreach\.load"):
        tempreach.estimate(network, 200, directed=True)


@pytest.mark.parametrize(
    ("name", "own"), [("paths", {"sources": 1}), ("centrality", {"measure": "closeness"})]
)
def test_lasting_links_are_loaded_with_their_ends(name, own):
    links = EVENTS.with_columns(until=pl.col("time") + 50 * pl.col("lag"))
    function, asked = getattr(tempreach, name), {"present_until": "until", **own}
    with pytest.raises(tempreach.UsageError, match="give end='until'"):
        function(tempreach.load(links), **asked)
    network = tempreach.load(links, end="until")
    assert_frame_equal(function(network, **asked), function(links, **asked))


def test_a_network_says_why_it_cannot_be_pickled():
    with pytest.raises(tempreach.UsageError, match="send the table or its path"):
        pickle.dumps(tempreach.load(EVENTS))


def test_a_wait_is_doubted_when_it_is_named_and_at_the_callers_line():
    events = EVENTS.with_columns(pl.col("time") * 100)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        network = tempreach.load(events)
    with pytest.warns(UserWarning, match="no event can follow another") as heard:
        tempreach.estimate(network, 5)
    assert heard[0].filename == __file__
    with pytest.raises(tempreach.DataError, match="no event can follow another"):
        tempreach.estimate(tempreach.load(events, strict=True), 5)


def test_a_network_says_what_it_is():
    times = [datetime(2024, 5, 1, hour) for hour in (9, 9, 12)]
    network = tempreach.load(pl.DataFrame({"u": list("aab"), "v": list("bbc"), "when": times}))
    assert len(network) == tempreach.inspect(network)["events"] == 2
    assert repr(network).splitlines() == [
        "Network: 2 events on 3 nodes",
        "  times    2024-05-01 09:00:00 to 2024-05-01 12:00:00 (3h)",
        "  read as  data frame: source=u, target=v, time=when (dates)",
        "  assumed  undirected, times in seconds",
        "  rows     1 repeating another",
    ]
    assert repr(tempreach.load(EVENTS.clear())).startswith("Network: 0 events")


def test_progress_is_shown_only_on_request(capsys):
    network = tempreach.load(EVENTS)
    tempreach.sweep(network, [50, 500])
    assert capsys.readouterr() == ("", "")
    tempreach.sweep(network, progress=True)
    shown = capsys.readouterr()
    assert "finding the jump [" in shown.err
    assert "100%" in shown.err and not shown.out


@pytest.mark.parametrize("threads", [1, 2])
def test_an_interrupt_stops_a_call_and_leaves_the_network_usable(threads, monkeypatch):
    cramp(monkeypatch)
    network = tempreach.load(EVENTS, threads=threads)
    expected, before = tempreach.estimate(network, 200), threading.active_count()
    run, calls = Counter.run, itertools.count()

    def interrupted(*arguments):
        if next(calls) == 1:
            signal.raise_signal(signal.SIGINT)
        return run(*arguments)

    monkeypatch.setattr(Counter, "run", interrupted)
    with pytest.raises(KeyboardInterrupt):
        tempreach.estimate(network, 200, runs=1000, transmission=0.5)
    assert next(calls) < 1000 and threading.active_count() <= before
    assert_frame_equal(tempreach.estimate(network, 200), expected)
