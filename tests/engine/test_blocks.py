"""However the history is cut into blocks and the sketches into passes, the bits are the same."""

import math
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import tempreach
from tempreach.core.base.events import Rule
from tempreach.core.exact.tracing import Bounder
from tempreach.engine.passes import observe
from tempreach.engine.plan import Plan
from tempreach.engine.recording import Recording
from tempreach.engine.sizer import Sizer
from tempreach.io.read.store.collector import Collector
from tempreach.model.traversal import Traversal
from tempreach.options.questions import CountOptions, SizeOptions
from tempreach.runtime.memory import MemoryCap
from tests.analysis.test_estimate import assert_true_sizes
from tests.brute_force import random_network
from tests.support import cramp, load, random_events

CHANCES = [{}, {"transmission": 0.8}, {"waiting": "exponential"}]


@pytest.mark.parametrize("seed", range(90))
def test_blocks_of_one_instant_equal_brute_force(seed, monkeypatch):
    cramp(monkeypatch, batch_rows=1 + seed % 3)
    network = random_network(seed + 1000, most_rows=60)
    result = tempreach.estimate(network.frame, direction="both", exact=True, **network.options)
    assert_true_sizes(network, result)


@pytest.mark.parametrize("seed", range(24))
def test_every_analysis_gives_the_same_bits_for_any_block_size(seed, monkeypatch):
    network = random_network(seed, most_rows=150, most_nodes=200)
    frame, options, chance = network.frame, network.options, CHANCES[seed % 3]
    if chance.get("waiting") and not 0 < network.dt < math.inf:
        chance = {}

    def results():
        return [
            tempreach.estimate(frame, precision=4, direction="both", **options, **chance),
            tempreach.sweep(frame, precision=4, exact_max=True, **options, **chance),
            tempreach.exact_max(frame, precision=4, by="nodes", **options),
            tempreach.reach(frame, precision=4, **options),
        ]

    expected = results()
    cramp(monkeypatch, batch_rows=(1, 5)[seed % 2], spill=seed % 4 == 0)
    for found, wanted in zip(results(), expected, strict=True):
        assert_frame_equal(found, wanted, check_exact=True)


@pytest.mark.parametrize("kind", [{}, {"directed": True, "delay": "lag"}, {"min_wait": 0}])
def test_a_pass_that_outgrows_the_memory_is_done_again_in_pieces(kind, monkeypatch):
    frame = random_events(20_000, 1500, 9000, longest_delay=9)
    cramp(monkeypatch, batch_rows=500)

    def sizes():
        events, space = load(frame, {k: v for k, v in kind.items() if k != "min_wait"})
        sizer = Sizer(events, SizeOptions(counting=CountOptions(precision=12)), space)
        found = sizer.sizes("out", Rule(kind.get("min_wait", 1), 3000))
        return sizer.table(found).collect(), sizer.effort.passes

    expected, passes = sizes()
    assert passes == 1
    monkeypatch.setattr(MemoryCap, "room_to_grow", lambda _: 4 << 20)
    found, passes = sizes()
    assert passes > 1
    assert_frame_equal(found, expected)


@pytest.mark.parametrize("rule", [Rule(1, 20), Rule(0, 20), Rule()])
def test_the_frontier_does_not_grow_with_the_history(rule, monkeypatch):
    """Nodes come and go, so even an endless wait leaves most of them behind."""
    cramp(monkeypatch, batch_rows=100)
    time = np.arange(20_000)
    pairs = time // 10 + np.random.default_rng(0).integers(20, size=(2, len(time)))
    events, _ = load(pl.DataFrame({"source": pairs[0], "target": pairs[1], "time": time}), {})
    assert events.nodes > 2000
    assert observe(Plan(events.traversal("out"), rule), []).peak_components < 60


@pytest.mark.parametrize("batch_rows", [4, 8, 12])
def test_the_bounds_of_exact_max_do_not_depend_on_the_blocks(batch_rows, monkeypatch):
    """They follow the shape of the plan, and decide which candidates are checked."""
    motif = [(0, 1, 85), (0, 1, 88), (2, 3, 89), (0, 1, 90), (0, 1, 100)]
    rows = [(a, b, time + 200 * copy) for copy in range(40) for a, b, time in motif]
    frame = pl.DataFrame(rows, ["source", "target", "time"], orient="row")

    def bounds():
        events, _ = load(frame, {})
        recording = Recording(events.traversal("out"))
        observe(Plan(recording.traversal, Rule(2, 10)), [recording.add])
        recording.mark_exactly()
        bounder = Bounder(events.nodes, recording.variables, False, np.zeros(100, np.uint8))
        return [
            bound
            for chunk in recording.chunks
            for bound in bounder.run(
                recording.block(chunk, False),
                recording.steps(chunk),
                chunk.reports.stop - chunk.reports.start,
            )
        ]

    expected = bounds()
    cramp(monkeypatch, batch_rows=batch_rows)
    assert bounds() == expected


def test_sorted_input_is_read_in_place():
    frame = random_events(1000, 30, 200)
    assert not load(frame, {})[0].order.was_sorted
    assert load(frame.sort("time"), {})[0].order.was_sorted


def test_counters_go_on_past_32_bits(monkeypatch):
    """Both the rows read and the positions swept start just below 2^32."""
    cramp(monkeypatch, batch_rows=50)
    frame, head_start = random_events(3000, 400, 2000), 2**32 - 1500

    def results():
        options = {"precision": 7, "direction": "both", "until": 1900}
        return tempreach.estimate(frame, 150, **options), tempreach.sweep(frame, 150, **options)

    sizes, curve = results()
    assert 0.1 < sizes["out_exact"].mean() < 0.9
    collect, block = Collector.__init__, Traversal.block

    def collect_late(self, *arguments):
        collect(self, *arguments)
        self._rows_seen = head_start

    def late_block(self, *arguments):
        found = block(self, *arguments)
        return replace(found, first_position=found.first_position + head_start)

    monkeypatch.setattr(Collector, "__init__", collect_late)
    monkeypatch.setattr(Traversal, "block", late_block)
    late_sizes, late_curve = results()
    assert_frame_equal(late_sizes, sizes.with_columns(pl.col("row") + head_start))
    assert_frame_equal(late_curve, curve)


def test_the_guide_shows_the_real_plan():
    guide = (Path(__file__).parents[2] / "docs" / "internals.md").read_text()
    rows = re.findall(r"^\| \d \| (\w), (\w) \| (\d) \| \d \|$", guide, re.MULTILINE)
    frame = pl.DataFrame(rows, ["source", "target", "time"], orient="row")
    (chunk,) = Plan(load(frame, {})[0].traversal("out"), Rule(1, 3)).chunks()

    def read(operand):
        return f"v{operand % 2**31}" + "*" * (operand >> 31)

    assert re.findall(r"`(v\d = .*)`", guide) == [
        f"v{dest % 2**31} = {read(left)} ∪ {read(right)} ∪ {{{item}}}"
        for dest, left, right, item in chunk.steps.tolist()
    ]
