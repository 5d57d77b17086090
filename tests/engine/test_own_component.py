"""An event's numbers depend only on its own component, whatever else the input holds."""

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import tempreach
from tests.support import random_events

EVENTS = random_events(4000, 300, 3000, longest_delay=9)
QUESTIONS = [
    {},
    {"directed": True, "delay": "lag", "dt": 400},
    {"transmission": 0.8, "runs": 3},
    {"waiting": "exponential", "min_wait": 0},
    {"keep_duplicates": True},
]


def sizes(frame, rows=4000, **options):
    options = {"dt": 120, "precision": 4, "direction": "both", **options}
    return tempreach.estimate(frame, **options).head(rows).select("^(out|in)_.*$")


def strangers(times, source=10**6):
    """Events on nodes of their own."""
    return pl.DataFrame({"time": times}).select(
        source=pl.lit(source), target=-5, time="time", lag=1
    )


@pytest.mark.parametrize("options", QUESTIONS)
@pytest.mark.parametrize(
    "others",
    [
        strangers([-7, 50, 51, 10**7]),
        strangers([0.001, 12.5]),  # a finer tick
        strangers([3, 4], source="text"),  # labels that sort in another order
    ],
)
def test_other_components_change_nothing(others, options):
    expected = sizes(EVENTS, **options)
    assert not expected["out_exact"].all()
    together = pl.concat([EVENTS, others], how="vertical_relaxed")
    assert_frame_equal(sizes(together, **options), expected, check_dtypes=False, rel_tol=1e-12)


def test_rounding_to_coarser_ticks_changes_no_count():
    events = EVENTS.with_columns(time=np.random.default_rng(0).random(len(EVENTS)))
    together = pl.concat([events, strangers([1e6])], how="vertical_relaxed")
    options = {"dt": 0.04, "measure": "events,nodes", "transmission": 0.9}
    assert_frame_equal(sizes(together, **options), sizes(events, **options))


@pytest.mark.parametrize("seed", range(5))
def test_a_later_day_lowers_no_estimate(seed):
    days = EVENTS.sort("time")
    before, after = (sizes(days.head(rows), 3900, seed=seed) for rows in (3900, 4000))
    sketched = before["out_events"] > 16
    assert (after["out_events"] >= before["out_events"]).filter(sketched).all()
    assert after["out_events"].sum() > before["out_events"].sum()
    assert after["in_events"].head(3890).equals(before["in_events"].head(3890))
