"""`sweep --null`."""

import gc
import statistics
import weakref

import polars as pl
import pytest

from tempreach import UsageError, load, shuffle, sweep
from tempreach.analysis.shuffle.shuffler import Shuffler
from tempreach.analysis.sweep import run as sweeps
from tempreach.analysis.sweep.curve import Case, Curve
from tempreach.options.choices import NULL_MODELS
from tempreach.options.questions import NullOptions, Shard, SizeOptions, SweepOptions
from tests.support import random_events, run

EVENTS = random_events(600, 12, 400, longest_delay=3)
DTS = [2, 10, 40]


@pytest.mark.parametrize("model", NULL_MODELS)
def test_the_band_is_that_of_the_shuffles_swept_one_by_one(model):
    options = {"precision": 6, "seed": 2, "directed": True, "measure": "events,lifetime,mass"}
    curve = sweep(EVENTS, DTS, delay="lag", null=model, replicas=2, **options)
    plain = sweep(EVENTS, DTS, delay="lag", **options)
    assert curve[plain.columns].equals(plain) and curve.width == 3 * plain.width - 2
    shuffles = [shuffle(EVENTS, model, seed=seed, delay="lag", directed=True) for seed in (4, 5)]
    curves = [sweep(events, DTS, delay="delay", **options) for events in shuffles]
    for name in plain.columns[1:]:
        sizes = list(zip(*(each[name] for each in curves), strict=True))
        assert curve[f"null_{name}_avg"].to_list() == list(map(statistics.mean, sizes))
        assert curve[f"null_{name}_sd"].to_list() == list(map(statistics.stdev, sizes))


def test_runs_and_exact_maxima_add_no_columns_that_are_not_sizes():
    options = {"measure": "events", "weak": False, "null": "link", "replicas": 1}
    names = [f"null_out_events_{size}_{what}" for size in ("max", "mean") for what in ("avg", "sd")]
    for more in ({"exact_max": True}, {"runs": 2, "transmission": 0.5}):
        curve = sweep(EVENTS.drop("lag"), DTS, **options, **more)
        assert [name for name in curve.columns if name.startswith("null")] == names
        assert curve[names[1]].null_count() == len(DTS)


def test_replicas_need_a_model():
    with pytest.raises(UsageError, match="--replicas applies to --null"):
        sweep(EVENTS, DTS, replicas=3)


@pytest.mark.parametrize("total", [1, 2, 4, 9, 40])
def test_shards_divide_the_cases(total):
    curve = Curve(list("12345"), 10, 0, None, "link", 3)
    shares = [curve.share(Shard(number, total))[0] for number in range(total)]
    cases = sorted(case for share in shares for case in share)
    assert cases == [Case(replica, index) for replica in range(4) for index in range(5)]
    assert max(map(len, shares)) - min(map(len, shares)) <= 1


def test_a_sweep_holds_one_shuffle_and_resumes_without_the_finished_ones(monkeypatch):
    class Remembering(sweeps.Journal):
        def recall(self, case):
            return kept.get(case)

        def keep(self, case, points, per_event):
            kept[case] = points

    def replica(shuffler, seed):
        assert not any(earlier() for earlier in made)
        shuffled = make(shuffler, seed)
        made.append(weakref.ref(shuffled.events.order))
        return shuffled

    kept, made, make, network = {}, [], Shuffler.replica, load(EVENTS.drop("lag"))
    monkeypatch.setattr(Shuffler, "replica", replica)
    sweeping = SweepOptions.parse(DTS, None, SizeOptions(), True, False, 0, NullOptions("link", 3))
    gc.disable()  # cycles would be freed at some later time
    try:
        whole = sweeps.sweep(network.events, sweeping, network.space, Remembering()).collect()
    finally:
        gc.enable()
    del kept[Case(3, 1)]
    assert whole.equals(
        sweeps.sweep(network.events, sweeping, network.space, Remembering()).collect()
    )
    assert len(made) == 4


def test_merged_shards_equal_the_whole(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    EVENTS.drop("lag").write_csv("events.csv")
    arguments = ["sweep", "events.csv", "--dt", "2,10,40", "--null", "timestamp", "--replicas", 2]
    for number in range(2):
        run(*arguments, "--shard", f"{number}/2", "-o", f"{number}.parquet")
    closing = run("merge", "0.parquet", "1.parquet", "-o", "curve.parquet")[1]
    assert closing.count("threshold δt*") == 2 and "in 2 timestamp shuffles" in closing
    whole = sweep("events.csv", DTS, null="timestamp", replicas=2)
    assert pl.read_parquet("curve.parquet").equals(whole)
