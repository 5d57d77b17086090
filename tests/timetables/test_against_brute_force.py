"""Every analysis of hops with trips and walks, against the event graph built pair by pair."""

from collections import Counter
from fractions import Fraction
from statistics import mean

import pytest

import tempreach
from tempreach.options.choices import NULL_MODELS
from tests.brute_force import nodes_of, sizes_of
from tests.support import SIZES, cramp
from tests.timetables.brute_force import random_schedule

SEEDS = range(32)


@pytest.fixture
def case(seed, tmp_path, monkeypatch):
    if seed % 4 == 1:
        cramp(monkeypatch, batch_rows=24)
    schedule = random_schedule(seed)
    keywords = schedule.keywords(tmp_path)
    waits = {name: keywords.pop(name) for name in ("dt", "min_wait")}
    return schedule, tempreach.load(schedule.frame, **keywords), waits


pytestmark = pytest.mark.filterwarnings("ignore")


@pytest.mark.parametrize("seed", SEEDS)
def test_components_and_links(case, seed):
    schedule, events, waits = case
    found = tempreach.estimate(events, direction="both", exact=seed % 2 == 0, **waits)
    for side in ("out", "in"):
        sizes = schedule.sizes(side)
        rows = found.select(f"{side}_{name}" for name in SIZES).rows()
        assert rows == [sizes[event] for event in schedule.row_events]
    best = tempreach.exact_max(events, direction="in", by="nodes", **waits)
    assert best["in_nodes"].item() == max(size[1] for size in sizes.values())
    best = tempreach.exact_max(events, direction="in", precision=4, miss_probability=0, **waits)
    assert best["in_events"].item() == max(size[0] for size in sizes.values())

    rows = schedule.first_row
    members = schedule.component([schedule.row_events[0]])
    listed = tempreach.component(events, row=0, **waits)["row"].to_list()
    assert listed == sorted(rows[event] for event in members)
    links = tempreach.event_graph(events, reduced=seed % 2 == 0, **waits).rows()
    assert sorted(links) == sorted((rows[a], rows[b], b.start - a.end) for a, b in schedule.links)

    weak = [sizes_of(schedule.component([event], "weak")) for event in schedule.events]
    curve = tempreach.sweep(events, direction=("out", "in")[seed % 3 == 0], **waits)
    assert curve.select(f"weak_{name}_max" for name in SIZES).row(0) == tuple(
        map(max, *weak, weak[0])
    )


@pytest.mark.parametrize("seed", SEEDS)
def test_paths_and_reach(case, seed):
    schedule, events, waits = case
    has_trips = schedule.trips is not None
    found = tempreach.paths(events, all_pairs=True, changes=has_trips, **waits).rows()
    assert found == [row if has_trips else row[:-1] for row in schedule.path_rows()]

    at = schedule.rows[0][2] + Fraction(seed % 2, 2)
    shares = tempreach.reach(events, at=float(at), **waits)
    for side in ("out", "in"):
        expected = [schedule.reach_at(node, at, side) for node in sorted(nodes_of(schedule.events))]
        assert shares[f"{side}_reach"].to_list() == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(12))
def test_random_spreading_is_the_same_from_both_ends(case):
    _, events, waits = case
    found = tempreach.estimate(events, direction="both", waiting="exponential", **waits | {"dt": 4})
    if events.events.row_count == len(events.events):
        assert found["out_events"].sum() == found["in_events"].sum()
    unlimited = tempreach.estimate(events, **waits | {"dt": "inf"})
    assert (found["out_events"] <= unlimited["out_events"]).all()


@pytest.mark.parametrize("seed", range(16))
def test_chains_and_closeness(case):
    schedule, events, waits = case
    paths = schedule.path_rows()
    chains = tempreach.chains(events, **waits)
    for side, end in (("out", 0), ("in", 1)):
        joined = Counter(path[end] for path in paths)
        assert chains[f"{side}_chain"].to_list() == [joined[node] for node in schedule.nodes]
        direct = Counter(path[end] for path in paths if path[2] == 1)
        assert chains[f"{side}_degree"].to_list() == [direct[node] for node in schedule.nodes]

    for walks, nearness in (
        ("shortest", lambda p: 1 / p[2]),
        ("fastest", lambda p: 1 / (p[3] + 1)),
    ):
        found = tempreach.centrality(events, walks=walks, measure="closeness", **waits)
        expected = [sum(nearness(p) for p in paths if p[0] == node) for node in schedule.nodes]
        assert found["closeness"].to_list() == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(18))
def test_shuffles_keep_the_walks_and_break_up_the_trips(case, seed):
    schedule, events, waits = case
    if schedule.hyper:
        return
    model = NULL_MODELS[seed % len(NULL_MODELS)]
    hops = tempreach.shuffle(events, model)
    assert len(hops) == len(schedule.events)
    sizes = schedule.shuffled(hops).sizes("out").values()
    curve = tempreach.sweep(events, null=model, replicas=1, exact=True, weak=False, **waits)
    assert curve["null_out_events_max_avg"].item() == max(size[0] for size in sizes)
    assert curve["null_out_nodes_mean_avg"].item() == pytest.approx(mean(size[1] for size in sizes))
