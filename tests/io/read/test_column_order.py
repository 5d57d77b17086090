"""Files without a header: none is misread in silence, and plain ones get no warning."""

import gzip
import random
from typing import NamedTuple

import numpy as np
import polars as pl
import pytest

from tempreach.errors import DataError

ORDERS = ["uvt", "uvt", "tuv", "tuv", "uvwt", "uvtw", "tuvw"]


class Kind(NamedTuple):
    order: str
    rows: int
    nodes: int
    #: one: a single set of ids; apart: two sides that share none; alike: both numbered from 0.
    sides: str
    ids: str
    times: str
    sorted_by: str
    weights: str
    loops: bool


def any_kind(seed):
    pick = random.Random(seed).choice
    order = pick(ORDERS)
    # Sorted by its target, `t u v` cannot be told from `u v t` in order of time.
    by_target = "v" if order[0] == "u" else "t"
    return Kind(
        order=order,
        rows=pick([60, 300, 3000]),
        nodes=pick([12, 50, 400]),
        sides=pick(["one", "one", "apart", "alike"]),
        ids=pick(["from 0", "as they appear", "scattered", "long"]),
        times=pick(["week", "days", "year", "fine", "grid", "unix", "decimal"]),
        sorted_by=pick(["t", "t", "tuv", "u", "ut", "uvt", by_target, ""]),
        weights=pick(["one", "rating", "amount"]),
        loops=pick([False, False, True]),
    )


