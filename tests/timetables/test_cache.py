"""--cache changes no number, whatever changes in a feed, its date, the trips or the walks."""

import warnings

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import tempreach
from tests.support import cramp
from tests.timetables.brute_force import random_schedule
from tests.timetables.feeds import DATE, RandomFeed, small_feed


def same_with_cache(cache, events, dt="10min", **keywords):
    """The result, which a first and a second run with the cache must give too, and as loudly."""
    outcomes = []
    for folder in (None, cache, cache):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            found = tempreach.estimate(events, dt, direction="both", cache=folder, **keywords)
        outcomes.append((found, [str(warning.message) for warning in caught]))
    for found, messages in outcomes[1:]:
        assert_frame_equal(found, outcomes[0][0])
        assert messages == outcomes[0][1]
    return outcomes[0][0]


@pytest.mark.parametrize("name", ["feed.zip", "feed"])
def test_every_change_to_a_feed_is_noticed(name, tmp_path):
    feed, walks, cache = tmp_path / name, tmp_path / "walks.csv", tmp_path / "cache"
    seen = []

    def check(*changes, files=None, **keywords):
        small_feed(feed, *changes, **files or {})
        found = same_with_cache(cache, feed, **{"date": DATE} | keywords)
        assert not any(found.equals(earlier) for earlier in seen[-1:])
        seen.append(found)

    check()
    assert "from the cache" in tempreach.inspect(feed, date="2024-03-03", cache=cache)["read_as"]
    check(date="2024-03-03")
    check(walk=200)
    check(since="08:01")
    check(("stop_times.txt", "08:04:00", "08:03:00"))
    check(("stops.txt", "60.181,24.950,", "60.181,24.950,C"))
    check(("trips.txt", "R1,week,T1\nR2,week,T2", "R2,week,T2\nR3,week,T1"))
    check(("calendar.txt", "sunday,0,0", "sunday,0,1"))
    check(("stop_times.txt", "08:04:00", "late"), skip_bad_rows=True)
    with pytest.raises(tempreach.DataError, match="line 3"):
        tempreach.estimate(feed, 600, date=DATE, cache=cache)
    for row in ("B,D,60", "007,A,0\nC,B,0\nB,D,500"):
        walks.write_text(f"from,to,time\n{row}\n")
        check(transfers=walks, dt="10min" if "60" in row else "0s")
    check(files={"transfers": "from_stop_id,to_stop_id\nC,D\n"}, keep="service_id")


def test_a_damaged_entry_is_made_again(tmp_path):
    feed, cache = small_feed(tmp_path / "feed.zip"), tmp_path / "cache"
    expected = same_with_cache(cache, feed, date=DATE)
    (entry,) = cache.glob("*/halts.*")
    entry.write_bytes(b"spoilt" + entry.read_bytes()[6:])
    assert_frame_equal(same_with_cache(cache, feed, date=DATE), expected)


@pytest.mark.parametrize("seed", range(3))
def test_random_feeds(seed, tmp_path, monkeypatch):
    cramp(monkeypatch, batch_rows=16)
    feed = RandomFeed(seed)
    same_with_cache(tmp_path / "cache", feed.write(tmp_path), date=DATE, walk=9, **feed.waits)


@pytest.mark.parametrize("seed", range(5))
def test_daily_files_with_trips_and_walks(seed, tmp_path, monkeypatch):
    """Trips and walks reach from one file into the next, and past any waiting limit."""
    cramp(monkeypatch, batch_rows=16)
    schedule, folder, cache = random_schedule(seed), tmp_path / "hops", tmp_path / "cache"
    hops, keywords = schedule.frame.sort("time"), schedule.keywords(tmp_path)
    folder.mkdir()
    for number, some in enumerate(hops.iter_slices(len(hops) // 2 + 1)):
        some.write_parquet(folder / f"{number}.parquet")
        same_with_cache(cache, folder, **keywords)
    (tmp_path / "walks.csv").write_text("from,to,time\n0,1,2\n1,0,0\n1,1,3\n")
    keywords["transfers"] = tmp_path / "walks.csv"
    same_with_cache(cache, folder, **keywords)
    if not schedule.hyper:
        hops.with_columns(vehicle=pl.lit("one")).head(5).write_parquet(folder / "0.parquet")
        same_with_cache(cache, folder, **keywords | {"trip": "vehicle"})
        same_with_cache(cache, folder, **keywords | {"trip": None})
