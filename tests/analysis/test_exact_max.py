import re

import numpy as np
import polars as pl
import pytest

import tempreach
from tempreach.analysis.exact_max import find_largest
from tempreach.core.base.events import Rule
from tempreach.engine.recording import Recording
from tempreach.engine.sizer import Sizer
from tempreach.options.questions import CertaintyOptions, CountOptions, SizeOptions
from tests.brute_force import random_network
from tests.support import SIZES, cramp, load, random_events


def noted_equals(capsys):
    """How many events are said to share the maximum, or 1."""
    note = re.search(r"is shared: at least ([\d,]+) events", capsys.readouterr().err)
    return int(note[1].replace(",", "")) if note else 1


@pytest.mark.parametrize("seed", range(120))
def test_a_proven_maximum_equals_brute_force(seed, monkeypatch, capsys):
    if seed % 2:
        cramp(monkeypatch, batch_rows=32)
    network = random_network(seed, most_rows=300, most_nodes=250 if seed % 3 else 30)
    direction = ("out", "in")[seed // 2 % 2]
    sizes = network.sizes(direction)
    for index, by in enumerate(SIZES):
        options = {"by": by, "direction": direction, "miss_probability": 0, "precision": 4}
        options |= network.options
        (row,) = tempreach.exact_max(network.frame, progress=True, **options).rows(named=True)
        found = tuple(row[f"{direction}_{size}"] for size in SIZES)
        assert found == sizes[network.row_events[row["row"]]]
        assert found[index] == max(size[index] for size in sizes.values())
        assert row["miss_probability"] == 0
        equals, noted = (
            [size[index] for size in sizes.values()].count(found[index]),
            noted_equals(capsys),
        )
        assert noted == equals if by == "lifetime" or found[index] <= 16 else noted <= equals


@pytest.mark.parametrize("entrances", [1, 2, 40])
@pytest.mark.parametrize("direction", ["out", "in"])
def test_a_maximum_shared_by_entrances_to_one_chain_is_noted(entrances, direction, capsys):
    rows = [(-1 - number, 0, -1) for number in range(entrances)]
    rows += [(node, node + 1, node) for node in range(500)]
    if direction == "in":
        rows = [(target, source, -time) for source, target, time in rows]
    frame = pl.DataFrame(rows, ["source", "target", "time"], orient="row")
    found = tempreach.exact_max(frame, dt=1, directed=True, direction=direction, progress=True)
    assert found[f"{direction}_events"].item() == 501
    assert noted_equals(capsys) == entrances


@pytest.mark.slow
@pytest.mark.parametrize("dt", [150, 220, 400])
@pytest.mark.parametrize("by", ["events", "nodes"])
@pytest.mark.parametrize("kind", [{}, {"min_wait": 0}, {"directed": True, "delay": "lag"}])
def test_many_rounds_of_candidates(dt, by, kind):
    events = random_events(30_000, 3000, 6000, longest_delay=5)
    options = {"dt": dt * (4 if "directed" in kind else 1), **kind}
    largest = tempreach.estimate(events, exact=True, **options)[f"out_{by}"].max()
    options |= {"by": by, "precision": 4, "miss_probability": 0}
    proven = tempreach.exact_max(events, threads=1, **options)
    assert proven[f"out_{by}"].item() == largest
    assert proven.equals(tempreach.exact_max(events, threads=3, **options))
    close = tempreach.exact_max(events, tolerance=0.2, **options)
    assert 0.8 * largest <= close[f"out_{by}"].item() <= largest
    assert close["checked"].item() <= proven["checked"].item()


@pytest.mark.slow
@pytest.mark.parametrize(("precision", "risk"), [(4, 0.3), (7, 0.1)])
def test_the_maximum_is_missed_no_more_often_than_stated(precision, risk):
    # Separate ladders of nearly equal length: their estimates are independent, and the many paths
    # through each make the certain bounds useless.
    lengths = np.append(np.arange(100) % 10 + 50, 60)
    ladder = np.repeat(np.arange(len(lengths)), 2 * lengths)
    steps = np.concatenate([np.arange(2 * length) for length in lengths])
    frame = pl.DataFrame(
        {"source": 3 * ladder, "target": 3 * ladder + 1 + steps % 2, "time": steps}
    )
    events, space = load(frame, {"threads": 1})
    misses, stated = 0, []
    for seed in range(1000):
        sizer = Sizer(
            events, SizeOptions(counting=CountOptions(("events",), precision, seed)), space
        )
        plan = sizer.plan("out", Rule())
        recording, sizes = Recording(plan.traversal), sizer.new_parked()
        sizer.run(plan, [sizes.add], [recording.add])
        winner = find_largest(
            plan, recording, sizes, "events", sizer.layout, CertaintyOptions(risk)
        )
        misses += winner.size != 120
        stated.append(winner.miss_probability)
    assert 0 < max(stated) <= risk
    assert misses <= sum(stated)
