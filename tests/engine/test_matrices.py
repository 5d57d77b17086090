"""Matrices that merge their equal columns give the same tallies as a bit for each event."""

from fractions import Fraction

import numpy as np
import pytest

import tempreach
from tempreach.core.base.events import Rule
from tempreach.core.sketch import supported_kernels
from tempreach.engine import matrices, passes, slicing
from tempreach.engine.sizer import Sizer
from tempreach.options.questions import WHOLE, CountOptions, Shard, SizeOptions
from tempreach.runtime.memory import MemoryCap
from tests.analysis.test_estimate import assert_true_sizes
from tests.brute_force import random_network
from tests.support import cramp, load, random_events
from tests.timetables.brute_force import random_schedule

DIRECTED = {"directed": True, "delay": "lag"}


@pytest.fixture
def made(monkeypatch):
    """The matrices of the test."""
    made, original = [], matrices.Matrix

    def remembered(*arguments):
        made.append(original(*arguments))
        return made[-1]

    monkeypatch.setattr(matrices, "Matrix", remembered)
    return made


def tallies(frame, rule, shard=WHOLE, **reading):
    events, space = load(frame, reading)
    sizer = Sizer(events, SizeOptions(counting=CountOptions(("events",), exact=True)), space)
    return sizer.tallies("out", rule, shard)["out_events"][0 : len(frame)], sizer.effort


def tallies_of_bits(*arguments, **reading):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(passes, "on_matrices", lambda piece, _: piece)
        return tallies(*arguments, **reading)[0]


@pytest.fixture
def eager_folds(seed, monkeypatch):
    """Makes even a tiny matrix fold at every chance."""
    original = matrices.Matrix
    monkeypatch.setattr(matrices, "Matrix", lambda stripes, size, _: original(stripes, size, 0))
    monkeypatch.setattr(matrices, "_CHECKPOINT_SPACING", 1)
    monkeypatch.setattr(matrices, "_STRIPE_BITS", seed % 4)
    monkeypatch.setattr(slicing, "_EVENT_LIST", (0, 1, 2, 5)[seed // 2 % 4])
    if seed % 2:
        cramp(monkeypatch, batch_rows=16)


@pytest.mark.parametrize("seed", range(48))
def test_folding_at_every_chance_equals_brute_force(seed, eager_folds):
    network = random_network(seed + 2000, most_rows=150, most_nodes=12)
    options = {"direction": "both", "exact": True, "threads": 1 + seed % 3, **network.options}
    assert_true_sizes(network, tempreach.estimate(network.frame, **options))


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("seed", range(16))
def test_folding_with_trips_and_walks_equals_brute_force(seed, eager_folds, tmp_path):
    schedule = random_schedule(seed + 100)
    options = {"direction": "both", "exact": True, **schedule.keywords(tmp_path)}
    assert_true_sizes(schedule, tempreach.estimate(schedule.frame, **options))


@pytest.mark.parametrize(
    ("nodes", "rule", "reading"),
    [
        (200, Rule(1, 50), {}),
        (200, Rule(0, 45), {"threads": 3}),
        (1500, Rule(), {}),
        (100, Rule(3, 150), DIRECTED),
        (100, Rule(mean_memory=Fraction(60), transmission=0.7), {}),
        (8000, Rule(1, 1800), {"threads": 1}),
    ],
)
def test_long_histories_give_the_tallies_of_bits(nodes, rule, reading, monkeypatch):
    frame = random_events(70_000, nodes, 40_000, longest_delay=9)
    cramp(monkeypatch, batch_rows=20_000)
    expected = tallies_of_bits(frame, rule, **reading)
    for kernel in supported_kernels():
        monkeypatch.setenv("TEMPREACH_KERNEL", kernel)
        found, effort = tallies(frame, rule, **reading)
        assert effort.merges > 100
        assert np.array_equal(found, expected)


@pytest.mark.parametrize("number", range(3))
def test_a_shard_may_take_either_way(number):
    frame, question = random_events(40_000, 100, 40_000), (Rule(1, 50), Shard(number, 3))
    assert np.array_equal(tallies(frame, *question)[0], tallies_of_bits(frame, *question))


def test_the_matrix_does_not_grow_with_the_history(made):
    for count in (100_000, 400_000):
        tallies(random_events(count, 100, count), Rule(1, 200), threads=1)
    assert made[1].nbytes <= 1.5 * made[0].nbytes


@pytest.mark.parametrize(("room", "on_stripes"), [(10 << 20, True), (2 << 20, False)])
def test_a_matrix_that_outgrows_the_memory_takes_passes(room, on_stripes, made, monkeypatch):
    frame = random_events(200_000 if on_stripes else 20_000, 1500, 100_000)
    cramp(monkeypatch, batch_rows=5000 if on_stripes else 2000)
    expected, _ = tallies(frame, Rule(), threads=1)
    monkeypatch.setattr(MemoryCap, "room_to_grow", lambda _: room)
    found, effort = tallies(frame, Rule(), threads=1)
    assert np.array_equal(found, expected)
    assert effort.passes > 1
    assert (len(made) > effort.passes + 1) == on_stripes
