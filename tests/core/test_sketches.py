"""The sketches against a naive HyperLogLog, and the estimator against its theory."""

import numpy as np
import polars as pl
import pytest

import tempreach
from tempreach.core.base.events import Rule
from tempreach.core.sketch import (
    LISTED,
    Counter,
    Estimator,
    Operations,
    Sketches,
    SketchShape,
    Slice,
    supported_kernels,
)
from tempreach.engine.plan import Plan
from tempreach.engine.slicing import sketch_shape
from tempreach.options.questions import CountOptions
from tests.brute_force import Network, nodes_of
from tests.support import cramp, load, random_events

MEASURE_STREAMS = {"events": 0, "nodes": 1}
WORD = 2**64


def splitmix(key, indexes):
    x = np.uint64(key) + (np.asarray(indexes, np.uint64) + 1) * np.uint64(0x9E3779B97F4A7C15)
    x = (x ^ (x >> 30)) * np.uint64(0xBF58476D1CE4E5B9)
    x = (x ^ (x >> 27)) * np.uint64(0x94D049BB133111EB)
    return x ^ (x >> 31)


def chained(first, *words):
    for word in words:
        first = int(splitmix(first, [word])[0])
    return first


def node_hash(label):
    """As docs/method.md defines it, and likewise for events."""
    text = str(label).encode()
    words = [int.from_bytes(text[at : at + 8], "little") for at in range(0, len(text), 8)]
    return chained(0, len(text), *words)


def event_hash(event, directed):
    sources, targets = (sum(map(node_hash, side)) % WORD for side in event[:2])
    return chained(sources, targets * directed, event.start, event.end)


def naive_registers(items, shape):
    hashes = splitmix(splitmix(shape.seed, [MEASURE_STREAMS[shape.measure]])[0], items)
    rest = (hashes << shape.precision) >> 34
    ranks = 31 - np.frexp(rest.astype(np.float64))[1]
    registers = np.zeros(shape.width, np.int64)
    np.maximum.at(registers, hashes >> (64 - shape.precision), ranks)
    return registers


def tally_of(registers, precision):
    occupied = registers[registers > 0]
    return (len(occupied) << (precision + 31)) + int((1 << (31 - occupied)).sum())


def chunks_of(events, rule):
    return list(Plan(events.traversal("in"), rule).chunks(hashed=True))


def swept_tallies(plan, shape, offset, width):
    counter, batch = Counter(shape), Operations()
    part = Slice(shape, plan[0].block.node_hashes, offset, width)
    tallies = []
    for chunk in plan:
        counter.evict(chunk.lapsed)
        counter.run(chunk.block, chunk.variables, chunk.steps, chunk.report_count, batch)
        tallies.append(np.zeros(chunk.report_count, np.uint64))
        part.run(batch, tallies[-1])
    return np.concatenate(tallies)


@pytest.mark.parametrize("measure", ["events", "nodes"])
@pytest.mark.parametrize("directed", [False, True])
def test_swept_registers_equal_a_naive_sketch(measure, directed, monkeypatch):
    # Distinct ascending times, so that row k is at position k for in-components.
    frame = random_events(500, 90, 1).with_columns(time=pl.int_range(500))
    rows = [((source,), (target,), time, 0) for source, target, time, _ in frame.rows()]
    network = Network(rows, directed=directed, dt=150)
    events, _ = load(frame, {"directed": directed})
    plan = chunks_of(events, Rule(1, 150))
    shape = SketchShape(measure, 7, 16, 500 if measure == "events" else events.nodes, seed=5)

    event_hashes = {event: event_hash(event, directed) for event in network.events}
    node_hashes = {node: node_hash(node) for node in network.nodes}
    expected = []
    for event in network.row_events:
        members = network.component([event], "in")
        nodes = [node_hashes[node] for node in nodes_of(members)]
        items = [event_hashes[member] for member in members] if measure == "events" else nodes
        expected.append(naive_registers(items, shape) * (len(items) > shape.cutoff))
    assert sum(registers.any() for registers in expected) > 100

    for first in range(0, shape.width, 2):  # the narrowest slices
        own = [tally_of(registers[first : first + 2], 7) for registers in expected]
        assert swept_tallies(plan, shape, first, 2).tolist() == own
    for kernel in supported_kernels():
        monkeypatch.setenv("TEMPREACH_KERNEL", kernel)
        whole = [tally_of(registers, 7) for registers in expected]
        assert swept_tallies(plan, shape, 0, shape.width).tolist() == whole


def labels_of_all_ranks(shape):
    """Node labels, among which the highest ranks are as common as the lowest."""
    labels = np.arange(10**6, 2 * 10**6)
    words = labels.astype("S8").view(np.uint64)
    key = splitmix(shape.seed, [MEASURE_STREAMS["nodes"]])[0]
    hashes = splitmix(key, splitmix(chained(0, 7), words))
    ranks = 31 - np.frexp(((hashes << shape.precision) >> 34).astype(np.float64))[1]
    return np.concatenate([labels[ranks == rank][:40] for rank in range(1, 32)])


