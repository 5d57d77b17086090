"""Sources and targets with ids of their own."""

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import tempreach
from tempreach.errors import DataError, UsageError
from tests.io.read.support import events
from tests.support import cramp, random_events, run

RATINGS = pl.DataFrame({"user_id": [0, 1, 2], "item_id": [1, 0, 0], "time": [0, 10, 20]})


def numbered(sources, targets, loops=True):
    draw = np.random.default_rng(0)
    frame = pl.DataFrame(
        {"u": draw.integers(sources, size=3000), "v": draw.integers(targets, size=3000), "t": 1}
    )
    return frame if loops else frame.filter(pl.col("u") != pl.col("v"))


@pytest.mark.parametrize(
    "content",
    [
        RATINGS,
        "userId,movieId,timestamp\n1,2,0\n2,3,1\n",
        "author,paper,time\na,b,0\nb,c,1\n",
        "% bip unweighted\n1 1 1 1700000000\n2 1 1 1700000001\n",
        numbered(200, 50),
    ],
)
def test_two_kinds_are_doubted_and_settled_both_ways(read, content):
    columns = {"source": 1, "target": 2}
    merged = read(content, **columns)
    assert read.heard.count("--no-bipartite") == 1
    assert read(content, bipartite=False, **columns).labels.equals(merged.labels)
    assert "bipartite" not in read.heard
    apart = read(content, bipartite=True, **columns)
    assert "bipartite" not in read.heard
    assert len(apart.labels) > len(merged.labels) and events(apart) == events(merged)


@pytest.mark.parametrize(
    "content",
    [
        "user,item,time\n1,2,0\n3,4,1\n",
        "user,author,time\n1,2,0\n2,1,1\n",
        "from_user,to_user,time\n1,2,0\n2,1,1\n",
        numbered(200, 200),
        numbered(200, 50, loops=False),
    ],
)
def test_one_kind_or_ids_that_never_meet_raise_no_doubt(read, content):
    read(content, source=1, target=2)
    assert "bipartite" not in read.heard


def test_each_side_is_sorted_on_its_own(read):
    rows = read("u,v,t\n10,b,0\n9,10,1\n", bipartite=True)
    assert (rows.labels.to_list(), rows.first_target) == (["9", "10", "10", "b"], 2)


def test_the_two_sides_need_share_no_id_to_be_found(read):
    assert events(read("bee,bloom,time\na,x,1\nb,y,2\n", bipartite=True))[0] == ("a", "x", 1)


def test_lists_have_sides_too(read):
    rows = read("u,v,t\n1;2,1,0\n", bipartite=True, list_separator=";")
    assert (rows.labels.to_list(), rows.first_target) == ([1, 2, 1], 2)
    with pytest.raises(UsageError, match="--members has neither"):
        read("m,t\n1;2,0\n", bipartite=True, members="m")
    with pytest.raises(DataError, match="needs a source and a target"):
        read("members,t\n1;2,0\n", bipartite=True)


@pytest.mark.parametrize("spread", [1, 10**12])
def test_results_equal_those_of_ids_that_were_renamed(monkeypatch, spread):
    cramp(monkeypatch)
    given = random_events(400, 30, 500).drop("lag").with_columns(pl.col("target") * spread)
    renamed = given.with_columns(
        pl.format(f"{side}:{{}}", side).alias(side) for side in ("source", "target")
    )

    def both(function, **options):
        return (
            function(given, dt=9, bipartite=True, **options),
            function(renamed, dt=9, **options),
        )

    sizes = both(tempreach.estimate, exact=True, direction="both")
    assert_frame_equal(*(frame.drop("source", "target") for frame in sizes))
    for (apart, expected), sides in (
        (both(tempreach.reach), {"node": "side"}),
        (both(tempreach.component, node="target:0", by_node=True), {"node": "side"}),
        (
            both(tempreach.paths, sources=["source:0", "target:0"]),
            {"source": "source_side", "target": "target_side"},
        ),
    ):
        named = apart.with_columns(
            pl.format("{}:{}", side, node).alias(node) for node, side in sides.items()
        )
        assert_frame_equal(named.drop(sides.values()), expected, check_row_order=False)


def test_a_node_needs_its_side_only_if_it_is_on_both():
    def reached(node):
        found = tempreach.component(RATINGS, 100, node=node, by_node=True, bipartite=True)
        return found.select("side", "node").rows()

    assert reached(2) == reached("source:2") == [("source", 2), ("target", 0)]
    with pytest.raises(DataError, match="write source:1 or target:1"):
        reached(1)
    with pytest.raises(DataError, match=r"'target:2' is not a node.*'source:0'"):
        reached("target:2")


@pytest.mark.parametrize("options", [["reach"], ["paths", "--all-pairs", "--profile"]])
def test_sides_pass_through_shards_and_plots(tmp_path, monkeypatch, options):
    monkeypatch.chdir(tmp_path)
    RATINGS.write_csv("in.csv")
    command = [*options, "in.csv", "--bipartite", "--strict", "--dt", 100]
    assert "bipartite" in run(*command, "-o", "whole.parquet")[1]
    for shard in (0, 1):
        run(*command, "--shard", f"{shard}/2", "-o", f"{shard}.parquet")
    run("merge", "0.parquet", "1.parquet", "-o", "merged.parquet")
    assert_frame_equal(pl.read_parquet("merged.parquet"), pl.read_parquet("whole.parquet"))
    run("plot", "merged.parquet", "-o", "picture.png")