def make(kind, seed=0):
    rng, count, nodes = np.random.default_rng(seed), kind.rows, kind.nodes
    activity = rng.pareto(2, nodes) + 0.3 if seed % 2 else np.ones(nodes)
    u, v = rng.choice(nodes, (2, count), p=activity / activity.sum())
    if kind.sides != "one":
        v = rng.integers(0, rng.choice([nodes // 3, nodes, 3 * nodes]), count)
        v += nodes * (kind.sides == "apart")
        u, v = (v, u) if rng.random() < 0.5 else (u, v)
    elif not kind.loops:
        v = np.where(u == v, (v + rng.integers(1, nodes, count)) % nodes, v)
    times = {
        "week": rng.integers(1, 8, count),
        "days": rng.integers(0, 50, count),
        "year": rng.integers(0, 365, count),
        "fine": rng.integers(0, 100_000, count),
        "grid": 20 * rng.integers(0, 2000, count),
        "unix": rng.integers(1_600_000_000, 1_610_000_000, count),
        "decimal": rng.integers(0, 100_000, count) / 100,
    }
    weights = {"one": 1, "rating": rng.integers(1, 6, count), "amount": rng.integers(1, 900, count)}
    frame = pl.DataFrame({"u": u, "v": v, "t": times[kind.times], "w": weights[kind.weights]})
    ids = np.arange(4 * nodes)
    if kind.ids == "as they appear":
        seen = pl.Series(frame.sort("t", maintain_order=True)["u", "v"].to_numpy().ravel())
        ids[seen.unique(maintain_order=True)] = np.arange(seen.n_unique())
    elif kind.ids != "from 0":
        ids = rng.choice(10**8 if kind.ids == "long" else 5000, len(ids), replace=False)
        ids += 4 * 10**8 * (kind.ids == "long")
    frame = frame.with_columns(u=ids[u], v=ids[v])
    frame = frame.sort(*kind.sorted_by, maintain_order=True) if kind.sorted_by else frame
    return frame.select(*kind.order).write_csv(include_header=False, separator=" ")


def positions(order):
    return {"source": order.index("u") + 1, "target": order.index("v") + 1} | {
        "time": order.index("t") + 1
    }


def outcome(read, text, order):
    try:
        rows = read(text)
    except DataError as error:
        assert "--time" in str(error) or "column 3 has" in str(error)
        return "refused"
    if "--source" in read.heard:
        return "doubted"
    return "right" if rows.origin.layout["columns"] == positions(order) else "misread"


@pytest.mark.parametrize("first_seed", range(0, 400, 100))
def test_no_file_is_misread_in_silence(read, first_seed):
    kinds = {seed: any_kind(seed) for seed in range(first_seed, first_seed + 100)}
    outcomes = {seed: outcome(read, make(kind, seed), kind.order) for seed, kind in kinds.items()}
    assert [(seed, kinds[seed]) for seed in kinds if outcomes[seed] == "misread"] == []
    assert list(outcomes.values()).count("right") >= 40


PLAIN = Kind("uvt", 3000, 50, "one", "from 0", "fine", "t", "rating", False)


@pytest.mark.parametrize("order", ["uvt", "tuv", "uvwt"])
@pytest.mark.parametrize("ids", ["from 0", "as they appear", "scattered"])
@pytest.mark.parametrize("times", ["fine", "grid", "unix", "decimal"])
def test_plain_files_get_no_warning(read, order, ids, times):
    text = make(PLAIN._replace(order=order, ids=ids, times=times))
    assert outcome(read, text, order) == "right"


def two_sided(days):
    """The targets are numbered like the days, and the sources are not."""
    rng = random.Random(0)
    return "".join(f"{1000 + rng.randrange(40)} {rng.randrange(40)} {day}\n" for day in days)


def test_a_sorted_column_outranks_shared_ids(read):
    assert outcome(read, two_sided(at // 50 for at in range(2000)), "uvt") == "right"


def test_an_undecided_order_is_kept_and_can_be_settled_both_ways(read):
    text = two_sided(random.Random(1).choices(range(40), k=2000))
    assert read(text).origin.layout["columns"] == positions("tuv")
    assert (
        "with --source 2 --target 3 --time 1, or give --source 1 --target 2 --time 3" in read.heard
    )
    for order in ("uvt", "tuv"):
        assert read(text, **positions(order)).origin.layout["columns"] == positions(order)
        assert not read.heard


@pytest.mark.parametrize("form", ["file", "gzip", "pipe", "files"])
def test_later_rows_can_contradict_the_first(read, form):
    """While the first day lasts, only the amounts look like times."""
    rng, count = np.random.default_rng(0), 70_000
    columns = {"u": rng.integers(0, 50, count), "v": rng.integers(0, 50, count)}
    columns |= {"day": np.arange(count) // 60_000, "amount": rng.integers(1, 9000, count)}
    first, later = (
        part.write_csv(include_header=False).encode()
        for part in pl.DataFrame(columns).partition_by("day")
    )
    inputs = {
        "file": lambda: [read.write(first + later)],
        "gzip": lambda: [read.write(gzip.compress(first + later, 1))],
        "pipe": lambda: [read.pipe(first + later)],
        "files": lambda: [read.write(first), read.write(later)],
    }
    with pytest.raises(DataError, match=r"give --source 1 --target 2 --time 3, or insist"):
        read.load(inputs[form]())
    read.load(inputs[form](), time=4, source=1, target=2)
    assert not read.heard


def test_a_weight_that_stays_constant_is_no_rival(read):
    text = make(PLAIN._replace(order="uvwt", rows=70_000, sorted_by="", weights="one"))
    assert outcome(read, text, "uvwt") == "right"


@pytest.mark.parametrize("times", ["days", "year", "fine"])
@pytest.mark.parametrize(("order", "sorted_by"), [("utv", "t"), ("uvt", "v")])
@pytest.mark.parametrize("sides", ["one", "apart", "alike"])
def test_a_sorted_middle_column_is_not_misread(read, times, order, sorted_by, sides):
    kind = PLAIN._replace(order=order, times=times, sorted_by=sorted_by, sides=sides)
    assert outcome(read, make(kind), order) != "misread"


def test_a_refusal_offers_the_likeliest_order_first(read):
    with pytest.raises(DataError, match="such as --source 1 --target 2 --time 3 or"):
        read("".join(f"{n % 7} {n % 5} {10 * n} {10 * n + 33 * (n % 2)}\n" for n in range(50)))


@pytest.mark.parametrize("spelled", ["2024-W{:02}", "1\u00a0{:03}", "day{}"])
@pytest.mark.parametrize("count", [40, 900])
def test_unreadable_times_do_not_pass_for_nodes(read, spelled, count):
    rng = random.Random(0)
    rows = ((*rng.sample(range(9), 2), spelled.format(at)) for at in range(count))
    assert outcome(read, "".join("{};{};{}\n".format(*row) for row in rows), "uvt") != "misread"