@pytest.mark.parametrize("precision", [4, 7])
def test_ranks_far_apart_survive_packing_and_a_round_trip(precision, monkeypatch):
    labels = labels_of_all_ranks(SketchShape("nodes", precision, 2, 0))
    draw = np.random.default_rng(precision)
    sources, targets = draw.choice(labels, (2, 2500))
    frame = pl.DataFrame({"source": sources, "target": targets, "time": np.arange(2500)})
    events, _ = load(frame, {})
    shape = SketchShape("nodes", precision, 1, events.nodes)
    held = {label: naive_registers([node_hash(label)], shape) for label in labels}
    expected = []
    for source, target in zip(sources, targets, strict=True):
        held[source] = held[target] = np.maximum(held[source], held[target])
        expected.append(tally_of(held[source], precision))
    assert max(registers.max() for registers in held.values()) > 17
    plan = chunks_of(events, Rule())
    for kernel in supported_kernels():
        monkeypatch.setenv("TEMPREACH_KERNEL", kernel)
        found = swept_tallies(plan, shape, 0, shape.width)
        assert (found == np.array(expected, np.uint64))[sources != targets].all()


@pytest.mark.parametrize("precision", [0, 7])
def test_a_sketch_that_is_set_acts_like_the_one_it_was_got_from(precision, monkeypatch):
    cramp(monkeypatch)
    labels = labels_of_all_ranks(SketchShape("nodes", 7, 2, 0))
    sources, targets = np.random.default_rng(0).choice(labels, (2, 2500))
    frame = pl.DataFrame({"source": sources, "target": targets, "time": np.arange(2500)})
    events, _ = load(frame, {})
    shape, plan = SketchShape("nodes", precision, 1, events.nodes), chunks_of(events, Rule())
    assert len(plan) > 3
    plan = plan[: len(plan) * 3 // 4]
    counter, batch, tallies = Counter(shape), Operations(), []
    part = Slice(shape, plan[0].block.node_hashes, 0, shape.width)
    for number, chunk in enumerate(plan):
        if number % (len(plan) // 3) == 0:
            old, part = part, Slice(shape, chunk.block.node_hashes, 0, shape.width)
            part.set(1, old.get(np.arange(1, counter.usage.sketches + 1, dtype=np.uint32)))
        counter.evict(chunk.lapsed)
        counter.run(chunk.block, chunk.variables, chunk.steps, chunk.report_count, batch)
        tallies.append(np.zeros(chunk.report_count, np.uint64))
        part.run(batch, tallies[-1])
    assert (np.concatenate(tallies) == swept_tallies(plan, shape, 0, shape.width)).all()


def test_any_ranks_can_be_set():
    part, draw = Slice(SketchShape("events", 8, 16, 10), None, 0, 256), np.random.default_rng(0)
    for lowest in range(32):
        ranks = draw.integers(lowest, 40, 256).astype(np.uint8)
        slots = np.array([1, 2], np.uint32) + lowest % 2
        part.set(int(slots[0]), Sketches(ranks[None], np.array([0, 0])))
        assert part.get(slots).rows.tolist() == [np.minimum(ranks, 31).tolist()]


def assert_within_theory(estimates, sizes, precision):
    """`estimates` has a row per seed. The slack is three standard errors of the sample."""
    errors = (np.array(estimates) / sizes - 1) / (1.04 / 2 ** (precision / 2))
    assert np.sqrt((errors**2).mean(axis=0)).max() < 1.1 + 3 / np.sqrt(2 * len(errors))
    assert np.abs(errors.mean(axis=0)).max() < 0.05 + 3 / np.sqrt(len(errors))


@pytest.mark.parametrize("precision", [6, 8, 11])
def test_error_of_swept_estimates_on_consecutive_ids(precision):
    count, sizes = 20_000, np.array([1, 2, 9, 17, 22, 30, 65, 100, 300, 1000, 5000, 19_000])
    ids = np.arange(count)
    events, _ = load(pl.DataFrame({"source": ids, "target": ids + 1, "time": ids}), {})
    plan = chunks_of(events, Rule())
    estimates = []
    for seed in range(500):
        shape = sketch_shape("events", 10**9, CountOptions(precision=precision, seed=seed))
        tallies = swept_tallies(plan, shape, 0, shape.width)[sizes - 1]
        listed = (sizes <= shape.cutoff) * (sizes.astype(np.uint64) | LISTED)
        estimates.append(Estimator(shape).sizes(tallies + listed))
    assert_within_theory(estimates, sizes, precision)


@pytest.mark.parametrize("precision", [6, 9, 12, 14])
def test_error_up_to_a_million_items(precision):
    """Registers drawn from their known distribution, which is far quicker than hashing."""
    draw, sizes, registers = np.random.default_rng(0), np.array([10**4, 10**5, 10**6]), 2**precision
    estimator = Estimator(SketchShape("events", precision, 16, 10**9))

    def tally(size):
        loads = draw.multinomial(size, np.full(registers, 1 / registers))
        loads = loads[loads > 0]
        ranks = np.ceil(-np.log2(-np.expm1(np.log(draw.random(len(loads))) / loads)))
        return tally_of(np.clip(ranks, 1, 31).astype(np.int64), precision)

    seeds = 2000 if precision == 6 else 150
    estimates = [
        estimator.sizes(np.array(list(map(tally, sizes)), np.uint64)) for _ in range(seeds)
    ]
    assert_within_theory(estimates, sizes, precision)


def test_the_highest_precision_agrees_across_kernels(monkeypatch):
    events = random_events(3000, 40, 3000)
    exact = tempreach.estimate(events, "inf", exact=True)["out_events"]
    for kernel in supported_kernels():
        monkeypatch.setenv("TEMPREACH_KERNEL", kernel)
        estimated = tempreach.estimate(events, "inf", precision=18)["out_events"]
        assert ((estimated - exact).abs() <= 3 + exact / 100).all()


def test_an_unknown_kernel_is_refused(monkeypatch):
    monkeypatch.setenv("TEMPREACH_KERNEL", "mmx")
    with pytest.raises(tempreach.UsageError, match="portable"):
        tempreach.estimate(random_events(10, 3, 10), 1)
