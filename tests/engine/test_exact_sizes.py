"""Traces that stop early, and the choice between traces and a matrix."""

import numpy as np
import polars as pl
import pytest

import tempreach
from tempreach.core.base.events import Rule
from tempreach.engine import exact_sizes
from tempreach.engine.members import Guide, count_components
from tempreach.engine.recording import Recording
from tempreach.engine.sizer import Sizer
from tempreach.options.questions import CountOptions, SizeOptions
from tests.support import cramp, load, random_events


@pytest.mark.parametrize("root_count", [63, 64, 511])
@pytest.mark.parametrize(
    ("direction", "rule", "reading"),
    [
        ("out", Rule(1, 250), {}),
        ("in", Rule(0, 250), {}),
        ("out", Rule(2, 700), {"directed": True, "delay": "lag"}),
    ],
)
def test_components_that_run_into_the_guide_need_no_more_tracing(
    root_count, direction, rule, reading, monkeypatch
):
    cramp(monkeypatch, batch_rows=256)
    # Nodes come and go, so that the components differ in their nodes for good.
    frame = random_events(8000, 200, 12_000, longest_delay=5)
    frame = frame.with_columns(pl.col("source", "target") + pl.col("time") // 100)
    events, space = load(frame, reading)
    sizer = Sizer(events, SizeOptions(counting=CountOptions(exact=True)), space)
    plan = sizer.plan(direction, rule)
    recording, sizes = Recording(plan.traversal), sizer.new_parked()
    sizer.run(plan, [sizes.add], [recording.add])
    recording.mark_exactly()
    roots = np.sort(len(plan) - 1 - np.random.default_rng(0).choice(1500, root_count, False))
    for measure in ("events", "nodes"):
        expected, by_nodes = sizes.columns[measure][0 : len(plan)], measure == "nodes"
        guide = Guide.trace(recording, int(np.argmax(expected)), by_nodes)
        assert guide.size == expected.max()
        alone, guided = (count_components(recording, roots, by_nodes, g) for g in (None, guide))
        assert alone.sizes.tolist() == guided.sizes.tolist() == expected[roots].tolist()
        assert guided.steps < alone.steps


def test_rivals_that_never_meet_are_counted_on_a_matrix(monkeypatch):
    """Two separate networks, around nodes 0 and 1, each with thousands of entrances."""
    time = np.arange(12_000)
    spokes = pl.DataFrame({"source": time % 2, "target": 2 + time % 6, "time": time})
    entrances = pl.DataFrame({"source": 8 + time, "target": time % 2, "time": -1 - time})
    frame = pl.concat(
        [spokes, spokes.select(source="target", target="source", time="time"), entrances]
    )
    question = {"dt": "inf", "directed": True, "precision": 4, "miss_probability": 0}
    counts, original = [], exact_sizes.ExactSizes._count_all
    monkeypatch.setattr(
        exact_sizes.ExactSizes, "_count_all", lambda self: counts.append(1) or original(self)
    )
    found = tempreach.exact_max(frame, **question)
    assert len(counts) == 1
    monkeypatch.setattr(exact_sizes.ExactSizes, "_is_matrix_cheaper", lambda *_: False)
    assert found.equals(tempreach.exact_max(frame, **question))
